"""The report in a real browser."""

import dataclasses
import shlex

import pytest

import tuner
from tests.helpers import ROOT

pytestmark = pytest.mark.slow

NASTY = "</script><img src=x onerror=alert(1)> & {{7*7}} $x$"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    shop = tuner.read_shop(ROOT / "examples/orders.csv", config=ROOT / "examples/shop.toml")
    shop = dataclasses.replace(shop, name=NASTY)
    result = tuner.evolve(shop, scenarios=4, evaluations=300, baseline="edd")
    result.pick(minimize="max_tardiness", name=NASTY)
    folder = tmp_path_factory.mktemp("run")
    tuner.save_run(result, folder)
    return result, folder


@pytest.fixture
def page(run, open_page):
    return open_page(run[1] / "report.html")


def test_it_opens_with_the_answer_and_keeps_names_as_text(page, run):
    answer = page.inner_text("#answer")
    for words in ("against EDD", "ECR-II as published", "From tuning it here"):
        assert words in answer
    assert ":w=" not in answer
    page.click("#competitors summary >> nth=0")
    assert run[0].presets["balanced"].rule in page.inner_text("#answer")
    assert page.locator("#gains tr").count() in (4, 7, 10)
    assert NASTY in page.inner_text("h1")
    assert NASTY in page.inner_text("#presets")
    assert page.locator("img").count() == 0
    assert page.locator("#front-chart .dot").count() == len(run[0].front)
    assert page.locator("#progress-chart polyline").count() == 1


def test_the_command_names_the_run_and_the_preset(page, run, cli):
    command = shlex.split(page.inner_text("#answer-command"))
    assert command[-4:] == ["--presets", str(run[1]), "--name", "balanced"]
    assert "balanced" in cli(*command[3:], "--noise", 0)


def test_pointing_shows_a_setting_and_its_command_works(page, run, cli):
    page.click("#detail-rule")
    before = page.inner_text("#detail-spec")
    page.locator("#front-chart .dot").last.click(force=True)
    spec = page.inner_text("#detail-spec")
    assert spec != before
    assert spec in set(run[0].front["rule"])
    page.click("#explore .copy")
    page.wait_for_selector("text=Copied")
    command = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    assert spec in command or run[0].presets[command[-1]].rule == spec
    assert "Saved" in cli(*command[3:], "--noise", 0)


def test_limits_choose_as_pick_does(page, run):
    front = run[0].front
    limit = round(100 * front["tardy_rate"].median(), 2)
    page.click("#detail-rule")
    page.fill("input[name=tardy_rate]", str(limit))
    assert (
        page.inner_text("#detail-spec")
        == run[0].pick({"tardy_rate": f"{limit}%"}, "max_tardiness").rule
    )
    assert (
        page.locator("#front-chart .outside").count()
        == (100 * front["tardy_rate"] > limit + 1e-9).sum()
    )
    page.fill("input[name=tardy_rate]", "0")
    assert "nearest miss" in page.inner_text("#matches")


def test_each_rule_keeps_its_front(page):
    assert "ECR-II" in page.inner_text("#rules table")
    drawn = page.locator("#rules-chart circle").count()
    page.uncheck("#rules-legend >> text=BLEND")
    assert 0 < page.locator("#rules-chart circle").count() < drawn
    page.select_option("#parameters select >> nth=0", "c")
    assert page.locator("#parameters details >> nth=0").locator("svg").count() == 3
