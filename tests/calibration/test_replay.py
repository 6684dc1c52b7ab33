"""`replay` on floors whose truth is known, and on records with flaws."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tuner
from experiments.factories import MACHINES, Factory
from experiments.true_shop import SHIFT, Floor, dated, export, late_share
from tuner.tuning.result import run_of

FLOOR = Floor("EDD", 0.8, 0.2, {"C3": 1.25}, {"C4": 0.1}, MACHINES)
SHOP = {"shift": SHIFT, "machines": MACHINES}


def true_run(**changes):
    return replace(FLOOR, **changes).run(Factory(30, 0.8, lead=(2, 5)).orders(1100, 0), 1)


@pytest.fixture(scope="module")
def run():
    return true_run()


@pytest.fixture(scope="module")
def table(run):
    return dated(export(run, 200, 1000))


@pytest.fixture(scope="module")
def clean(table):
    return tuner.replay(table, ["SPT"], **SHOP)


def rate(result, case):
    return result.cases.set_index("case").loc[case, "tardy_rate"]


def test_the_truth_is_found(run, clean):
    scored = set(clean.jobs["job"])
    assert (clean.agrees, clean.baseline) == (True, "EDD")
    assert clean.adherence == pytest.approx(0.8, abs=0.04)
    assert rate(clean, "actual") == pytest.approx(late_share(run, scored), abs=0.002)
    assert rate(clean, "model") == pytest.approx(rate(clean, "actual"), abs=0.04)
    assert rate(clean, "SPT") == pytest.approx(late_share(true_run(rule="SPT"), scored), abs=0.04)
    centers = clean.centers.set_index("work_center")
    assert centers["overrun"].to_dict() == pytest.approx(
        dict.fromkeys(centers.index, 1) | {"C3": 1.25}, rel=0.05
    )
    assert centers["noise"].tolist() == pytest.approx([0.2] * 8, abs=0.04)
    assert centers["availability"].to_dict() == pytest.approx(run.attrs["availability"], abs=0.03)


def test_the_orders_that_were_open_at_the_start_or_came_later_are_scored(run, clean):
    orders = run.groupby("job").agg(release=("release", "first"), end=("actual_end", "max"))
    scored = orders.loc[list(set(clean.jobs["job"]))]
    assert scored["release"].min() < 200 < scored["end"].min() < 220
    expected = (orders["end"] >= scored["end"].min()) & (
        orders["release"] <= scored["release"].max()
    )
    assert len(scored) == expected.sum() > 600


@pytest.mark.parametrize(
    ("rule", "adherence"), [("FIFO", 1), ("SPT", 0.5), ("CR", 0.9), ("ODD:c=5", 0.9)]
)
def test_other_floors_are_recognised_in_plain_numbers(rule, adherence):
    table = export(true_run(rule=rule, adherence=adherence), 200, 1000)
    found = tuner.replay(table, [], machines=MACHINES)
    assert (found.baseline, found.adherence) == (rule, pytest.approx(adherence, abs=0.05))


@pytest.mark.parametrize(
    ("rule", "rush_first", "adherence"),
    [("EDD", False, 1), ("EDD", False, 0.8), ("FIFO", False, 0.8), ("EDD", True, 0.9)],
)
def test_a_rule_is_seen_through_its_ties_and_behind_rush_orders(cli, rule, rush_first, adherence):
    orders = Factory(2, 0.88, lead=(0, 0.01), flat_lead=40, rush=0.12 * rush_first).orders(700, 0)
    orders["due"] = np.ceil(orders["due"] / 48) * 48
    floor = Floor(rule, adherence, machines=MACHINES, rush_first=rush_first)
    export(floor.run(orders, 2), 100, 650).to_csv("history.csv", index=False)
    said = cli("replay", "history.csv", "--machines", "C1=2", "--machines", "C2=2", "--rule", "SPT")
    named = f'"rush orders first, then by {rule}" ({rule}:weight-first=1)' if rush_first else rule
    assert f"The floor's rule is {named}." in said


def test_a_random_floor_gets_no_credit_for_chance():
    assert (
        tuner.replay(export(true_run(adherence=0), 200, 1000), [], machines=MACHINES).adherence
        < 0.06
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shift": SHIFT, "machines": {"C1": 2}}, "machines={'C2': '2'}"),
        ({"shift": SHIFT, "machines": {"C1": 2, "C2": 3}}, "fewer machines than given. If so"),
        ({"machines": MACHINES}, f"shift='{SHIFT}'"),
        ({"shift": "Mon-Fri 06:00-14:00", "machines": MACHINES}, f"shift='{SHIFT}'"),
        ({**SHOP, "center_shift": "C5=Mon-Fri 06:00-14:00"}, "C5 worked more shifts"),
        ({**SHOP, "center_shift": "C5=always"}, "C5 worked fewer shifts"),
    ],
)
def test_a_shop_that_was_described_wrongly_is_told_the_cause(table, options, cause):
    found = tuner.replay(table, [], **options)
    assert not found.agrees
    assert cause in found.verdict.partition("The likeliest cause")[2]


def test_flaws_cost_only_their_own_rows(table, clean):
    dirty = table.reset_index(drop=True)
    middle = np.random.default_rng(0).permutation(dirty.index[500:3000])
    dirty.loc[middle[:40], "actual_end"] = None
    dirty.loc[middle[40:60], "actual_end"] = "2026-01-20 08:00"
    dirty.loc[middle[60:80], ["actual_start", "actual_end"]] = None
    dirty.loc[middle[80], "actual_start"] = "soon"
    first_steps = dirty[(dirty["step"] == 10) & dirty.index.isin(middle[81:])].index[:3]
    dirty.loc[first_steps, "actual_end"] = "2026-03-20 12:00"
    found = tuner.replay(pd.concat([dirty, dirty.loc[middle[100:150]]]), ["SPT"], **SHOP)
    assert (found.agrees, found.baseline) == (True, "EDD"), found
    assert found.adherence == pytest.approx(clean.adherence, abs=0.04)
    assert rate(found, "model") == pytest.approx(rate(clean, "model"), abs=0.03)
    pd.testing.assert_frame_equal(found.centers, clean.centers, atol=0.03)


def test_an_overdue_open_order_counts_as_late(table, clean):
    on_time = table.groupby("job").filter(
        lambda rows: rows["actual_end"].fillna("9").max() < rows["due"].min()
    )
    stuck = table["job"] == on_time["job"].iloc[len(on_time) // 2]
    name = table.loc[stuck, "job"].iloc[0]
    left_open = table.copy()
    left_open.loc[stuck, ["actual_start", "actual_end"]] = None
    jobs = (
        (found := tuner.replay(left_open, [], **SHOP))
        .jobs.query("case == 'actual'")
        .set_index("job")
    )
    assert pd.isna(jobs.loc[name, "completion"])
    late = jobs["completion"] > pd.to_datetime(table.groupby("job")["due"].first()[jobs.index])
    assert rate(found, "actual") == pytest.approx((late.sum() + 1) / len(jobs))


def test_the_command_writes_its_files_and_a_config_that_calibrates(cli, table):
    table.replace({"work_center": {"C8": "=<b>C8"}}).to_csv("history.csv", index=False)
    Path("shop.toml").write_text(
        f'start = 2026-01-05\nshift = "{SHIFT}"\nload = 0.9\n[machines]\nC1 = 2\nC2 = 2'
    )
    said = cli(
        "replay",
        "history.csv",
        "--config",
        "shop.toml",
        "--rule",
        "atc:k_a=2",
        "--presets",
        "twk",
        "--out",
        "past",
        "--save",
        "new.toml",
    )
    assert said.startswith("The model agrees with the record.")
    assert pd.read_csv("past/replay.csv")["case"].tolist()[:4] == [
        "actual",
        "model",
        "atc:k_a=2",
        "balanced",
    ]
    assert "'=<b>C8" in Path("past/centers.csv").read_text()
    assert "<b>" not in Path("past/replay.html").read_text()
    saved = tomllib.loads(Path("new.toml").read_text())
    assert saved.keys() == {
        "shift",
        "load",
        "machines",
        "efficiency",
        "noise",
        "baseline",
        "adherence",
    }
    assert saved["efficiency"]["C3"] == pytest.approx(0.8, abs=0.03)

    again = tuner.replay("history.csv", [], config="new.toml", save="again.toml")
    assert again.agrees
    assert tomllib.loads(Path("again.toml").read_text()) == saved


def test_a_model_that_disagrees_replaces_no_calibration(table, tmp_path):
    tuner.replay(table, [], save=tmp_path / "good.toml", **SHOP)
    good = (tmp_path / "good.toml").read_bytes()
    with pytest.raises(tuner.InputError, match="is not replaced"):
        tuner.replay(table, [], save=tmp_path / "good.toml")
    assert (tmp_path / "good.toml").read_bytes() == good


def test_too_little_history_saves_nothing(run, tmp_path):
    short = dated(export(run, 0, 40))
    assert "too little history" in tuner.replay(short, [], **SHOP).verdict
    with pytest.raises(tuner.InputError, match="too little history"):
        tuner.replay(short, [], save=tmp_path / "new.toml", **SHOP)
    assert not (tmp_path / "new.toml").exists()


def test_a_table_without_times_to_the_minute_is_refused(table):
    with pytest.raises(tuner.InputError, match="nothing to replay"):
        tuner.replay(table.drop(columns="actual_start"))
    days = {name: table[name].str[:10] for name in ("actual_start", "actual_end")}
    with pytest.raises(tuner.InputError, match="without a time of day"):
        tuner.replay(table.assign(**days))


@pytest.mark.parametrize("rule", ["EDD", "ATCS"])
def test_a_plan_of_a_shop_with_every_feature_is_its_own_record(tmp_path, rule):
    (shop,) = tuner.generate("plant", count=1, seed=3)
    tuner.save_shops([shop], tmp_path)
    (path,) = (
        path for path in tmp_path.glob("*.csv") if path.with_suffix(".settings.toml").exists()
    )
    plan = tuner.simulate(tuner.read_shop(path), rule, noise=0).operations
    times = plan[["job", "step", "work_center", "start", "end"]].astype(str)
    table = (
        pd.read_csv(path, dtype=str)
        .drop(columns="status", errors="ignore")
        .merge(times, how="left")
    )
    table.rename(columns={"start": "actual_start", "end": "actual_end"}).to_csv(path, index=False)
    found = tuner.replay(path, [])
    assert (found.baseline.partition(":")[0], found.agrees) == (rule, True), found
    assert found.adherence > 0.97
    assert found.centers["overrun"].tolist() == pytest.approx([1] * 10, abs=0.02)


def test_a_real_log_replays_on_flow_time(public_shops):
    found = tuner.replay(
        public_shops / "history" / "production.csv", column={"work_center": "task"}
    )
    assert not found.agrees
    assert "Work overlaps" in found.verdict
    assert found.cases["tardy_rate"].isna().all()
    assert "EDD" not in found.cases["case"].tolist()


def test_a_shop_keeps_the_calibration_that_it_was_read_with(table, tmp_path):
    floor = {"noise": 0.3, "adherence": 0.5}
    config = tmp_path / "calibrated.toml"
    config.write_text('noise = 0.3\nadherence = 0.5\nbaseline = "EDD"')
    plain, shop = (tuner.read_shop(table, **SHOP, **more) for more in ({}, {"config": config}))
    jobs = tuner.simulate(shop, "SPT", scenarios=10).jobs
    assert jobs.equals(tuner.simulate(plain, "SPT", scenarios=10, **floor).jobs)
    assert not jobs.equals(tuner.simulate(shop, "SPT", scenarios=10, adherence=1).jobs)
    assert tuner.compare(shop, "SPT").equals(
        tuner.compare(plain, "SPT", **{k: floor[k] for k in ("adherence", "noise")})
    )
    small = {"rules": "ATC", "evaluations": 3, "scenarios": 2, "tune_for": "book"}
    ours, theirs = tuner.evolve(shop, **small), tuner.evolve(plain, **small, **floor)
    assert ours.front.equals(theirs.front)
    given = tuner.evolve(shop, baseline="FIFO", **small)
    assert [run_of(each).settings.baselines for each in (ours, given)] == [["EDD"], ["FIFO"]]


def test_a_cure_for_a_centre_with_spaces_in_its_name_can_be_pasted(cli, table):
    table.replace({"work_center": {"C2": "Saw & Mill"}}).to_csv("history.csv", index=False)
    said = cli("replay", "history.csv", "--shift", SHIFT, "--machines", "C1=2", "--rule", "EDD")
    assert '--machines "Saw & Mill=2"' in " ".join(said.split())


def test_no_order_was_late_by_due_dates_from_a_factor(table):
    undated = table.drop(columns="due")
    result = tuner.replay(undated, ["EDD"], due_factor=3, **SHOP)
    assert "late" not in result.verdict
    assert result.cases.filter(like="tard").isna().all(axis=None)
    assert "EDD" in result.cases["case"].tolist()
