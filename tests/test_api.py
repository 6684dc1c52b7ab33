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
        (lambda _: tuner.evolve("demirkol", noise="0.1"), "--noise"),
        (lambda _: tuner.evolve("demirkol", time_limit="9"), "--time-limit"),
        (lambda _: tuner.compare(7), "cannot read a shop"),
        (lambda result: result.pick(0.15), "limits by objective"),
        (lambda result: result.pick(minimize="makespan"), "among --objectives"),
        (
            lambda _: tuner.build_shop([tuner.Order("A", [], np.datetime64("2027-03-16"))]),
            "times are numbers",
        ),
    ],
)
def test_arguments_of_the_wrong_kind(result, call, message):
    with pytest.raises(InputError, match=message):
        call(result)
