"""The Python form against the simulator, and the other forms against the same floors."""

import functools
import math
import re
import shutil
from collections import defaultdict

import numpy as np
import pytest
import sqlglot

import tuner
from rules import Job, Parameter, ln, rule
from rules.catalogue import BUILT_IN
from tests.exporting.forms import by_database, by_libreoffice, by_python, by_sqlite
from tests.reference.cases import rich_case
from tuner.exporting.floor import floor_tables
from tuner.simulation.timetable import dispatched
from tuner.tuning.presets import setting_for

SHIPPED = tuner.load_presets("twk")["balanced"].rule
SPECS = [
    *(rule.name for rule in BUILT_IN),
    "ATC:resolution=0.001",
    "ECR-II:k=1.5,u=2.5,from_now=1",
    "ECR-II:hold-for=0.8,hold-price=1",
    "EDD:weight-first=1",
    "ATCS:hold-for=0.5",
    "ATC:hold-for=0.8,weight-first=1",
    "PT+WINQ+SLACK:hold-for=1,hold-price=0.5",
    SHIPPED,
]
NAMES = ["007", "7", "A*", "a*", "=1+1", ">5", "O'Neil", "?", "Größe"]
needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")


def random_floor(seed, *, awkward=False):
    """Times have many digits, so that two jobs tie only where the rule makes them."""
    random = np.random.default_rng(seed)
    centers = NAMES[: random.integers(1, 5)] if awkward else ["M1", "M2", "M3"]
    operations = []
    for job in range(random.integers(1, 14)):
        name = NAMES[job] if awkward and job < len(NAMES) else f"J{job}"
        order = {"due": random.uniform(-30, 90), "weight": int(random.choice([1, 2, 4]))}
        order |= {
            "release": -20,
            "joined": -random.uniform(0, 20),
            "total_work": random.uniform(40, 50),
        }
        running = int(random.random() < 0.25)
        for step in range(random.integers(1, 5)):
            zero = awkward and random.random() < 0.3
            row = {"job": name, "step": 10 * step + 5, "work_center": str(random.choice(centers))}
            row["duration"] = 0 if zero else random.uniform(0.5, 9)
            row |= order | {"running": running * (step == 0)}
            if seed % 2:
                row |= {"wait": random.uniform(0, 2), "setup": random.uniform(0, 3)}
                row |= {"family": str(random.choice(["red", "blue", ""]))}
                row |= {"extended_by": random.uniform(0, 9), "extensions": int(random.integers(3))}
            if awkward and random.random() < 0.2:
                row |= {"due": -1e6, "total_work": 0, "weight": 0}
            operations.append(row)
    random.shuffle(operations)
    more = {"set_up_for": "red"} if seed % 2 else {}
    machines = [{"work_center": c, "machines": int(random.integers(1, 4)), **more} for c in centers]
    return operations, [*machines, {"work_center": "idle", "machines": 1, **more}]


def assert_alike(answer, expected):
    def by_job(rows):
        return {row["job"]: row for row in rows}

    assert len(answer) == len(expected)
    for job, row in by_job(expected).items():
        assert by_job(answer)[job] == pytest.approx(row)


def seen_by_the_rule(operations, centers):
    """By centre, its waiting jobs and those on their way; and the crowd and the horizon."""
    machines = {center["work_center"]: center["machines"] for center in centers}
    routes = defaultdict(list)
    for row in sorted(operations, key=lambda row: row["step"]):
        routes[row["job"]].append(row)

    def work(center, rows):
        return sum(row["duration"] for row in rows if row["work_center"] == center)

    firsts = [route[0] for route in routes.values()]
    waiting = [row for row in firsts if not row["running"]]

    to_come = [row for row in operations if not row["running"]]
    horizon = max(work(center, to_come) / count for center, count in machines.items())

    def prices(later):
        sums = {"priced_work": 0, "backlog_ahead": 0}
        terms, between = [], 0
        for row in later:
            center = row["work_center"]
            price = (work(center, to_come) / machines[center] / horizon) ** 2
            sums["priced_work"] += row["duration"] * price
            sums["backlog_ahead"] += work(center, firsts) / machines[center]
            terms.append((price, sums["backlog_ahead"] + between))
            between += row["duration"]
        return sums | {"feed": lambda mean: sum(price * mean / (mean + z) for price, z in terms)}

    def job(route, joined, challengers=()):
        row = route[0]
        ahead = [later["work_center"] for later in route[1:3]]
        backlogs = [
            work(center, [*firsts, *challengers]) / machines[center] for center in ahead
        ] + [
            0,
            0,
        ]
        others = [other for other in [*waiting, *challengers] if other is not row]
        return tuner.WaitingJob(
            name=row["job"],
            joined=joined,
            **{key: row[key] for key in ("duration", "due", "weight", "release", "total_work")},
            work_left=sum(later["duration"] + later.get("wait", 0) for later in route),
            next_duration=route[1]["duration"] if ahead else 0,
            next_queue_work=work(ahead[0], others) if ahead else 0,
            setup=row.get("setup", 0) * (row.get("family") != "red"),
            operations_left=len(route),
            backlog=backlogs[0],
            backlog_after=backlogs[1],
            **prices(route[1:]),
        )

    queues = defaultdict(list)
    coming = defaultdict(list)
    for first, *rest in routes.values():
        if not first["running"]:
            queues[first["work_center"]].append(job([first, *rest], first["joined"]))
        elif rest:
            arrival = first["duration"] + first.get("wait", 0)
            coming[rest[0]["work_center"]].append(job(rest, arrival))
    return queues, coming, {"crowd": len(waiting) / sum(machines.values()), "horizon": horizon}


