"""The report in a real browser."""

import dataclasses
import re
import shlex
import shutil

import numpy as np
import pytest

import tuner
from experiments.factories import Factory
from tuner.output.front import headline
from tuner.simulation.objectives import display_factor, show
from tuner.tuning.result import Result, run_of
from tuner.tuning.run import Part

pytestmark = pytest.mark.slow

NASTY = "</script><img src=x onerror=alert(1)> & {{7*7}} $x$"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    Factory(101, 0.9, rush=0.2).orders(100, 1).to_csv(folder / "orders.csv", index=False)
    shop = dataclasses.replace(tuner.read_shop(folder / "orders.csv"), name=NASTY)
    few = {"scenarios": 6, "load": 0.88, "evaluations": 150}
    result = tuner.evolve(shop, rules="SCOUT,ATC", baseline="EDD:weight-first=1", **few)
    result.pick(minimize="max_tardiness", name=NASTY)
    tuner.save_run(result, folder / "my run")
    return result, folder / "my run"


@pytest.fixture
def page(run, open_page):
    return open_page(run[1] / "report.html")


def words(page, command):
    return shlex.split(page.inner_text(f"#{command}-command"))[3:]


def ringed(page):
    return words(page, "save")[3]


def rows(page, table):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.eval_on_selector_all(f"{table} tr", cells)


def test_it_opens_with_the_answer_and_keeps_names_as_text(page, run):
    page.set_viewport_size({"width": 1366, "height": 660})
    lead = page.inner_text("#answer p >> nth=0")
    assert lead == headline.answer(run_of(run[0]))
    assert re.search(r"today's rule, .* late orders from [\d.]+ %", lead)
    chart = page.locator("#front-chart").bounding_box()
    assert chart["y"] + chart["height"] < 660
    page.click("#competitors summary >> nth=0")
    assert run[0].presets["balanced"].rule in page.inner_text("#summary")
    gains = [gain for step in headline.gain_parts(run_of(run[0])) for gain in step.gains]
    assert [row[-1] for row in rows(page, "#gains")[1:]] == [gain.verdict for gain in gains]
    assert NASTY in page.inner_text("h1")
    assert NASTY in page.inner_text("#presets")
    assert page.locator("img").count() == 0
    assert page.locator("#progress-chart polyline").count() == 1


def test_todays_rule_is_labelled_and_the_settings_that_beat_it_are_marked(page, run):
    stored = run_of(run[0])
    (today,) = stored.settings.baselines
    beating = [
        spec
        for spec in stored.offered()
        if spec != today
        and all(stored.shown(spec)[n] <= stored.shown(today)[n] for n in stored.settings.guarded)
    ]
    assert page.locator(".dot").count() == len(stored.offered()) > len(beating) > 0
    assert page.locator(".dot.safe").count() == len(beating)
    assert page.locator(".cross").count() == 1
    assert "today's rule, EDD" in page.text_content("#front-chart")


def test_each_group_of_orders_stands_beside_todays(page, run):
    stored = run_of(run[0])
    specs = (stored.settings.baselines[0], stored.recommended)
    expected = [
        [label, *(show("tardy_rate", stored.shown(s)[f"tardy rate of {label}"]) for s in specs)]
        for label in ("weight 1", "weight 3", "the largest tenth")
    ]
    header, *found = (row[:3] for row in rows(page, "#groups"))
    assert (header[1:], found) == (["today's rule", "balanced"], expected)
    assert [row[:0:-1] for row in rows(page, "#detail")[-3:]] == [row[1:] for row in expected]


def test_a_doubt_comes_first_and_no_rule_is_todays_unless_it_is_known(run, open_page, tmp_path):
    stored = run_of(run[0])
    doubt = "Warning: The model does not agree with the record."
    stored = dataclasses.replace(
        stored,
        inputs=dataclasses.replace(stored.inputs, disagreement=doubt, unit="h"),
        settings=dataclasses.replace(stored.settings, is_baseline_todays=False),
    )
    tuner.save_run(Result(stored), tmp_path)
    page = open_page(tmp_path / "report.html")
    assert page.inner_text("#answer").startswith(doubt)
    assert page.inner_text("#answer").count(doubt) == 1
    assert re.search(r"the longest delay from [\d.]+ h to [\d.]+ h", page.inner_text(".lead"))
    assert "today" not in page.inner_text("body")


def test_the_commands_save_the_ringed_setting_and_plan_with_it(run, open_page, cli, tmp_path):
    folder = shutil.copytree(run[1], tmp_path / "my copy")
    shutil.copy(run[1].with_name("orders.csv"), tmp_path)
    page = open_page(folder / "report.html")
    assert words(page, "answer")[-4:] == ["--presets", str(folder), "--name", "balanced"]
    for _ in range(2):  # a second choice does not clash with the first
        page.press("#front-chart", "ArrowLeft")
        page.click("#explore .copy >> nth=0")
        page.wait_for_selector("text=Copied")
        command = shlex.split(page.evaluate("navigator.clipboard.readText()"))[3:]
        assert command == words(page, "save")
        cli(*command)
        saved = tuner.load_presets(folder)[words(page, "plan")[-1]]
        figures = [show(name, value) for name, value in saved.holdout.items()]
        assert figures == [row[1] for row in rows(page, "#detail")[1:4]]
        assert saved.rule == ringed(page)
    assert "Saved" in cli(*words(page, "plan"), "--noise", 0)


