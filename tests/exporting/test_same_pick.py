"""An export picks as the plan does, or is refused."""

import math
import sqlite3
import subprocess
import sys

import numpy as np
import pytest
import sqlglot
from sqlglot import exp

import tuner
from rules import Parameter, ln, rule
from rules.catalogue import BUILT_IN, paper_grid
from rules.setting import Setting
from tests.exporting.forms import by_database, by_libreoffice, by_python, by_sqlite
from tests.exporting.test_forms import (
    SHIPPED,
    assert_alike,
    needs_libreoffice,
    random_floor,
    seen_by_the_rule,
)

NOW = 1024


def at_the_ends(count, seed):
    random = np.random.default_rng(seed)
    return [
        Setting.of(each, **{key: random.choice(p.bounds) for key, p in each.parameters.items()})
        for each in BUILT_IN
        for _ in range(count if each.parameters else 0)
    ]


def plain_floor(seed, due_scale=1):
    operations, centers = random_floor(seed)
    fresh = {"extended_by": 0, "extensions": 0}
    return [row | fresh | {"due": row["due"] * due_scale} for row in operations], centers


def assert_picks_as_planned(spec, floors, answers, **options):
    """The plan's clock reads NOW, where the export's reads 0."""
    for (operations, centers), answer in zip(floors, answers, strict=True):
        times = ("due", "release", "joined")
        later = [row | {key: row[key] + NOW for key in times} for row in operations]
        queues, _, far = seen_by_the_rule(later, centers)
        planned = {
            center: tuner.Dispatcher(spec, **options).pick(NOW, queue, **far).name
            for center, queue in queues.items()
        }
        assert {r["work_center"]: r["job"] for r in answer if r["position"] == 1} == planned, spec


@pytest.mark.slow
def test_the_papers_grid_and_the_ends_of_all_ranges():
    floors = [plain_floor(seed) for seed in range(3)]
    for setting in [*paper_grid(), *at_the_ends(3, 0)]:
        for form in (by_python, by_sqlite):
            assert_picks_as_planned(setting.spec, floors, form(setting.spec, floors))


@pytest.mark.slow
def test_ecr_ii_is_simplified(small_shops):
    assert tuner.simplify(small_shops, "ECR-II", within="50%").rule.startswith("ECR-II")


@rule("CUBE", c=Parameter(3, 1, 5, integer=True))
def cube(job, c):
    return job.s**c + (job.s / 9) ** -c + job.s**job.n


@rule("FADE")
def fade(job):
    far = max(job.s, 0)
    return -math.exp(-far / job.l) * math.exp(-far / job.r) / job.p


@rule("HALF")
def half(job):
    return -(0.5 ** max(job.s, 0)) / job.p


@rule("LOGS")
def logs(job):
    return ln(max(job.s, 0)) + job.p


@rule("NAMES", turn=Parameter(2, 0, 4))
def names(job, turn):
    line = job.p * turn
    fault = line + job.r
    is_filled = fault * job.weight
    turn = is_filled + job.s
    a_name_that_is_so_long_that_a_database_would_cut_it_somewhere_here_1 = turn + job.q
    a_name_that_is_so_long_that_a_database_would_cut_it_somewhere_here_2 = turn + job.W
    return max(
        a_name_that_is_so_long_that_a_database_would_cut_it_somewhere_here_1,
        a_name_that_is_so_long_that_a_database_would_cut_it_somewhere_here_2,
    )


@rule("SPREAD")
def spread(job):
    return job.d / job.r - job.t / job.r + job.d / job.l


@rule("BY-ZERO")
def by_zero(job):
    return -job.p / max(job.s, 0) * job.r


@rule("LOG-OF-ZERO")
def log_of_zero(job):
    return ln(max(job.s, 0)) * job.p


PLUGINS = {
    each.name: each for each in (cube, fade, half, logs, names, spread, by_zero, log_of_zero)
}
FAR_AND_NEAR = [plain_floor(seed, 10 ** (seed % 5)) for seed in range(15)]


@pytest.mark.slow
@pytest.mark.parametrize("name", PLUGINS)
def test_a_plugin_picks_alike_in_python_and_both_databases(name, postgres):
    given = {"plugins": PLUGINS[name]}
    for answers in (
        by_python(name, FAR_AND_NEAR, **given),
        by_sqlite(name, FAR_AND_NEAR, **given),
        by_database(postgres, "%s", name, FAR_AND_NEAR, **given),
    ):
        assert_picks_as_planned(name, FAR_AND_NEAR, answers, **given)


