"""Columns by their values, and the one command that `check` ends with."""

import csv
import random
from pathlib import Path

import pytest

import tuner
from tests.helpers import ROOT, tried


def write(text, name="a.csv"):
    Path(name).write_text(text.replace(" / ", "\n"), encoding="utf-8")
    return name


@pytest.mark.parametrize("seed", range(3))
def test_the_example_without_its_headers(cli, seed):
    config = ("--config", ROOT / "examples/shop.toml")
    _, *rows = csv.reader((ROOT / "examples/orders.csv").read_text().splitlines())
    order = random.Random(seed).sample(range(8), 8)
    with Path("a.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [list("甲乙丙丁戊己庚辛"), *([row[at] for at in order] for row in rows)]
        )
    refusal = cli("check", "a.csv", *config, status=2)
    assert "(WO-2401, " in refusal
    words = tried(refusal)
    assert "Try: " not in cli("check", *words, "--save", "found.toml")
    known = tuner.read_shop(ROOT / "examples/orders.csv", config=config[1])
    assert tuner.read_shop("a.csv", config="found.toml").fingerprint == known.fingerprint


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        ("job,machine,time,due / A,M,1,03/04/2027", "--date-order dmy"),
        ("job,machine,time / A,M,1", "--due-factor 2"),
        ("job,machine,time,due / A,M,x,5 / B,M,1,5", "--skip-bad-rows"),
        ("job,machine,time,due,Order Qty / A,M,1,5,700", "--column quantity="),
        (
            "job,machine,time,due,Lot Qty / A,M,0.01,9,500",
            "--column unit_duration=time --column quantity=Lot Qty",
        ),
        ("job,machine,time,due,Lage / A,M,1,5,fertig / B,M,1,5,offen", "--column status=Lage"),
        ("job,machine,time,due,Oben / A,M,1,9, / B,N,1,5,A", "--column parent=Oben"),
        ("job,machine,qty,Flaschen/h,due / A,M,90,30,5", "--column unit_duration=Flaschen/h"),
        ("job,machine,time,due / A,M,1,2020-03-04", "--start 2020-03-03"),
    ],
)
def test_the_advice_is_tried_and_goes_in_no_circle(cli, table, flags):
    start = ("--start", "2027-04-02") if "2027" in table else ()
    words = tried(cli("check", write(table), *start, status=None))
    assert " ".join(words) == " ".join(["a.csv", *start, flags])
    assert "Try: " not in cli("check", *words)


def test_no_advice_where_no_flag_helps(cli):
    assert "Try: " not in cli("check", write("job,machine,time,due / A,M,-1,5"), status=2)


def test_a_rate_that_is_taken_for_a_time(cli):
    table = write("job,machine,qty,Speed,due / A,M,1200,400,6 / B,M,500,250,9")
    said = cli("check", table, "--column", "unit_duration=Speed")
    cli("check", *tried(said), "--save", "found.toml")
    assert tuner.read_shop(table, config="found.toml").duration.tolist() == [3, 2]


@pytest.mark.parametrize(
    ("table", "durations"),
    [
        ("hours,qty,qty completed / 4,10,10 / 6,10,5 / 2,10,", [3, 2]),
        ("unit time,qty,qty completed / 1,10,12 / 1,10,5 / 1,,0", [5, 10]),
        ("unit time,qty remaining,qty completed / 1,4,6 / 1,5,5 / 1,10,0", [4, 5, 10]),
        (
            'unit time,qty,qty completed / "0,5",1.200,400 / 1,1.200,0 / 1,1.200,0',
            [400, 1200, 1200],
        ),
    ],
)
def test_pieces_that_are_made_are_not_planned_again(cli, table, durations):
    header, *rows = table.split(" / ")
    lines = [f"job,machine,due,{header}", *(f"A,M{n},9000,{row}" for n, row in enumerate(rows))]
    assert tuner.read_shop(write(" / ".join(lines))).duration.tolist() == durations


def test_side_tables_by_their_values(cli):
    orders = write(
        "job,machine,Sorte,time,due / A,Fill,Lemon,2,9 / B,Fill,Cherry,1,9 / C,Pack,Lemon,1,9"
    )
    machines = write("Inventar,Gruppe / F-1,Fill / F-2,Fill / P-1,Pack", "m.csv")
    changes = write("Alt,Neu,Zeit / Lemon,Cherry,3 / Cherry,Lemon,4", "c.csv")
    shop = tuner.read_shop(orders, join=machines, changeovers=changes)
    assert shop.machines.tolist() == [2, 1]
    assert (shop.setup_families, shop.changeovers.duration.tolist()) == (
        ["Lemon", "Cherry"],
        [3, 4],
    )
    assert any(
        note.startswith("Warning: c.csv is read as changeovers from Alt") for note in shop.notes
    )


def test_a_warning_is_not_silenced_before_it_is_shown(cli):
    table = write("Ticket,machine,time,due,Priority / A,M,1,5,High / B,M,1,5,Low")
    words = tried(cli("check", table, status=2))
    assert words == ["a.csv", "--column", "job=Ticket"]
    assert "looks like the priority" in cli("check", *words)


def test_one_column_is_not_counted_twice(cli):
    table = write("job,machine,Zeit,due,Lot Qty / A,M,0.01,9,500")
    words = tried(cli("check", table, "--column", "duration=Zeit"))
    cli("check", *words, "--save", "found.toml")
    assert tuner.read_shop(table, config="found.toml").duration.tolist() == [5]
    with pytest.raises(tuner.InputError, match="whole order and that of one piece"):
        tuner.read_shop(table, config="found.toml", column={"duration": "Zeit"})


def test_machines_with_their_times_in_a_cell_are_refused_with_a_cause(cli):
    table = write("job,machine,due / A,M1:3;M2:4,9 / A,M1:5;M3:1,9")
    assert "no column for duration" in cli("check", table, status=2)
