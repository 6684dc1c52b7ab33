import runpy
import sys
from pathlib import Path

import pytest
from scipy.stats import mannwhitneyu

from tests.helpers import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture
def example(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(name, evaluations):
        monkeypatch.setenv("MPLBACKEND", "Agg")
        monkeypatch.setattr(sys, "argv", [name, str(evaluations)])
        return runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")

    return run


def test_the_study_tests_methods_over_independent_runs(example):
    names = example("study.py", 12)
    volumes = names["by_run"]["hypervolume"]
    assert volumes.groupby("name").size().to_dict() == {"ATC": 5, "ECR-II": 5, "RR+": 5}
    assert (volumes.groupby("name").std() > 0).all()
    for name, p in names["tests"]["hypervolume"].items():
        assert p == pytest.approx(mannwhitneyu(volumes["RR+"], volumes[name]).pvalue)
    assert Path("study.png").read_bytes().startswith(b"\x89PNG")


def test_thirty_runs_give_attainment_surfaces(example):
    names = example("attainment.py", 10)
    assert len({front.tobytes() for front in names["fronts"]}) > 20
    best, _, worst = (line.get_ydata().min() for line in names["axis"].lines)
    assert best < worst
    assert Path("attainment.png").read_bytes().startswith(b"\x89PNG")


def test_optuna_tunes_on_our_simulator(example):
    names = example("with_optuna.py", 12)
    assert len(names["study"].trials) == 12
    assert names["held_out"]["rule"].str.startswith("ATC:k_a=").all()
