"""The symbols that sum over a job's route, in each form."""

import numpy as np
import pytest

import tuner
from rules import Parameter, rule
from tests.exporting.forms import by_database, by_libreoffice, by_python, by_sqlite, priced
from tests.exporting.test_forms import assert_alike, needs_libreoffice, random_floor

HOLDING = "PRICED:hold-for=1,hold-price=0.1"
ROUTES = {
    "A": [("Saw", 2), ("Mill", 4), ("Paint", 1)],
    "B": [("Saw", 3), ("Paint", 2)],
    "C": [("Mill", 4)],
}


@rule("EXAMPLE", backlog=Parameter(4))
def example(job, backlog):
    """B goes first only if both jobs have the figures of the manual's example."""
    if job.p == 2:
        error = abs(job.priced_work - 2.92) + abs(job.backlog_ahead - backlog)
        return -(error + abs(job.feed - 0.3319) > 1e-4)
    return abs(job.priced_work - 0.72) + job.backlog_ahead + abs(job.feed - 0.36) - 1e-4


@pytest.mark.parametrize("run", [by_python, by_sqlite])
@pytest.mark.parametrize(("backlog", "first"), [(4, "B"), (4.001, "A")])
def test_the_worked_example(run, backlog, first):
    operations = [
        {"job": job, "step": step, "work_center": center, "duration": duration}
        | {"release": 0, "joined": 0, "running": int(job == "C")}
        for job, route in ROUTES.items()
        for step, (center, duration) in enumerate(route)
    ]
    (answer,) = run(f"EXAMPLE:backlog={backlog}", [(operations, [])], plugins=example)
    assert answer[0]["job"] == first


@rule("ERRATIC")
def erratic(job):
    """The least error in any of the symbols moves the value about."""
    return (1.37 * job.priced_work + 0.731 * job.backlog_ahead + 9.13 * job.feed + job.p) * 97 % 1


def test_a_hold_is_the_simulators_where_jobs_come_back_to_a_centre():
    """X runs at Z, and comes to M, where jobs wait. All routes go on to both centres at random."""
    spec, holds = "ERRATIC:hold-for=9", 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        routes = {
            job: [(center, int(random.integers(10**6, 9 * 10**6))) for center in centers]
            for job, start in (("A", "M"), ("B", "M"), ("X", "ZM"))
            for centers in [[*start, *map(str, random.choice(["M", "Z"], 4))]]
        }
        orders = [tuner.Order(job, route, 0, int(job != "X")) for job, route in routes.items()]
        plan = tuner.simulate(tuner.build_shop(orders), spec, plugins=erratic, noise=0).operations
        routes["X"][0] = ("Z", routes["X"][0][1] - 1)  # what is left when A and B are released
        started = plan.query("start == 1 and work_center == 'M'")["job"].tolist()
        operations = [
            {"job": job, "step": step, "work_center": center, "duration": duration}
            | {"release": 0, "joined": 0, "running": int((job, step) == ("X", 0))}
            for job, route in routes.items()
            for step, (center, duration) in enumerate(route)
        ]
        first = by_python(spec, [(operations, [])], plugins=erratic)[0][0]
        assert started == ([] if first["wait_for"] else [first["job"]]), seed
        holds += not started
    assert 5 < holds < 35


@pytest.mark.slow
@pytest.mark.parametrize("spec", ["PRICED", HOLDING])
def test_the_sql_gives_the_same(postgres, spec):
    floors = [random_floor(seed) for seed in range(10)]
    expected = by_python(spec, floors, plugins=priced)
    for answers in (
        by_sqlite(spec, floors, plugins=priced),
        by_database(postgres, "%s", spec, floors, plugins=priced),
    ):
        for answer, rows in zip(answers, expected, strict=True):
            assert_alike(answer, rows)


@needs_libreoffice
@pytest.mark.slow
def test_the_workbook_gives_the_same():
    cases = [("PRICED", random_floor(0)), (HOLDING, random_floor(2)), (HOLDING, random_floor(7))]
    for (spec, floor), answer in zip(cases, by_libreoffice(cases, plugins=priced), strict=True):
        assert_alike(answer, by_python(spec, [floor], plugins=priced)[0])
