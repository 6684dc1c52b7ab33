"""The report in a real browser."""

import dataclasses
import re
import shlex

import pytest

import tuner
from tests.helpers import ROOT
from tuner.output.front import headline
from tuner.tuning.result import run_of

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
    page.set_viewport_size({"width": 1366, "height": 660})
    assert page.inner_text(".lead") == headline.answer(run_of(run[0]))
    assert "Against today's rule, EDD" in page.inner_text(".lead")
    chart = page.locator("#front-chart").bounding_box()
    assert chart["y"] + chart["height"] < 660
    page.click("#competitors summary >> nth=0")
    assert run[0].presets["balanced"].rule in page.inner_text("#summary")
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


def shown(page):
    """The fields, the ring, the sentence and the command."""
    fields = page.eval_on_selector_all(
        "#explore input, #explore select", "all => all.map(f => f.value)"
    )
    texts = [page.inner_text(f"#{name}") for name in ("matches", "detail-spec", "detail-command")]
    return fields, page.get_attribute(".ring", "cx"), *texts


def test_a_limit_gets_the_chance_and_the_warning_of_pick(page, run, cli):
    limit = f"{100 * run[0].front['tardy_rate'].min() + 0.01:.2f}"
    page.fill("input[name=tardy_rate]", limit)
    said = cli("pick", run[1], "--limit", f"tardy_rate={limit}%", "--minimize", "max_tardiness")
    assert "a chance of" in page.inner_text("#chance")
    assert page.inner_text("#chance") in " ".join(said.split())


def test_all_agrees_after_a_click_and_after_back(page):
    page.fill("input[name=tardy_rate]", "30")
    limited = shown(page)
    page.goto("about:blank")
    page.go_back()
    assert shown(page) == limited

    page.locator("#front-chart .dot").first.click(force=True)
    clicked = shown(page)
    assert page.input_value("input[name=tardy_rate]") == page.input_value("#minimize") == ""
    assert "you chose" in page.inner_text("#matches")
    assert page.locator(".outside").count() == 0
    page.goto("about:blank")
    page.go_back()
    assert shown(page) == clicked != limited


def test_each_rule_keeps_its_front(page, run):
    assert not re.search(r"\bWATC\b", page.inner_text("#rule") + page.inner_text("#rules"))
    page.select_option("#rule", "ATC")
    assert page.inner_text("#detail-spec") == run[0].presets["best-ATC"].rule
    seen = set()
    for _ in range(page.locator("#front-chart .dot").count()):
        page.press("#front-chart", "ArrowRight")
        seen.add(page.inner_text("#detail-spec"))
    assert seen == set(run_of(run[0]).front_of("ATC"))
    page.select_option("#parameters select >> nth=0", "c")
    assert page.locator("#parameters details >> nth=0").locator("svg").count() == 3
