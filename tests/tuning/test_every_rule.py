"""Each rule's own front, and the competitors of the recommendation."""

import pandas as pd
import pytest

import tuner
from tuner.output.front import headline
from tuner.output.front.behaviour import behaviour_in_words
from tuner.search.archive import dominated
from tuner.tuning.result import run_of
from tuner.tuning.selection import Selection

pytestmark = pytest.mark.usefixtures("no_pictures")
TUNABLE = ["ODD", "MOD", "COVERT", "ATC", "PT+PW+ODD", "ECR-II", "BLEND", "SCOUT"]


@pytest.mark.slow
def test_the_default_budget_gives_every_rule_its_due(small_shops):
    result = tuner.evolve(small_shops)
    tried = result.evaluations["rule"].str.partition(":")[0].value_counts()
    assert (tried[TUNABLE] >= [80, 80, 80, 80, 80, 80, 100, 250]).all()
    assert "WATC" not in tried  # which repeats ATC where no weights differ


def test_each_rule_has_its_front_and_its_preset(result, tmp_path):
    tuner.save_run(result, tmp_path)
    fronts, tried = pd.read_csv(tmp_path / "fronts.csv"), result.evaluations.set_index("rule")
    assert set(fronts["rule"][fronts["on_overall_front"]]) == set(result.front["rule"])
    for rule in TUNABLE:
        own = tried[tried.index.str.startswith(f"{rule}:")].drop_duplicates()
        front = set(own.index[~dominated(own.to_numpy(), own.to_numpy())])
        assert set(fronts["rule"][fronts["rule_name"] == rule]) == front
        assert result.presets[f"best-{rule}"].rule in front
        assert result.pick(rule=rule.lower()).rule == result.presets[f"best-{rule}"].rule
        lowest = result.pick(minimize="max_tardiness", rule=rule).training["max_tardiness"]
        assert lowest == own["max_tardiness"].min()


def test_a_users_preset_named_like_a_rules_best_is_kept(cli, shop_folder):
    command = ("evolve", shop_folder, "--rules", "ATC,ODD", "--out", "run", "--resume")
    cli(*command, "--evaluations", 30)
    assert "ODD:c=" in cli("pick", "run", "--rule", "ODD", "--save", "best-ATC")
    cli(*command, "--evaluations", 60)
    assert tuner.load_presets("run")["best-ATC"].rule.startswith("ODD")
    assert "ATC" in cli("pick", "run", "--rule", "SCOUT", status=2)
    cli("compare", shop_folder, "--presets", "run", "--name", "best-ODD", "--csv", "one.csv")
    assert pd.read_csv("one.csv")["rule"].tolist() == [tuner.load_presets("run")["best-ODD"].rule]


def test_the_best_untuned_is_among_defaults_and_shipped_presets(result):
    record = run_of(result)
    assert tuner.load_presets("twk")["balanced"].rule in record.references
    assert Selection(record).best_untuned().startswith(("SCOUT", "BLEND"))
    roles = headline.competitors(record)
    assert roles["ECR-II as published"] == "ECR-II:k=2,u=1,from_now=0"
    assert roles["ECR-II tuned"] == result.presets["best-ECR-II"].rule
    assert roles["best tuned baseline"].partition(":")[0] in [*TUNABLE[:5], "WATC"]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("SPT", "It prefers a job with a short operation."),
        ("TOLL", "about to run out of work"),
        ("SLACK", "little time to spare. The further a job is behind, the sooner it goes."),
        ("BLEND:g=6,m=0.001", "can no longer be on time gives way"),
        ("BLEND:g=3,m=1", "until it is far behind"),
        ("ECR-II:k=3", "3 times its work left"),
    ],
)
def test_how_a_setting_behaves(result, spec, words):
    assert words in behaviour_in_words(run_of(result), spec)
