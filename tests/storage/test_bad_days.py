"""Files that are in use, an upgrade in mid-run, other threads, and Windows."""

import dataclasses
import json
import random
import shlex
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import tuner
from tests.helpers import ROOT, contents, finish, start
from tuner.common.wording import shell_words
from tuner.storage.checkpoint import checkpoint_bytes, read_checkpoint

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_pictures")]


@pytest.fixture
def in_use(monkeypatch):
    """Makes a file refuse to be replaced so many times, as Windows does while it is open."""
    refusals, replace = {}, Path.replace

    def refuse(draft, path):
        if refusals.get(path.name):
            refusals[path.name] -= 1
            raise PermissionError(13, "Access is denied")
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", refuse)
    return refusals


@pytest.mark.parametrize("links", [True, False])
def test_a_set_of_files_is_replaced_whole_or_not_at_all(
    small_shops, tmp_path, in_use, monkeypatch, links
):
    if not links:  # as on a memory stick
        monkeypatch.setattr(Path, "hardlink_to", lambda *_: Path("/").unlink())
    tuner.save_schedule(tuner.simulate(small_shops[0], "SPT"), tmp_path)
    (tmp_path / "jobs.csv").unlink()
    before, in_use["dispatch.xlsx"] = contents(tmp_path), 1000
    with pytest.raises(tuner.InputError, match=r"dispatch\.xlsx.*close the file"):
        tuner.save_schedule(tuner.simulate(small_shops[0], "EDD"), tmp_path)
    assert contents(tmp_path) == before
    assert len(list(tmp_path.iterdir())) == len(before)


def test_a_checkpoint_that_is_held_for_a_while_ends_no_run(
    small_shops, result, tmp_path, in_use, monkeypatch
):
    monkeypatch.setattr("tuner.storage.folder._SECONDS_BETWEEN_CHECKPOINTS", 0)
    monkeypatch.setattr("tuner.storage.folder._CHECKPOINT_SHARE", 1e9)
    in_use["checkpoint.json"] = 303
    assert tuner.evolve(small_shops, evaluations=300, out=tmp_path).front.equals(result.front)
    assert (in_use["checkpoint.json"], len(read_checkpoint(tmp_path).evaluations)) == (0, 300)


def test_after_an_upgrade_the_stored_settings_are_scored_again(cli, shop_folder):
    command = ("evolve", shop_folder, "--out", "run", "--resume", "--evaluations")
    cli(*command, 90)
    assert "scored again" not in cli(*command, 100)
    right, saved = tuner.load_run("run").evaluations, read_checkpoint(Path("run"))
    halved = [each._replace(scores=tuple(s / 2 for s in each.scores)) for each in saved.evaluations]
    older = dataclasses.replace(
        saved, settings=dataclasses.replace(saved.settings, scored_by="0.1.5"), evaluations=halved
    )
    Path("run/checkpoint.json").write_bytes(checkpoint_bytes(older))
    own = {"rule": "SPT", "training": {"tardy_rate": 0.0}}
    Path("run/presets.json").write_text(json.dumps({"format": 1, "presets": {"own": own}}))
    assert "begun by 0.1.5, so its stored settings were scored again" in cli(*command, 120)
    resumed = tuner.load_run("run")
    assert resumed.evaluations[:100].equals(right)
    assert resumed.presets["own"].training["tardy_rate"] == right["tardy_rate"][0]


def test_other_threads_change_no_front(small_shops, result):
    done = threading.Event()

    def draw():
        while not done.wait(0.0005):
            random.random()

    with ThreadPoolExecutor(3) as pool:
        pool.submit(draw)
        runs = [pool.submit(tuner.evolve, small_shops, evaluations=300) for _ in range(2)]
        try:
            assert all(run.result().evaluations.equals(result.evaluations) for run in runs)
        finally:
            done.set()


def test_printed_commands_have_only_quotes_that_every_shell_knows():
    words = [
        "my orders.csv",
        "Oven=Mon-Sat 06:00-22:00",
        "Lathe #2=1/2",
        "a=1,b=2",
        "Bob's & Co (1)",
        "@x",
        "9%",
    ]
    line = shell_words(["--rule", "a/b.csv", *words])
    assert line == "--rule a/b.csv " + " ".join(f'"{word}"' for word in words)


@pytest.mark.parametrize("word", ['5" saw', "$HOME", "a`b", "C:\\a b\\", "C:\\a\\b", "", "a!b"])
def test_awkward_words_still_reach_this_systems_shell(word):
    assert shlex.split(shell_words([word])) == [word]
    echoed = subprocess.check_output(f"printf %s {shell_words([word])}", shell=True, text=True)
    assert echoed == word


def test_names_that_windows_reserves_or_cannot_tell_apart(tmp_path):
    def shop(name):
        return tuner.build_shop([tuner.Order("A", [("M", 1)], 1)], name=name)

    tuner.save_shops([shop("Con"), shop("aux.1"), shop("a:b."), shop("console")], tmp_path)
    assert set(contents(tmp_path)) == {"Con-shop.csv", "aux-shop.1.csv", "a-b.csv", "console.csv"}
    with pytest.raises(tuner.InputError, match="another shop"):
        tuner.save_shops([shop("x"), shop("X")], tmp_path)


def test_a_console_that_lacks_a_names_letters(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("job,machine,time,due\nA,旋盤,1,5\n", encoding="utf-8")
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert "\\u65cb" in finish(start("check", tmp_path / "a.csv"))


def test_without_the_compiler_there_is_a_message(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    shop = ROOT / "examples" / "orders.csv"
    assert "call its rule in Python" in finish(start("compare", shop), 2)
