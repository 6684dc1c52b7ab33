import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import tuner
from tuner import InputError


def test_compare_takes_a_runs_presets(result, small_shops):
    table = tuner.compare(small_shops, result.presets)
    assert table["rule"].tolist() == [preset.rule for preset in result.presets.values()]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: tuner.evolve("demirkol", progress=True), "function such as print"),
        (lambda _: tuner.evolve("demirkol", noise="0.1"), "`noise` must"),
        (lambda _: tuner.evolve("demirkol", time_limit="9"), "`time_limit` must"),
        (lambda _: tuner.compare(7), "cannot read a shop"),
        (lambda result: result.pick(0.15), "limits by objective"),
        (
            lambda _: tuner.build_shop([tuner.Order("A", [], np.datetime64("2027-03-16"))]),
            "times are numbers",
        ),
    ],
)
def test_arguments_of_the_wrong_kind(result, call, message):
    with pytest.raises(InputError, match=message):
        call(result)


def test_errors_name_keywords_and_commands_name_flags(cli):
    Path("a.csv").write_text("Job,Machine,Hours\nA,Saw,2\n")
    with pytest.raises(InputError) as raised:
        tuner.read_shop("a.csv")
    assert "give due_factor=2" in str(raised.value)
    assert "--" not in str(raised.value)
    assert "give --due-factor 2" in cli("check", "a.csv", status=2)


def test_the_reading_options_are_in_the_signature():
    assert {"machines", "shift", "join", "config"} < set(
        inspect.signature(tuner.read_shop).parameters
    )


@pytest.mark.parametrize("kind", [tuner.Result, tuner.Schedule, tuner.Dispatcher, tuner.Problem])
def test_every_member_has_a_docstring(kind):
    for name, member in inspect.getmembers(kind):
        assert name.startswith("_") or member.__doc__, name


def test_what_a_notebook_shows(result):
    assert re.search(r"balanced +\d+\.\d % ", repr(result))
    assert "<td>" in result._repr_html_()
    assert "&lt;b&gt;" in tuner.Preset("<b>", {"tardy_rate": 0.1})._repr_html_()
    assert repr(tuner.Dispatcher("edd")) == "<Dispatcher by EDD>"