@pytest.mark.parametrize("spec", SPECS)
def test_position_1_and_a_wait_are_the_dispatchers(spec):
    floors = [random_floor(seed) for seed in range(100 if "hold" in spec else 10)]
    waits = 0
    for operations, centers in floors:
        for row in operations:
            row |= {"extended_by": 0, "extensions": 0}
        for center in centers:  # one machine is free, at M1 alone, so that nothing else starts
            here = [row for row in operations if row["work_center"] == center["work_center"]]
            center["machines"] = sum(row["running"] for row in here) + (center is centers[0])
            if not center["machines"]:
                center["machines"] = 1
                busy = {"job": center["work_center"], "running": 1, "step": 1}
                operations.append(operations[0] | busy | {"work_center": center["work_center"]})
    for floor, answer in zip(floors, by_python(spec, floors), strict=True):
        queues, coming, far = seen_by_the_rule(*floor)
        for first in (row for row in answer if row["position"] == 1):
            center = first["work_center"]
            pick = tuner.Dispatcher(spec).pick(0, queues[center], coming=[], **far)
            assert pick.name == first["job"]
            here = [row for row in floor[0] if row["work_center"] == center]
            if "hold" in spec and not any(row["running"] for row in here):
                held = tuner.Dispatcher(spec).pick(0, queues[center], coming=coming[center], **far)
                waits += isinstance(held, tuner.Wait)
                expected = (
                    [held.job.name, held.until] if isinstance(held, tuner.Wait) else [None] * 2
                )
                assert [first["wait_for"], first["wait_until"]] == pytest.approx(expected)
    assert waits > 0 or "hold" not in spec


