"""A table with a fault gives no order, but says what is wrong."""

import functools
import math

import pytest

import tuner
from tests.exporting.forms import by_database, by_libreoffice, by_python, by_sqlite
from tests.exporting.test_forms import needs_libreoffice

ROW = {"step": 1, "work_center": "M", "duration": 2, "due": 9, "weight": 1, "release": 0}
ROW |= {"joined": -1, "total_work": 4, "running": 0, "wait": 0}
BLANKS = [
    ("EDD", "due"),
    ("EDD", "job"),
    ("EDD", "step"),
    ("EDD", "work_center"),
    ("SPT", "duration"),
    ("WSPT", "weight"),
    ("EDD:weight-first=1", "weight"),
    ("LTWK", "total_work"),
    ("FIFO", "joined"),
    ("SCOUT", "machines"),
]
TEXTS = [
    ("EDD", "due", "2027-03-01"),
    ("EDD", "due", "01.03.2027"),
    ("EDD", "release", "3/1/2027"),
    ("EDD", "running", "yes"),
    ("SPT", "duration", "0:50"),
    ("SLACK", "wait", "-"),
    ("SCOUT", "machines", "two"),
]


def floor_with(name, value):
    """The value stands in B's first step, or in the centre."""
    operations = [ROW | {"job": "A"}, ROW | {"job": "B"}, ROW | {"job": "B", "step": 2}]
    centers = [{"work_center": "M", "machines": 1}]
    (centers[0] if name == "machines" else operations[1])[name] = value
    return operations, centers


def assert_says(answer, words):
    (row,) = answer
    assert words in row["work_center"]
    assert (row["job"], row["position"]) == (None, None)


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def by_sql(request):
    if request.param == "sqlite":
        return by_sqlite
    return functools.partial(by_database, request.getfixturevalue("postgres"), "%s")


@pytest.mark.parametrize(("spec", "name"), BLANKS)
def test_a_blank_that_the_rule_needs(by_sql, spec, name):
    for blank in (None, "", " ", math.nan):
        with pytest.raises(ValueError, match=f"{name} is blank"):
            by_python(spec, [floor_with(name, blank)])
    assert_says(*by_sql(spec, [floor_with(name, None)]), f"{name} is blank for the ")


@pytest.mark.parametrize(("spec", "name", "value"), [*TEXTS, ("EDD", "due", math.inf)])
def test_what_is_no_number(spec, name, value):
    with pytest.raises(ValueError, match=f"{name} must be a number"):
        by_python(spec, [floor_with(name, value)])
    assert_says(*by_sqlite(spec, [floor_with(name, value)]), f"{name} is no number for the ")


@pytest.mark.slow
def test_postgresql_reads_numbers_from_text_columns_in_its_own_dialect(postgres):
    floor = floor_with("due", 3)
    by_database(postgres, "%s", "EDD", [floor])
    postgres.execute("ALTER TABLE operations ALTER due TYPE TEXT")
    assert postgres.execute(tuner.export("EDD", "sql", dialect="postgres")).fetchone()[1] == "B"


def harmless_blanks():
    operations, centers = floor_with("joined", -2)
    operations[2]["joined"] = None
    operations.append(ROW | {"job": "C", "running": 1, "joined": None})
    operations[0] |= dict.fromkeys(["due", "weight", "release", "running", "wait"])
    return operations, centers


def test_a_blank_that_the_rule_does_not_need(by_sql):
    for run in (by_python, by_sql):
        assert [row["job"] for row in run("FIFO", [harmless_blanks()])[0]] == ["B", "A"]


@needs_libreoffice
@pytest.mark.slow
def test_a_workbook_finds_the_same_faults():
    cases = [*((*case, None) for case in BLANKS[4:]), *TEXTS[2:]]
    floors = [(spec, floor_with(name, value)) for spec, name, value in cases]
    answers = by_libreoffice(floors, rows=4, is_faulty=True)
    for (_, name, value), answer in zip(cases, answers, strict=True):
        assert_says(answer, f"{name} is {'text' if value else 'blank'}")
    (answer,) = by_libreoffice([("FIFO", harmless_blanks())], rows=4)
    assert [row["job"] for row in answer] == ["B", "A"]
