import gc
import os
from pathlib import Path

import pytest

import tuner
from tuner.cli.main import main

os.environ["MPLBACKEND"] = "Agg"  # no test opens a window
gc.set_threshold(100_000)  # as the commands do


@pytest.fixture
def public_shops():
    folder = os.environ.get("TUNER_PUBLIC_SHOPS")
    if not folder:
        pytest.skip("TUNER_PUBLIC_SHOPS is not set")
    return Path(folder).resolve()


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and gives its output, or its message if it is to fail."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        code = main([str(word) for word in words])
        out, err = capsys.readouterr()
        if status is None:  # either
            return out + err
        assert code == status, err
        return err if status else out

    return run


@pytest.fixture(scope="session")
def small_shops():
    return tuner.generate("demirkol", 6, seed=1)


@pytest.fixture(scope="session")
def result(small_shops):
    return tuner.evolve(small_shops, evaluations=300)


@pytest.fixture(scope="session")
def shop_folder(small_shops, tmp_path_factory):
    folder = tmp_path_factory.mktemp("shops")
    tuner.save_shops(small_shops, folder)
    return folder


@pytest.fixture
def no_pictures(monkeypatch):
    """For tests that are about something else: drawing takes most of a small command's time."""
    blank = {"pareto.png": b"", "pareto.svg": b""}
    monkeypatch.setattr("tuner.output.front.pareto.pareto_files", lambda _: blank)
    monkeypatch.setattr("tuner.output.front.papers_rules.rules_files", lambda _: {})
    monkeypatch.setattr("tuner.output.schedule.files.gantt_png", lambda _: b"")