@pytest.mark.parametrize("database", ["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
@pytest.mark.parametrize("spec", SPECS)
def test_the_sql_gives_the_same(request, database, spec):
    run = by_sqlite
    if database == "postgres":
        run = functools.partial(by_database, request.getfixturevalue("postgres"), "%s")
    floors = [random_floor(seed) for seed in range(10)] + [([], [])]
    for answer, expected in zip(run(spec, floors), by_python(spec, floors), strict=True):
        assert_alike(answer, expected)
    awkward = [random_floor(seed, awkward=True) for seed in range(4)]
    for answer, expected in zip(run(spec, awkward), by_python(spec, awkward), strict=True):
        assert places(answer) == places(expected)


def places(rows):
    """Where values tie but for round-off, the order is open."""
    return [sorted((row["work_center"], row[key]) for row in rows) for key in ("job", "position")]


@needs_libreoffice
@pytest.mark.slow
def test_the_workbook_gives_the_same():
    cases = [(spec, random_floor(seed)) for seed, spec in enumerate([*SPECS, *SPECS[-5:]])]
    awkward = [(spec, random_floor(seed, awkward=True)) for seed, spec in enumerate(SPECS[-9:])]
    awkward.append((SHIPPED, ([], [])))
    answers = by_libreoffice(cases + awkward)
    for place, ((spec, floor), answer) in enumerate(zip(cases + awkward, answers, strict=True)):
        (expected,) = by_python(spec, [floor])
        assert places(answer) == places(expected), spec
        if place < len(cases):
            assert_alike(answer, expected)


@needs_libreoffice
@pytest.mark.slow
def test_a_workbook_says_what_is_wrong_with_a_paste():
    operations, centers = random_floor(0)
    few = operations[:3]
    wrong = {
        "Operations go beyond row 6": operations,
        "Row 2 of operations": [{name: name for name in few[0]}, *few],
        "Row 5 of operations: due is blank": [*few, operations[3] | {"due": None}],
        "Row 5 of operations: job is blank": [*few, operations[3] | {"job": None}],
        "due is text": [row | {"due": "2027-03-01"} for row in few],
        "release holds dates": [row | {"release": 46461} for row in few],
        "due holds dates": [row | {"due": 46461} for row in few],
    }
    answers = by_libreoffice(
        [("EDD", (rows, centers)) for rows in wrong.values()], rows=5, is_faulty=True
    )
    for words, (row,) in zip(wrong, answers, strict=True):
        assert words in row["work_center"]


def test_python_names_what_is_wrong_with_a_row():
    (row, *_), centers = random_floor(0)
    with pytest.raises(ValueError, match=f"duration must be a number in .*{row['job']}"):
        by_python("SLACK", [([row | {"duration": "0:50"}], centers)])
    del row["due"]
    with pytest.raises(ValueError, match="the column due is missing"):
        by_python("SLACK", [([row], centers)])


@pytest.mark.parametrize("dialect", ["tsql", "oracle", "mysql"])
def test_other_dialects_parse(dialect):
    for spec in SPECS[-4:]:
        text = tuner.export(spec, "sql", dialect=dialect)
        assert "NATURAL" not in text
        assert sqlglot.parse_one(text, dialect).named_selects[:3] == [
            "work_center",
            "job",
            "position",
        ]


@pytest.mark.parametrize("spec", ["SLACK", "SIMSET", "ATCS", "ECR-II", "SCOUT"])
def test_the_tables_of_a_real_shop_give_the_plans_first_start(spec):
    """Later starts at that instant see a floor that this one has changed."""
    setting = setting_for(spec, ())
    checked = 0
    for seed in range(25):
        timetable = dispatched(rich_case(seed).shop(), setting)
        shop = timetable.shop
        tables = floor_tables(timetable).values()
        floor = [[dict(zip(header, row, strict=True)) for row in rows] for header, rows in tables]
        rows = timetable.rows
        picked = (timetable.start == 0) & shop.needs_machine[rows] & ~shop.running[rows]
        picked &= shop.machines[timetable.center] < 9
        if picked.any():
            first = np.flatnonzero(picked)[timetable.turn[picked].argmin()]
            names = shop.centers[timetable.center[first]], shop.jobs[timetable.job[first]]
            for row in floor[0]:  # the simulator's ties go by the order of the jobs
                row["joined"] -= 1e-9 * (99 - shop.jobs.index(row["job"]))
            (answer,) = by_python(spec, [floor])
            assert (*names, 1) in [(r["work_center"], r["job"], r["position"]) for r in answer], (
                seed
            )
            checked += 1
    assert checked > 10


SCALE = 3.0


def softened(value, by=2):
    if value < 0:
        return -math.sqrt(-value)
    return math.log1p(value) / by


@rule("ODD-ONE", P=Parameter(2, 0, 4), p=Parameter(1, 0, 4))
def odd_one(job: Job, P, p):
    """Its names clash in SQL, and it uses most of what can be translated."""
    select, order = job.s / job.r, ln(job.p)
    select = twice = select / 2
    order += twice
    if 0 < job.W <= 9 and not job.n > 2:
        order += SCALE * np.tanh(select)
    elif job.q > 10:
        order -= job.p_next % 2 + job.q // 4
    size: float = max(job.p, P, p) ** 1.5 + (job.W or 1) + (job.s > 0)
    return order + softened(select, by=4) + size / math.exp(-abs(select)) ** -1


def test_a_plugin_is_exported_as_far_as_it_can_be():
    floors = [random_floor(seed) for seed in range(20)]
    answers = by_python("ODD-ONE", floors, plugins=odd_one)
    dispatcher = tuner.Dispatcher("ODD-ONE", plugins=odd_one)
    for floor, answer, from_sql in zip(
        floors, answers, by_sqlite("ODD-ONE", floors, plugins=odd_one), strict=True
    ):
        assert_alike(from_sql, answer)
        for center, queue in seen_by_the_rule(*floor)[0].items():
            for row in (row for row in answer if row["work_center"] == center):
                queue.remove(job := dispatcher.pick(0, queue))
                assert job.name == row["job"]


def test_a_line_that_cannot_be_translated_is_named(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import math\nfrom rules import rule\ndef helper(x):\n    return math.erf(x)\n"
        "@rule('A')\ndef a(job):\n    return helper(job.p)\n"
        "@rule('B')\ndef b(job):\n    x = job.p\n    while x > 1:\n        x /= 2\n    return x\n"
    )
    for name, line in (
        ("A", "4: cannot export `return math.erf"),
        ("B", "11: cannot export `while"),
    ):
        error = cli("export", "--plugin", "mine.py", "--rule", name, "--to", "sql", status=2)
        assert f"mine.py, line {line}" in error
    assert not (tmp_path / "rule.sql").exists()


def test_a_dropped_term_is_absent():
    whole, short = (tuner.export(spec, "sql") for spec in ("SCOUT", "SCOUT:v=0,h=0,w=0,x=0"))
    for word in ("o.weight", "o.setup", "next_backlog", 'tuned."w"'):
        assert word in whole
        assert word not in short
    assert set(re.findall(r"^(?:from|import) (\w+)", tuner.export("SCOUT", "python"), re.M)) == {
        "contextlib", "math", "operator", "types"
    }  # fmt: skip
