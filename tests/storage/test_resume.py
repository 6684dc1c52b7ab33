"""With real processes and real signals."""

import json
import signal
import sys
from pathlib import Path

import pytest

import tuner
from tests.helpers import PLUGIN, contents, finish, start, wait_until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals"),
    pytest.mark.usefixtures("no_pictures"),
]
ENDLESS = ("--evaluations", 1_000_000)


def saved(folder):
    path = folder / "checkpoint.json"
    return len(json.loads(path.read_text())["evaluations"]) if path.exists() else 0


def test_kills_then_resume_give_the_unbroken_run(cli, shop_folder, tmp_path):
    out, done = tmp_path / "broken", 0
    for workers in (1, 2):
        process = start(
            "evolve", shop_folder, *ENDLESS, "--out", out, "--resume", "--workers", workers
        )
        wait_until(lambda done=done: saved(out) > max(done, 100), process)
        process.kill()
        finish(process, -signal.SIGKILL)
        done = saved(out)
    cli("evolve", shop_folder, "--evaluations", done + 70, "--out", out, "--resume", "--workers", 3)
    cli("evolve", shop_folder, "--evaluations", done + 70, "--out", "whole")
    assert contents(out) == contents("whole")


@pytest.mark.parametrize("stop_after", [1, 76, 77, 199])
def test_a_stop_at_any_point_changes_nothing(result, small_shops, tmp_path, stop_after):
    def fail(stage, done, total):
        if done == stop_after:
            raise RuntimeError

    with pytest.raises(RuntimeError):
        tuner.evolve(small_shops, evaluations=300, out=tmp_path, progress=fail)
    assert saved(tmp_path) == stop_after
    resumed = tuner.evolve(small_shops, out=tmp_path, resume=True)
    assert resumed.evaluations.equals(result.evaluations)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_still_writes_the_front_and_a_second_run_is_kept_out(
    cli, shop_folder, tmp_path, number
):
    out = tmp_path / "run"
    process = start("evolve", shop_folder, *ENDLESS, "--out", out)
    wait_until(lambda: saved(out), process)
    assert "in use" in cli("evolve", shop_folder, "--out", out, "--resume", status=2)
    process.send_signal(number)
    assert "interrupted" in finish(process, 130)
    result = tuner.load_run(out)
    assert (result.stopped_by, len(result.evaluations)) == ("interrupt", saved(out))
    assert len(result.front) > 0


@pytest.mark.parametrize("seconds", [1e-6, 1])
def test_a_time_limit(cli, shop_folder, seconds):
    assert "time limit" in cli(
        "evolve", shop_folder, *ENDLESS, "--time-limit", seconds, "--out", "r"
    )
    assert tuner.load_run("r").presets["balanced"].holdout


def test_a_stop_that_leaves_no_time_for_scoring(cli, shop_folder, monkeypatch):
    monkeypatch.setattr("tuner.search.stopping._GRACE_SECONDS", 0)
    assert "--resume fills them in" in cli(
        "evolve", shop_folder, "--time-limit", 1e-6, "--out", "r"
    )
    cli("evolve", shop_folder, "--evaluations", 100, "--out", "r", "--resume")
    assert tuner.load_run("r").front.notna().all(axis=None)


def test_what_cannot_be_resumed_is_left_intact(cli, shop_folder):
    Path("mine.py").write_text(PLUGIN)
    command = ("evolve", shop_folder, "--plugin", "mine.py", "--evaluations", 90, "--out", "run")
    cli(*command)
    before = contents("run")
    assert "earlier run" in cli(*command, status=2)
    for change, message in {
        ("--seed", 1): "--seed was 0 and is now 1",
        ("--population", 9): "--population",
        ("--rules", "ATC"): "--rules",
        ("--range", "ATC.c=1:2"): "ranges of ATC",
        ("--objectives", "makespan,tardy_rate"): "--objectives",
        ("--machines", "M1=2"): "shops",
    }.items():
        assert message in cli(*command, *change, "--resume", status=2)
    Path("mine.py").write_text(PLUGIN.replace("job.r", "job.P"))
    assert "code of MINE" in cli(*command, "--resume", status=2)
    assert contents("run") == before

    whole = before["checkpoint.json"]
    for damaged in (whole[:999], b"", whole.replace(b'["SPT", 0, [', b'["SPT", 0, [1')):
        Path("run/checkpoint.json").write_bytes(damaged)
        assert "checkpoint.json is damaged" in cli(*command, "--resume", status=2)
        assert contents("run") == before | {"checkpoint.json": damaged}


def test_a_full_disk(cli, shop_folder, tmp_path):
    import resource

    cli("evolve", shop_folder, "--evaluations", 90, "--out", "run")
    before = contents("run")
    process = start(
        *("evolve", shop_folder, "--evaluations", 200, "--out", tmp_path / "run", "--resume"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
    )
    assert "cannot write" in finish(process, 2)
    assert contents("run") == before
    assert not list(Path("run").glob("*.tmp"))


def test_an_unwritable_folder_fails_before_the_search(cli, shop_folder):
    Path("file").touch()
    error = cli("evolve", shop_folder, *ENDLESS, "--out", "file/run", status=2)
    assert "cannot write" in error
    assert "Searching" not in error


def test_a_run_that_started_today_keeps_its_start(cli, monkeypatch):
    Path("a.csv").write_text("job,machine,time,due\nA,M,30,2027-03-02\nB,M,40,2027-03-03\n")
    monkeypatch.setattr("tuner.reading.shop.calendars.today", lambda: "2027-03-01")
    cli("evolve", "a.csv", "--evaluations", 80)
    cli("evolve", "a.csv", "--evaluations", 90, "--out", "whole")
    monkeypatch.setattr("tuner.reading.shop.calendars.today", lambda: "2027-03-02")
    assert "Start 2027-03-01 00:00" in cli("evolve", "a.csv", "--evaluations", 90, "--resume")
    assert contents("runs/a") == contents("whole")
