import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import tuner
from tests.helpers import FIXTURES, contents, read_exactly

FORMAT_1 = FIXTURES / "format-1"


@pytest.fixture
def run(cli):
    return Path(shutil.copytree(FORMAT_1 / "run", "run"))


def test_a_run_of_format_1_opens_whole(cli, run):
    result = tuner.load_run(run)
    for name in ("front", "evaluations"):
        stored = read_exactly(run / f"{name}.csv")
        pd.testing.assert_frame_equal(getattr(result, name), stored, check_exact=True)
    assert list(result.presets) == [
        "balanced",
        "fewest-late",
        "least-tardiness",
        "least-worst-case",
        "own",
    ]
    cli("report", run)
    assert result.presets["own"].rule in (run / "report.html").read_text(encoding="utf-8")


def test_presets_of_format_1_give_their_recorded_figures():
    shop = tuner.read_shop(FORMAT_1 / "training.csv")
    for preset in tuner.load_presets(FORMAT_1 / "run").values():
        assert preset.training.items() <= tuner.simulate(shop, preset).objectives.items()


def test_a_checkpoint_of_format_1_is_carried_on_and_own_presets_stay(cli, run):
    before = tuner.load_run(run)
    out = cli("evolve", FORMAT_1 / "training.csv", "--holdout", FORMAT_1 / "holdout.csv",
        "--rules", "ECR-II,BLEND", "--evaluations", 90, "--out", run, "--resume")  # fmt: skip
    assert "scored again" in out
    after = tuner.load_run(run)
    assert len(after.evaluations) == 90
    assert after.evaluations[:60].equals(before.evaluations)
    assert after.presets["own"] == before.presets["own"]


def test_an_objective_that_an_old_run_did_not_record(cli, run):
    assert "but not makespan" in cli("pick", run, "--minimize", "makespan", status=2)


def test_a_tardy_rate_of_1_is_not_taken_quietly(cli, run):
    assert "write 1%" in cli("pick", run, "--limit", "tardy_rate=1")
    assert "Warning" not in cli("pick", run, "--limit", "tardy_rate=100%")


def test_pick_saves_a_preset_and_replaces_none(cli, run):
    out = cli(
        "pick", run, "--limit", "tardy_rate=100%", "--minimize", "mean_tardiness", "--save", "x"
    )
    presets = tuner.load_presets(run)
    assert presets["x"].rule == presets["least-tardiness"].rule
    assert presets["x"].rule in out
    for name in ("x", "balanced"):
        assert "taken" in cli("pick", run, "--minimize", "max_tardiness", "--save", name, status=2)
    assert tuner.load_presets(run) == presets


@pytest.mark.parametrize("name", ["run.json", "presets.json"])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: "[]", "is damaged"),
        (lambda text: '{"format": 1}', "is missing"),
        (lambda text: text.replace('"format": 1', '"format": 3'), "newer"),
    ],
)
def test_a_damaged_or_newer_file(cli, run, name, spoil, message):
    (run / name).write_text(spoil((run / name).read_text()))
    error = cli("report", run, status=2)
    assert name in error
    assert message in error


def test_each_part_of_a_run_is_checked(cli, run):
    whole = json.loads((run / "run.json").read_text())
    for key in whole:
        (run / "run.json").write_text(json.dumps(whole | {key: 0}))
        assert "damaged" in cli("report", run, status=2), key


@pytest.mark.parametrize(
    "entry", [{}, {"rule": "ATC:k_a=0"}, {"rule": "SPT", "training": {"x": "y"}}]
)
def test_presets_are_checked_on_loading(tmp_path, entry):
    (tmp_path / "p.json").write_text(json.dumps({"format": 1, "presets": {"mine": entry}}))
    with pytest.raises(tuner.InputError, match="preset 'mine'"):
        tuner.load_presets(tmp_path / "p.json")


def test_save_and_load(result, tmp_path):
    tuner.save_run(result, tmp_path)
    saved, loaded = contents(tmp_path), tuner.load_run(tmp_path)
    assert loaded.front.equals(result.front)
    assert loaded.presets == result.presets
    with pytest.raises(tuner.InputError, match="another run"):
        tuner.save_run(tuner.load_run(FORMAT_1 / "run"), tmp_path)
    tuner.save_run(loaded, tmp_path)
    assert contents(tmp_path) == saved


@pytest.mark.parametrize("family", ["twk", "demirkol", "dynamic", "plant"])
def test_shipped_presets_give_their_recorded_figures(family):
    presets = tuner.load_presets(family).values()
    scores = tuner.compare(tuner.generate(family, seed=100), presets).to_dict("records")
    for preset, row in zip(presets, scores, strict=True):
        assert preset.training == pytest.approx({name: row[name] for name in preset.training})


def test_shipped_presets_hold_up_on_a_more_crowded_family():
    presets = tuner.load_presets("demirkol")
    rules = ["ECR-II", presets["balanced"], presets["least-tardiness"]]
    untuned, *ours = tuner.compare(tuner.generate("twk", 10), rules)["mean_tardiness"]
    assert max(ours) < untuned


def test_a_run_of_format_1_on_scenarios_goes_on_with_corrected_scores(cli):
    run = shutil.copytree(FORMAT_1 / "scenarios", "run")
    before = tuner.load_run(run).evaluations.set_index("rule")
    command = ("evolve", FORMAT_1 / "training.csv", "--scenarios", 4)
    assert "scored again" in cli(*command, "--evaluations", 90, "--out", run, "--resume")
    after = tuner.load_run(run).evaluations.set_index("rule")[: len(before)]
    flags = {"split": "training", "scenarios": 4, "tune_for": "book", "objectives": list(before)}
    today = tuner.compare(FORMAT_1 / "training.csv", list(before.index), **flags)
    assert after.equals(today.set_index("rule"))
    assert not after.equals(before)
