"""On a real scheduler and worker processes, all on loopback."""

import json
import socket
import subprocess
import sys

import pytest

import tuner
from tests.helpers import PLUGIN, ROOT, wait_until

pytest.importorskip("distributed")
from tuner.simulation import cluster

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_pictures")]
SPREAD = """
import tuner

@tuner.objective("spread")
def spread(jobs):
    return (jobs.completion - jobs.due).std()
"""


class Dask:
    def __init__(self, folder):
        self.processes, file = [], folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"), self.scheduler)
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *words):
        command = [sys.executable, "-m", "dask", *map(str, words), *LOOPBACK]
        self.processes.append(subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def workers(self, count):
        import distributed

        started = [
            self._start("worker", self.address, "--nthreads", "1", "--no-nanny")
            for _ in range(count)
        ]
        with distributed.Client(self.address) as client:
            client.wait_for_workers(count, timeout=60)
        return started


@pytest.fixture
def dask(tmp_path):
    started = Dask(tmp_path)
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


def kill_at(count, process):
    return lambda stage, done, total: done == count and process.kill()


def test_the_front_equals_the_local_one_though_a_worker_is_killed(
    dask, small_shops, tmp_path, monkeypatch
):
    (tmp_path / "mine.py").write_text(PLUGIN + SPREAD)
    options = {"rules": "MINE,BLEND,ECR-II", "plugins": tmp_path / "mine.py", "evaluations": 200}
    options |= {"objectives": "tardy_rate,spread", "warm_up": 3}
    sent, parcel = [], cluster._Payload.__init__
    monkeypatch.setattr(cluster._Payload, "__init__", lambda p, c: sent.append(c) or parcel(p, c))
    small_shops = [*small_shops, *tuner.generate("plant", 1)]
    first, _ = dask.workers(2)
    remote = tuner.evolve(small_shops, cluster=dask.address, progress=kill_at(65, first), **options)
    local = tuner.evolve(small_shops, **options)
    assert first.poll() is not None
    assert remote.front.equals(local.front)
    assert remote.evaluations.equals(local.evaluations)
    assert sum(isinstance(content, list) for content in sent) == 2  # training and held-out shops


@pytest.mark.parametrize(
    ("victim", "message"), [("worker", "no workers"), ("scheduler", "scheduler")]
)
def test_losing_the_cluster_gives_a_message(
    dask, small_shops, tmp_path, monkeypatch, victim, message
):
    (worker,) = dask.workers(1)
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 2)
    options = {"rules": "BLEND", "evaluations": 200, "out": tmp_path / "run"}
    progress = kill_at(5, worker if victim == "worker" else dask.scheduler)
    with pytest.raises(tuner.InputError, match=message):
        tuner.evolve(small_shops, cluster=dask.address, progress=progress, **options)
    assert len(tuner.evolve(small_shops, resume=True, **options).evaluations) == 200


def test_a_task_that_kills_worker_after_worker_gives_a_message(
    dask, small_shops, tmp_path, monkeypatch
):
    dask.workers(5)
    options = {"rules": "EDD", "out": tmp_path / "run"}
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "_run_tasks", lambda *_: __import__("os")._exit(1))
        with pytest.raises(tuner.InputError, match=r"kept dying.*resume=True"):
            tuner.evolve(small_shops, cluster=dask.address, **options)
    assert len(tuner.evolve(small_shops, cluster=dask.address, resume=True, **options).front) == 1


def test_a_worker_that_never_answers_gives_a_message(dask, small_shops, monkeypatch):
    dask.workers(1)
    tuner.evolve(small_shops, rules="EDD", cluster=dask.address)  # so the worker has loaded it all
    monkeypatch.setattr(cluster, "STALL_SECONDS", 3)
    monkeypatch.setattr(cluster, "_run_tasks", lambda *_: __import__("time").sleep(600))
    with pytest.raises(tuner.InputError, match="finished no task"):
        tuner.evolve(small_shops, rules="EDD", cluster=dask.address)


def test_a_scheduler_without_workers(dask, cli, shop_folder, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 8)  # a first connection can be slow
    assert "dask worker" in cli("evolve", shop_folder, "--cluster", dask.address, status=2)


def test_an_unreachable_scheduler(cli, shop_folder, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 1)
    with socket.socket() as ours:  # bound but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "cannot reach" in cli("evolve", shop_folder, "--cluster", address, status=2)
