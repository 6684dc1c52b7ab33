import math
import subprocess
import sys

import numba
import numpy as np
import pytest

from rules import Parameter, ln
from rules.catalogue import PAPER, catalogue, paper_grid
from rules.setting import parse_spec, split_spec
from tests.helpers import ROOT
from tuner import InputError
from tuner.search.space import Space


def test_the_paper_has_19_rules_and_a_grid_of_71():
    assert len(PAPER) == 19
    assert len({setting.spec for setting in paper_grid()}) == 71


def test_a_spec_in_any_case_and_order():
    assert parse_spec(" ecr-ii: U=0.5, K=3 ", catalogue()).spec == "ECR-II:k=3,u=0.5,from_now=0"


def test_a_printed_spec_is_the_very_setting():
    random = np.random.default_rng(0)
    for rule in catalogue().values():
        space = Space(rule, {})
        for genes in [
            *random.random((30, len(space.axes))),
            *np.outer([0, 1], np.ones(len(space.axes))),
        ]:
            setting = space.setting(genes.tolist())
            assert space.contains(setting)
            assert parse_spec(setting.spec, catalogue()) == setting
            assert all(len(value) <= 8 for _, value in split_spec(setting.spec)[1])


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("ECR2", "Did you mean ECR-II"),
        ("ATC:ka=2", "Did you mean k_a"),
        ("SPT:k=1", "unknown SPT parameter"),
        ("ATC:k_a=0", "above 0"),
        ("ATC:k_a=nan", "finite"),
        ("ECR-II:u=-1", "0 or more"),
        ("ECR-II:from_now=0.5", "whole"),
        ("ECR-II:from_now=2", "1 or less"),
        ("ECR-II:k=two", "must be a number"),
        ("ECR-II:k", "Write it as"),
        ("ECR-II:k=1,K=2", "twice"),
    ],
)
def test_senseless_specs(spec, message):
    with pytest.raises(InputError, match=message):
        parse_spec(spec, catalogue())


@pytest.mark.parametrize("arguments", [(5, 0, 1), (1, 0), (1, 0, math.inf)])
def test_senseless_parameters(arguments):
    with pytest.raises(InputError):
        Parameter(*arguments)


def test_ln():
    compiled = numba.njit(lambda x: ln(x))
    for x in np.exp(np.random.default_rng(0).uniform(-40, 40, 2000)):
        assert compiled(x) == pytest.approx(math.log(x), abs=1e-13)
    assert [compiled(x) for x in (1.0, 0.0, math.inf)] == [0, -math.inf, math.inf]
    assert math.isnan(compiled(-1.0))


def test_rules_imports_nothing_from_tuner():
    check = "import sys, rules.catalogue; sys.exit('tuner' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=ROOT).returncode == 0