@pytest.mark.parametrize("rule", [None, "ATC"])
def test_limits_hold_for_the_shown_figures_and_choose_as_pick_does(page, run, rule):
    result, stored = run[0], run_of(run[0])
    page.select_option("#rule", rule or "")
    table = np.array([stored.means(spec, Part.HOLDOUT) for spec in stored.offered(rule)])
    for column, name in enumerate(result.objectives):
        for share, minimize in ((0.2, None), (0.5, result.objectives[column - 1]), (0.8, None)):
            typed = np.ceil(100 * display_factor(name) * np.quantile(table[:, column], share)) / 100
            limit = typed / display_factor(name)
            page.fill(f"input[name={name}]", str(typed))
            page.select_option("#minimize", minimize or "")
            assert ringed(page) == result.pick({name: limit}, minimize, rule=rule).rule
            assert stored.shown(ringed(page))[name] <= limit + 1e-9
            assert page.locator(".outside").count() == (table[:, column] > limit + 1e-9).sum()
        page.fill(f"input[name={name}]", "")
    page.fill("input[name=tardy_rate]", "0")
    assert "nearest miss" in page.inner_text("#matches")


def test_a_limit_is_read_as_it_was_meant_or_not_at_all(page):
    for typed, read in {"12,5": "12.5", "12.5 %": "12.5", "0,125": "0.125"}.items():
        page.fill("input[name=tardy_rate]", "")
        page.type("input[name=tardy_rate]", typed)
        assert f"at most {read}:" in page.inner_text("#matches")
    for typed in ("1,2,5", "few", "12,500", "0x10"):
        page.fill("input[name=tardy_rate]", typed)
        assert "cannot be read" in page.inner_text("#chance")
        assert page.locator(".outside").count() == 0
    page.fill("input[name=max_tardiness]", "1,200")  # as the page writes its own figures
    assert "at most 1200:" in page.inner_text("#matches")


def test_several_limits_get_the_chance_that_pick_tells(page, run, cli):
    figures = run[0].presets["balanced"].holdout
    rate, worst = f"{100 * figures['tardy_rate'] + 1:.0f}%", f"{figures['max_tardiness'] + 1:.0f}"
    page.fill("input[name=tardy_rate]", rate)
    page.fill("input[name=max_tardiness]", worst)
    said = cli("pick", run[1], "--limit", f"tardy_rate={rate}", "--limit", f"max_tardiness={worst}")
    assert "limits hold in" in page.inner_text("#chance")
    assert " ".join(said.split()).endswith(page.inner_text("#chance"))


def shown(page):
    """The fields, the ring, the sentence, the command and the parameters' plots."""
    fields = page.eval_on_selector_all("input, select", "all => all.map(f => f.value)")
    texts = [page.text_content(f"#{name}") for name in ("matches", "save-command", "parameters")]
    return fields, page.get_attribute(".ring", "cx"), *texts


def test_limits_outlast_a_click_and_a_key_and_all_agrees_after_back(page, run):
    limit = f"{100 * run[0].front['holdout_tardy_rate'].median():.1f}"
    page.fill("input[name=tardy_rate]", limit)
    page.select_option("#parameters select >> nth=0", "c")
    limited, outside = shown(page), page.locator(".outside").count()
    page.goto("about:blank")
    page.go_back()
    assert shown(page) == limited
    assert page.get_attribute(".multiples svg >> nth=0", "aria-label").endswith("against c")

    page.locator(".dot.outside").last.click(force=True)
    assert "past your limits" in page.inner_text("#matches")
    page.press("#front-chart", "ArrowRight")
    assert page.inner_text("#matches").endswith("you chose is ringed.")
    chosen = shown(page)
    assert (chosen[0], page.locator(".outside").count()) == (limited[0], outside)
    page.goto("about:blank")
    page.go_back()
    assert shown(page) == chosen != limited


def test_each_rule_keeps_its_front_and_only_one_setting_is_recommended(page, run):
    assert "recommended" in page.inner_text("#matches")
    page.select_option("#rule", "ATC")
    assert ringed(page) == run[0].presets["best-ATC"].rule
    assert "recommended" not in page.inner_text("#matches")
    seen = set()
    for _ in range(page.locator(".dot").count()):
        page.press("#front-chart", "ArrowRight")
        seen.add(ringed(page))
    assert seen == set(run_of(run[0]).front_of("ATC"))
    assert page.locator("#parameters details >> nth=0").locator("svg").count() == 3
