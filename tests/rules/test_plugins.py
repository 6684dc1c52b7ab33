import json
from pathlib import Path

import pandas as pd
import pytest

import tuner
from rules import Job, Parameter, rule
from rules.explanation import MATH
from tests.helpers import PLUGIN, random_orders


def test_a_plugin_is_tuned_compared_and_exported(cli, shop_folder):
    Path("mine.py").write_text(PLUGIN + "\nopen('loaded', 'w').close()\n")
    assert "c = 1, tuned from 0 to 5" in cli("rules", "--plugin", "mine.py")
    cli("evolve", shop_folder, "--plugin", "mine.py", "--rules", "mine", "--range", "mine.c=1:2",
        "--evaluations", 30, "--out", "run")  # fmt: skip
    tried = (
        pd.read_csv("run/evaluations.csv")["rule"].str.extract(r"^MINE:c=([\d.]+)")[0].astype(float)
    )
    assert len(tried) == 30
    assert tried.between(1, 2).all()
    assert "MINE:c=" in cli(
        "compare", shop_folder, "--presets", "run", "--plugin", "mine.py", "--specs"
    )

    Path("loaded").unlink()
    cli("report", "run")
    cli("pick", "run", "--minimize", "tardy_rate", "--save", "own")
    assert "--plugin" in cli("compare", shop_folder, "--presets", "run", status=2)
    assert not Path("loaded").exists()
    assert json.loads(Path("run/presets.json").read_text())["presets"]["own"]["rule"][:4] == "MINE"


def test_a_formula_sees_the_shops_own_unit():
    @rule("NEAR-1.5")
    def near(job):
        return abs(job.p - 1.5)

    shop = tuner.build_shop(tuner.Order(str(p), [("A", p)], 0) for p in (0.5, 1.4, 2.5))
    rows = tuner.simulate(shop, "near-1.5", plugins=near).operations
    assert rows.query("start == 0")["job"].item() == "1.4"


def test_a_copy_of_a_built_in_rule_gives_its_schedule():
    copy = rule("COPY")(lambda job: job.p + job.W + min(job.s, 0))
    scores = tuner.compare(
        tuner.build_shop(*random_orders(3)), ["COPY", "PT+WINQ+SLACK"], plugins=[copy]
    )
    assert scores.iloc[0, 1:].tolist() == scores.iloc[1, 1:].tolist()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("math.sqrt(job.p)", "math.sqrt(job.s)", "gave NaN"),
        ("    return math", "    assert job.s > 0\n    return math", "raised an error"),
        (
            "job.r",
            "job.remaining",
            "line 10: rule MINE cannot be compiled: Unknown attribute 'remaining'",
        ),
        ("math.sqrt(job.p)", "len(open('x').read())", "cannot be compiled"),
        ("math.sqrt(", "math.factorial(", "numba does not have math.factorial"),
        ("max(job.s, 0.0)", "math.fsum((job.s, 1))", "numba does not have math.fsum"),
        ("    return math", "    math", "must return one number"),
        ("def mine(job, c)", "def mine(job, k)", "should take (job, c)"),
        ("def mine(job, c):", "def mine(job, c)", "line 9: not valid Python"),
        ("import math", "import maths", "line 2: ModuleNotFoundError"),
        ('"MINE"', '"spt"', "is taken"),
        ("@rule", "# @rule", "defines no rule"),
    ],
)
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_faulty_plugin_gets_a_message_and_stores_nothing(cli, shop_folder, old, new, message):
    Path("mine.py").write_text(PLUGIN.replace(old, new))
    assert message in cli("evolve", shop_folder, "--plugin", "mine.py", "--out", "run", status=2)
    assert not Path("run").exists()


def test_a_rule_can_be_called_in_plain_python():
    own = rule("OWN", c=Parameter(2))(lambda job, c: job.p + c * job.s)
    job = Job(t=0, p=2, r=3, P=3, d=8, s=5, q=0, l=2, W=0, p_next=1, release=0, weight=1)
    assert (own(job), own(job, c=1)) == (12, 7)


def test_every_function_of_math_that_the_error_lists_compiles(tmp_path):
    arguments = dict.fromkeys(("atan2", "copysign", "hypot", "pow"), "x, x") | {
        "gcd": "4, 6",
        "ldexp": "x, 2",
        "acosh": "1 + x",
    }
    terms = [f"math.{name}({arguments.get(name, 'x')}){'[0]' * (name == 'frexp')}" for name in MATH]
    source = PLUGIN.replace(
        "    return math.sqrt(job.p)", f"    x = job.p / 10\n    return {' + '.join(terms)}"
    )
    (tmp_path / "mine.py").write_text(source)
    shop = tuner.build_shop(tuner.Order(str(p), [("A", p)], 0) for p in (1, 2))
    assert tuner.simulate(shop, "MINE", plugins=tmp_path / "mine.py").objectives["makespan"] == 3


@pytest.mark.parametrize(
    ("imports", "draw"),
    [
        ("import random", "random.random()"),
        ("import random as r", "r.gauss(0, 1)"),
        ("from random import uniform", "uniform(0, 1)"),
        ("import numpy as np", "np.random.rand()"),
        ("from numpy.random import normal", "normal()"),
        ("import numpy as np\nluck = np.random.default_rng(0)", "luck.random()"),
    ],
)
def test_a_rule_that_draws_random_numbers_is_refused(cli, shop_folder, imports, draw):
    Path("mine.py").write_text(
        f"{imports}\nfrom rules import rule\ndef helper():\n    return {draw}\n"
        "@rule('DICE')\ndef dice(job):\n    return job.p + helper()\n"
    )
    words = "compare", shop_folder, "--plugin", "mine.py", "--rule", "DICE"
    assert "--adherence 0" in " ".join(cli(*words, status=2).split())


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("SIGN = -1", "SIGN"),
        ("TABLE[0] = -1", "TABLE"),
        ("options.scale = -1", "options.scale"),
        ("def helper(p): return -p", "helper"),
        ("p = 5; SIGN = 1", None),
    ],
)
def test_a_global_that_has_changed_is_named(small_shops, change, named):
    script = {"__name__": "script"}
    exec(
        "import types, numpy as np\nfrom rules import rule\n"
        "SIGN, TABLE, p, options = 1, np.ones(1), 1, types.ModuleType('options')\n"
        "options.scale = 1\n"
        "def helper(p): return SIGN * p\n"
        "mine = rule('MINE')(lambda job: helper(job.p) * TABLE[0] * options.scale)",
        script,
    )
    before = tuner.compare(small_shops, "MINE", plugins=script["mine"])
    exec(change, script)
    if named:
        with pytest.raises(tuner.InputError, match=f"reads {named}, which has changed"):
            tuner.compare(small_shops, "MINE", plugins=script["mine"])
    else:
        assert tuner.compare(small_shops, "MINE", plugins=script["mine"]).equals(before)
