"""What was written against earlier releases, and what they stored, still works."""

import functools
import importlib
import inspect
import shutil
import tomllib

import pandas as pd
import pytest

import tuner
from tests.helpers import FIXTURES, ROOT, read_exactly
from tuner.cli.main import COMMANDS
from tuner.cli.parser import CommandParser

RELEASE = FIXTURES / "release-0.2"
SURFACES = [tomllib.loads(path.read_text()) for path in sorted(FIXTURES.glob("*/surface.toml"))]


def promised(part):
    return [item for surface in SURFACES for item in surface[part].items()]


def public(name):
    package, *rest = name.split(".")
    return functools.reduce(getattr, rest, importlib.import_module(package))


@pytest.mark.parametrize(("name", "arguments"), promised("calls"))
def test_a_call_takes_the_same_arguments(name, arguments):
    now = {
        k: p
        for k, p in inspect.signature(public(name)).parameters.items()
        if k != "self" and k[0] != "_"
    }
    was = {each.lstrip("*").partition("=")[0]: each for each in arguments}
    by_place = [key for key, each in was.items() if not each.startswith("*")]
    assert list(now)[: len(by_place)] == by_place
    for key, each in was.items():
        if default := each.partition("=")[2]:
            assert repr(now[key].default) == default
    added = (p for key, p in now.items() if key not in was and p.kind != p.VAR_KEYWORD)
    assert all(parameter.default is not parameter.empty for parameter in added)


@pytest.mark.parametrize(("name", "members"), promised("members"))
def test_a_class_has_the_same_members(name, members):
    kind = public(name)
    assert set(members) <= {*dir(kind), *getattr(kind, "__annotations__", ())}


@pytest.mark.parametrize(("command", "released"), promised("flags"))
def test_a_command_has_the_same_flags(command, released):
    flags = CommandParser(command, COMMANDS[command]).flags
    assert set(released) <= {"-h", *flags}


def test_a_run_opens_whole_and_resumes_as_it_began(cli):
    run = shutil.copytree(RELEASE / "run", "run")
    before = tuner.load_run(run)
    for name in ("front", "evaluations"):
        stored = read_exactly(RELEASE / "run" / f"{name}.csv")
        pd.testing.assert_frame_equal(getattr(before, name), stored, check_exact=True)
    assert before.pick().rule == before.presets["balanced"].rule
    cli("report", run)
    factory = ROOT / "examples" / "factory"
    out = cli("evolve", factory / "orders.csv", "--config", factory / "shop.toml", "--scenarios", 3,
        "--rules", "ECR-II,ATCS,SCOUT", "--evaluations", 130, "--out", run, "--resume")  # fmt: skip
    assert "scenarios of the same orders" in out
    after = tuner.load_run(run)
    assert after.evaluations.rule[:110].equals(before.evaluations.rule)
    without_backlog = before.evaluations[~before.evaluations.rule.str.startswith("SCOUT")]
    assert after.evaluations.loc[without_backlog.index].equals(without_backlog)
    assert after.presets["own"] == before.presets["own"]


def test_a_run_resumes_where_its_export_is_now_read_otherwise(cli):
    run, factory = shutil.copytree(RELEASE / "run", "run"), ROOT / "examples" / "factory"
    words = ["evolve", factory / "orders.csv", "--config", factory / "shop.toml", "--scenarios", 3]
    words += ["--rules", "ECR-II,ATCS,SCOUT", "--evaluations", 110, "--out", run, "--resume"]
    cli(*words, "--efficiency", "Saw=50%")
    before, after = (tuner.load_run(each).evaluations for each in (RELEASE / "run", run))
    assert after.rule.equals(before.rule)
    assert after.mean_tardiness[0] > before.mean_tardiness[0]
    assert "have changed" in cli(*words, status=2)


def test_a_run_of_release_0_3_opens_whole_and_resumes_without_holds(cli):
    run = shutil.copytree(FIXTURES / "release-0.3" / "run", "run")
    before = tuner.load_run(run)
    for name in ("front", "evaluations"):
        stored = read_exactly(f"{run}/{name}.csv")
        pd.testing.assert_frame_equal(getattr(before, name), stored, check_exact=True)
    assert (len(before.failures), before.history["evaluations"].iloc[-1]) == (0, 40)
    cli("report", run)
    words = [
        ROOT / "examples/orders.csv",
        "--config",
        ROOT / "examples/shop.toml",
        "--scenarios",
        2,
    ]
    cli("evolve", *words, "--rules", "ECR-II,ATC", "--evaluations", 60, "--out", run, "--resume")
    after = tuner.load_run(run)
    assert after.evaluations.rule[:40].equals(before.evaluations.rule)
    assert not after.evaluations.rule.str.contains("hold").any()
    assert after.presets["own"].rule == before.presets["own"].rule


def test_a_run_of_release_0_4_opens_whole_and_resumes_without_screening(cli):
    run = shutil.copytree(FIXTURES / "release-0.4" / "run", "run")
    before = tuner.load_run(run)
    for name in ("front", "evaluations"):
        stored = read_exactly(f"{run}/{name}.csv")
        pd.testing.assert_frame_equal(getattr(before, name), stored, check_exact=True)
    assert before.gains["low"].notna().all()
    cli("report", run)
    words = [
        ROOT / "examples/orders.csv",
        "--config",
        ROOT / "examples/shop.toml",
        "--scenarios",
        20,
    ]
    cli("evolve", *words, "--rules", "ECR-II,ATC", "--evaluations", 60, "--out", run, "--resume")
    after = tuner.load_run(run)
    assert after.evaluations.rule[:40].equals(before.evaluations.rule)
    assert (len(after.evaluations), len(pd.read_csv(f"{run}/screened.csv"))) == (60, 0)
    assert after.presets["own"].rule == before.presets["own"].rule
