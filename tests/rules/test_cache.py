import os
import shutil
import subprocess
import sys

import pytest

from rules.compiled.jit import fingerprint
from tests.helpers import ROOT, finish, start
from tuner.cli.first_use import _FILL_THE_CACHE, FOR_A_RECORD
from tuner.simulation.engine.entry import SOURCES, engine
from tuner.simulation.engine.state import PlainSimulation

pytestmark = pytest.mark.slow

PICK = """
import tuner
jobs = [
    tuner.WaitingJob(name=name, duration=p, work_left=p, total_work=p, due=due, joined=0, weight=1)
    for name, p, due in (("short", 1, 99), ("urgent", 2, 0))
]
print(tuner.Dispatcher("WATC").pick(0, jobs).name)
"""


def pick(folder, **environment):
    command = [sys.executable, "-c", PICK]
    return subprocess.check_output(command, cwd=folder, env=os.environ | environment, text=True)


def test_an_edit_to_a_helper_in_another_file_is_noticed(tmp_path):
    for package in ("rules", "tuner"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.nb?"))
    assert pick(tmp_path) == "urgent\n"
    assert list(tmp_path.rglob("*.nbi"))
    helper = tmp_path / "rules" / "benchmark.py"
    helper.write_text(helper.read_text().replace("ln(job.p) + max", "ln(job.p) - max"))
    assert pick(tmp_path) == "short\n"


def test_with_nowhere_to_cache():
    assert pick(ROOT, NUMBA_CACHE_LOCATOR_CLASSES="IPythonCacheLocator") == "urgent\n"


def test_an_edit_to_any_file_of_the_simulator_changes_the_key(tmp_path):
    sources = shutil.copytree(SOURCES, tmp_path / "copy", ignore=shutil.ignore_patterns("__py*"))
    keys = [fingerprint.__wrapped__(sources)]
    for name in ("packing/shops.py", "engine/state.py"):
        (sources / name).write_text((sources / name).read_text() + "\n")
        keys.append(fingerprint.__wrapped__(sources))
    assert len(set(keys)) == 3
    assert engine(PlainSimulation).py_func.__qualname__.endswith(keys[0])


def test_the_second_process_compiles_what_a_record_needs():
    loaded = "from tuner.simulation.engine.audit import player\nprint(player.cache_info().currsize)"
    script = f"{_FILL_THE_CACHE}\n{loaded}\nprint(all(r._compiled for r in known.values()))"
    said = subprocess.check_output([sys.executable, "-c", script, *FOR_A_RECORD], cwd=ROOT)
    assert said.split() == [b"1", b"True"]


def test_at_first_use_only_what_is_needed_is_compiled(tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert "FIFO" in finish(start("compare", "--rule", "FIFO", "--workers", 2, env=cold))
    compiled = sorted(
        path.name.split(".")[1].rpartition("_")[0] for path in tmp_path.rglob("*.nbi")
    )
    assert compiled == ["PlainSimulation", "fifo"]
