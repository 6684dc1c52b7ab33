import runpy
import sys
from pathlib import Path

import pytest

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


def test_the_study_gives_means_tests_fronts_and_a_plot(example):
    names = example("study.py", 12)
    assert list(names["means"].columns) == [(0.85, 3), (0.85, 5), (0.95, 3), (0.95, 5)]
    assert list(names["means"].index) == ["ATC", "ECR-II", "RR", "RR+"]
    assert names["tests"][["wins", "ties", "losses"]].sum(axis=1).tolist() == [40] * 9
    assert (names["fronts"]["hypervolume", "mean"] > 0).all()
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
