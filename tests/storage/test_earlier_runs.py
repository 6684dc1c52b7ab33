"""What earlier releases stored opens whole, and today's search goes on from it."""

import shutil

import pandas as pd
import pytest

import tuner
from tests.helpers import FIXTURES, ROOT, read_exactly

EXAMPLES = ROOT / "examples"
FACTORY = [EXAMPLES / "factory/orders.csv", "--config", EXAMPLES / "factory/shop.toml"]
ORDERS = [EXAMPLES / "orders.csv", "--config", EXAMPLES / "shop.toml"]
COMMANDS = {
    "0.2": [*FACTORY, "--scenarios", 3, "--rules", "ECR-II,ATCS,SCOUT"],
    "0.3": [*ORDERS, "--scenarios", 2, "--rules", "ECR-II,ATC"],
    "0.4": [*ORDERS, "--scenarios", 20, "--rules", "ECR-II,ATC"],
}


def copy_of(release):
    return shutil.copytree(FIXTURES / f"release-{release}" / "run", "run")


@pytest.mark.parametrize("release", COMMANDS)
def test_a_run_opens_whole(cli, no_pictures, release):
    result = tuner.load_run(run := copy_of(release))
    for name in ("front", "evaluations"):
        stored = read_exactly(f"{run}/{name}.csv")
        pd.testing.assert_frame_equal(getattr(result, name), stored, check_exact=True)
    assert result.pick().rule == result.presets["balanced"].rule
    assert result.gains["low"].notna().all()
    cli("report", run)
    tuner.save_run(result, "today")
    assert tuner.load_run("today").gains.equals(result.gains)


@pytest.mark.slow
@pytest.mark.parametrize("release", COMMANDS)
def test_a_run_resumes_with_todays_search(cli, no_pictures, release):
    before = tuner.load_run(run := copy_of(release))
    stored = len(before.evaluations)
    words = ["evolve", *COMMANDS[release], "--evaluations", stored + 20, "--out", run, "--resume"]
    assert "--rules was" in cli(*words[:-7], "--rules", "SPT", *words[-5:], status=2)
    assert "scored again" in cli(*words)
    after = tuner.load_run(run)
    assert after.evaluations.rule[:stored].equals(before.evaluations.rule)
    assert len(after.evaluations) == stored + 20
    assert after.evaluations.rule[stored:].str.contains("hold").any() == ("SCOUT" in words[-6])
    assert after.presets["own"].rule == before.presets["own"].rule
    assert "have changed" in cli(*words, "--efficiency", "Saw=50%", status=2)