@needs_libreoffice
@pytest.mark.slow
def test_a_plugin_picks_alike_in_a_workbook():
    cases = [(name, FAR_AND_NEAR[place]) for name in PLUGINS for place in (0, 4)]
    plugins = list(PLUGINS.values())
    for (name, floor), answer in zip(cases, by_libreoffice(cases, plugins=plugins), strict=True):
        assert_alike(answer, by_python(name, [floor], plugins=plugins)[0])


@rule("BY-WEIGHT")
def by_weight(job):
    return job.d / job.weight


@rule("SQUARED")
def squared(job):
    return job.d**2


@rule("LATER")
def later(job):
    return job.p if job.t < 5000 else job.s


@rule("SLIGHTLY")
def slightly(job):
    return job.p + 1e-6 * job.release / job.weight


@pytest.mark.parametrize("plugin", [by_weight, squared, later, slightly], ids=lambda r: r.name)
def test_a_rule_that_reads_the_clock_is_refused(plugin):
    with pytest.raises(tuner.InputError, match="hangs on the time since the plan's start"):
        tuner.export(plugin.name, "python", plugins=plugin)


def two_jobs(families, set_up_for):
    """SIMSET takes B if that needs no set-up, and otherwise A."""
    row = {"step": 1, "work_center": 10, "duration": 1, "due": 9, "weight": 1, "release": 0}
    row |= {"joined": 0, "total_work": 1, "running": 0}
    operations = [
        row | {"job": job, "setup": setup, "family": family}
        for job, setup, family in zip("AB", (1, 2), families, strict=True)
    ]
    return operations, [{"work_center": "10", "machines": 1} | set_up_for]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("families", "set_up_for", "first"),
    [
        ((3, 7), {}, "A"),
        ((3, 7), {"set_up_for": "7"}, "B"),
        ((3.0, 7.0), {"set_up_for": 7}, "B"),
        (("red", "Blue"), {"set_up_for": "blue"}, "A"),
    ],
)
def test_families_are_compared_as_text(postgres, families, set_up_for, first):
    floors = [two_jobs(families, set_up_for)]
    for (answer,) in (
        by_python("SIMSET", floors),
        by_sqlite("SIMSET", floors),
        by_database(postgres, "%s", "SIMSET", floors),
    ):
        assert answer[0]["job"] == first


def test_an_empty_text_is_an_empty_cell_in_sqlite():
    def first(spec, *changes):
        database = sqlite3.connect(":memory:")
        by_database(database, "?", spec, [two_jobs(("red", "x"), {"set_up_for": "x"})])
        for change in changes:
            database.execute(f"UPDATE {change}")
        return database.execute(tuner.export(spec, "sql")).fetchone()[1]

    no_family = "operations SET family = '' WHERE job = 'B'", "centers SET set_up_for = ''"
    assert (first("SIMSET"), first("SIMSET", *no_family)) == ("B", "A")
    assert first("SIMSET", "operations SET setup = '' WHERE job = 'A'") == "A"
    assert first("WSPT", "operations SET weight = '' WHERE job = 'A'") is None


@pytest.mark.parametrize("spec", [SHIPPED, "ECR-II", *PLUGINS])
def test_numbers_are_floats_that_other_databases_can_hold(spec):
    def parsed(dialect):
        text = tuner.export(spec, "sql", dialect=dialect, plugins=list(PLUGINS.values()))
        return sqlglot.parse_one(text, dialect)

    oracle = parsed("oracle")
    numbers = [abs(float(n.name)) for n in oracle.find_all(exp.Literal) if n.is_number]
    assert all(1e-130 < number < 1e126 for number in numbers if number)
    assert "BINARY_DOUBLE" in tuner.export("SPT", "sql", dialect="oracle")
    for number in parsed("tsql").find_all(exp.Literal):  # 0.5 alone is a decimal of one digit
        is_decimal = number.is_number and "." in number.name and "e" not in number.name
        assert not is_decimal or isinstance(number.parent, exp.Cast)


@pytest.mark.slow
def test_a_full_temporary_folder_gives_a_message(tmp_path):
    resource = pytest.importorskip("resource")
    done = subprocess.run(
        [sys.executable, "-m", "tuner", "export", "--rule", "SPT", "--out", tmp_path / "r.xlsx"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert done.stderr.startswith("error: cannot draft a workbook in the temporary folder")
    assert "Traceback" not in done.stderr
