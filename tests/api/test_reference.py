"""The docstrings that the manual's reference is made of."""

import doctest
import inspect
import re
import shutil

import pytest

import rules
import tuner
from tests.helpers import ROOT

PUBLIC = {name: getattr(package, name) for package in (tuner, rules) for name in package.__all__}
FUNCTIONS = {name: public for name, public in PUBLIC.items() if inspect.isfunction(public)} | {
    f"{kind.__name__}.{name}": method
    for kind in (tuner.Result, tuner.Dispatcher, tuner.Problem)
    for name, method in inspect.getmembers(kind, inspect.isfunction)
    if not name.startswith("_")
}
NOT_MADE_BY_USERS = {"InputError", "Job", "Replay", "Result", "Rule", "Schedule", "Shop"}


@pytest.mark.parametrize("name", sorted({*PUBLIC, *FUNCTIONS} - NOT_MADE_BY_USERS))
def test_each_parameter_has_its_own_entry(name):
    public = (PUBLIC | FUNCTIONS)[name]
    entries = set(re.findall(r"(?m)^\**(\w+)\n    \S", inspect.getdoc(public)))
    parameters = {key for key in inspect.signature(public).parameters if key[0] != "_"}
    assert parameters - {"self"} <= entries
    if name in FUNCTIONS:
        assert public.__annotations__["return"] is None or "Returns" in public.__doc__


@pytest.mark.slow
@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_has_an_example_that_holds(name, tmp_path, monkeypatch, no_pictures):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    names = {"tuner": tuner, "rules": rules, "__name__": "__main__"}
    example = doctest.DocTestParser().get_doctest(FUNCTIONS[name].__doc__, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert attempted
    assert not failed
