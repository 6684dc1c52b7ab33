"""Columns by their values, and the questions of `check --ask`."""

import csv
import io
import os
import random
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import openpyxl
import pytest

import tuner
from tests.helpers import ROOT


def write(text, name="a.csv"):
    Path(name).write_text(text.replace(" / ", "\n"), encoding="utf-8")
    return name


@pytest.fixture
def ask(cli, monkeypatch):
    """Answers by the choices' beginnings, else by Enter. Gives what is saved, and a count."""

    def run(*words, answers=(), status=0):
        waiting, count = list(answers), 0

        def answer(prompt):
            nonlocal count
            count += 1
            last = shown.getvalue().rpartition("\n  1. ")[2]
            wanted = waiting and re.search(rf"(?m)^  (\d+)\. {waiting[0]}", f"  1. {last}")
            return (waiting.pop(0) and wanted[1]) if wanted else ""

        with monkeypatch.context() as patch:
            patch.setattr("sys.stdout", shown := io.StringIO())
            patch.setattr("builtins.input", answer)
            cli("check", *words, "--ask", "--save", "found.toml", status=status)
        assert not waiting
        return Path("found.toml").exists() and tomllib.loads(
            Path("found.toml").read_text("utf-8")
        ), count

    return run


@pytest.mark.parametrize("seed", range(3))
def test_the_example_without_its_headers(cli, ask, seed):
    config = ("--config", ROOT / "examples/shop.toml")
    _, *rows = csv.reader((ROOT / "examples/orders.csv").read_text().splitlines())
    order = random.Random(seed).sample(range(8), 8)
    with Path("a.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [list("甲乙丙丁戊己庚辛"), *([row[at] for at in order] for row in rows)]
        )
    refusal = cli("check", "a.csv", *config, status=2)
    assert "(WO-2401, " in refusal
    assert ask("a.csv", *config)[1] <= 9
    known = tuner.read_shop(ROOT / "examples/orders.csv", config=config[1])
    assert tuner.read_shop("a.csv", config="found.toml").fingerprint == known.fingerprint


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
    shop = tuner.read_shop(orders, join=machines, changeovers=changes, accept="Alt")
    assert shop.machines.tolist() == [2, 1]
    assert (shop.setup_families, shop.changeovers.duration.tolist()) == (
        ["Lemon", "Cherry"],
        [3, 4],
    )
    with pytest.raises(tuner.InputError, match="is read as changeovers from Alt"):
        tuner.read_shop(orders, join=machines, changeovers=changes)


def test_machines_with_their_times_in_a_cell_are_refused_with_a_cause(cli):
    table = write("job,machine,due / A,M1:3;M2:4,9 / A,M1:5;M3:1,9")
    assert "no column for duration" in cli("check", table, status=2)


@pytest.mark.parametrize(
    ("table", "answers", "saved"),
    [
        ("job,machine,hours,due / A,M,1,5", [], {}),
        ("job,machine,hours,due / A,M,1,03/04/2027", ["the month"], {"date_order": "mdy"}),
        ("job,machine,hours / A,M,1", [], {"due_factor": 2}),
        ("job,machine,hours,due / A,M,x,5 / B,M,1,5", ["yes"], {"skip_bad_rows": True}),
        ("job,machine,hours,due,Order Qty / A,M,1,5,700", [], {"column": {"quantity": ""}}),
        (
            "job,machine,hours,due,Lage / A,M,1,5,fertig / B,M,1,5,offen",
            [],
            {"column": {"status": "Lage"}},
        ),
        ("job,machine,hours,due,Oben / A,M,1,9, / B,N,1,5,A", [], {"column": {"parent": "Oben"}}),
        (
            "job,machine,qty,Flaschen/h,due / A,M,90,30,5",
            [],
            {"column": {"unit_duration": "Flaschen/h"}},
        ),
        ("job,machine,hours,due / A,M,1,2020-03-04", [], {"start": "2020-03-03"}),
        (
            "job,machine,hours,due,Status / A,M,1,5,40-Work Complete / B,M,1,5,Z1 /"
            " C,M,1,5,Not complete",
            [],
            {"status": {"40-Work Complete": "done", "Z1": "open", "Not complete": "open"}},
        ),
        (
            "job,machine,Duration (dk),release,due / A,M,900,2027-03-15,2027-03-16",
            [],
            {"duration_unit": "minutes"},
        ),
        (
            "Lot,WO,op,machine,hours,due / L1,W,1,M,1,5 / L2,W,1,M,1,5",
            [],
            {"column": {"job": "Lot"}},
        ),
        (
            "job,hours,due,M1,M2 / A,1,5,x, / B,1,5,x,x",
            ["M1, M2"],
            {"column": {"alternatives": "M1|M2"}},
        ),
        (
            "job,machine,qty,min/pc,Cycle Time,due / A,M,9,1,60,20",
            ["min/pc"],
            {"column": {"unit_duration": "min/pc"}, "due_unit": "minutes"},
        ),
    ],
)
def test_an_answer_settles_its_question(ask, table, answers, saved):
    found, count = ask(write(table), answers=answers)
    assert (found, count > 1) == (saved, bool(saved))
    assert ask("a.csv", "--config", "found.toml") == (saved, 1)


def test_a_time_for_one_piece_is_not_counted_twice(ask):
    table = write("job,machine,Zeit,due,Lot Qty / A,M,0.01,9,500")
    ask(table, answers=["Zeit", "one piece"])
    assert tuner.read_shop(table, config="found.toml").duration.tolist() == [5]
    with pytest.raises(tuner.InputError, match="whole order and that of one piece"):
        tuner.read_shop(table, config="found.toml", column={"duration": "Zeit"})


@pytest.mark.parametrize(
    ("title", "cells"),
    [("Quantite", ("120", "40")), ("Start", ("0", "3")), ("Zeitpunkt", ("08:15", "13:40"))],
)
def test_a_table_without_times_is_told_so(cli, ask, title, cells):
    table = write(f"job,machine,{title},due / A,M,{cells[0]},9 / B,M,{cells[1]},9")
    assert "add the routings that have them with --join" in cli("check", table, status=2)
    assert ask(table, status=2) == (False, 2)


@pytest.mark.parametrize("typed", ["", "1\n"])
def test_an_end_of_input_saves_nothing(cli, monkeypatch, typed):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    table = write("Pedido,Maquina,hours,due / A,M,1,5")
    assert "nothing is saved" in cli("check", table, "--ask", "--save", "s.toml", status=2)
    assert not Path("s.toml").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_is_offered_the_questions_and_a_pipe_is_not(cli):
    write("Pedido,machine,hours,due / A,M,1,5")
    command = [sys.executable, "-m", "tuner", "check", "a.csv", "--save", "s.toml"]
    options = {"env": os.environ | {"PYTHONPATH": str(ROOT)}, "timeout": 30, "check": False}
    piped = subprocess.run(command, input="\n\n", capture_output=True, text=True, **options)
    assert (piped.returncode, "--ask" in piped.stderr, Path("s.toml").exists()) == (2, True, False)

    ours, theirs = os.openpty()
    os.write(ours, b"\n" * 5)
    assert subprocess.run(command, stdin=theirs, stdout=theirs, **options).returncode == 0
    assert tomllib.loads(Path("s.toml").read_text())["column"] == {"job": "Pedido"}


def test_a_file_that_shares_only_a_header_is_not_offered(cli):
    write("job,machine,due / A,Saw,5 / B,Saw,9")
    write("job,machine,duration / X,Saw,2 / Y,Saw,1", "unrelated.csv")
    write("job,machine,duration / A,Saw,2 / B,Saw,1", "times.csv")
    error = cli("check", "a.csv", status=2)
    assert "times.csv" in error
    assert "unrelated.csv" not in error


def test_a_start_and_an_end_in_plain_hours_give_the_time(ask):
    name = write("job,machine,start_hour,finish_hour,due / A,Saw,0,2.5,5 / B,Saw,2.5,4,9")
    saved, _ = ask(name, answers=["the time from start_hour to finish_hour"])
    assert tuner.read_shop(name, **saved).duration.tolist() == [2.5, 1.5]


def test_a_column_that_is_named_like_a_step_may_be_the_order(ask):
    name = write("op_id,client,machine,duration,due / OP-1,Ash,Saw,2,5 / OP-2,Ash,Saw,1,9")
    saved, _ = ask(name, answers=["op_id"])
    assert list(tuner.read_shop(name, **saved).jobs) == ["OP-1", "OP-2"]


def test_time_in_a_queue_is_no_wait(ask):
    name = write("Kennung,machine,duration,wait time,due / A,Saw,2,7,15 / B,Saw,1,3,19")
    saved, _ = ask(name, answers=["Kennung", "spent in a queue"])
    assert saved["ignore"] == ["wait time"]


def test_priorities_in_words_are_asked_for(cli, monkeypatch):
    name = write("job,machine,duration,due,priority / A,Saw,2,5,High / B,Saw,1,9,Low")
    monkeypatch.setattr("sys.stdin", io.StringIO("2\nHigh=3,Low=1\n" + "\n" * 5))
    cli("check", name, "--ask", "--save", "found.toml")
    assert tuner.read_shop(name, config="found.toml").weight.tolist() == [3, 1]


def test_a_known_start_is_offered_with_an_unknown_end(ask):
    name = write(
        "case,resource,start_timestamp,timestamp / A,Saw,2027-03-01 06:00,2027-03-01 08:30"
        " / B,Saw,2027-03-01 09:00,2027-03-01 10:00"
    )
    saved, _ = ask(name, "--column", "job=case", answers=["the time from start_timestamp"])
    assert tuner.read_shop(name, **saved).duration.tolist() == [2.5, 1]


def test_a_table_without_times_is_given_no_flag_that_cannot_help(cli):
    error = cli("check", write("job,machine,due / A,Saw,5 / B,Saw,9"), status=2)
    assert "--join" in error
    assert "duration=" not in error


@pytest.mark.parametrize(
    ("run_time", "answers"),
    [("Hours", ["minutes"]), ("Time (ZE)", ["hours", "minutes"]), ("Time", ["minutes", "hours"])],
)
def test_an_unknown_unit_of_a_set_up_is_a_question(cli, ask, run_time, answers):
    write(f"job,machine,{run_time},Setup [TU],due / A,M,8,30,2027-03-16 / B,M,4,90,2027-03-16")
    assert "'TU' in Setup [TU]" in cli("check", "a.csv", "--start", "2027-03-15", status=2)
    ask("a.csv", "--start", "2027-03-15", answers=answers)
    plan = tuner.simulate(tuner.read_shop("a.csv", config="found.toml"), "FIFO", noise=0)
    assert plan.objectives["makespan"] == pytest.approx(14)
    assert "No warnings" in cli("check", "a.csv", "--config", "found.toml")


@pytest.mark.parametrize("column", ["Time / 08:00 / 10:30 / 13:15", "Price / 4.5 / 9.5 / 7.25"])
def test_enter_takes_no_time_of_day_and_no_price_for_a_duration(ask, column):
    rows = ["job,machine,due", "A,Saw,40", "A,Mill,40", "B,Saw,50"]
    write("\n".join(map(",".join, zip(rows, column.split(" / "), strict=True))))
    assert not ask("a.csv", status=2)[0]


def test_the_answers_as_flags_can_be_run(cli, monkeypatch):
    write('job,machine,hours,due,status / A,M,8,9,"on hold, QA" / B,M,4,9,open')
    monkeypatch.setattr("sys.stdin", io.StringIO("\n" * 8))
    flags = re.search("to go on: python -m tuner (.*)", cli("check", "a.csv", "--ask"))[1]
    assert "--status" in flags
    assert "2 orders" in cli(*shlex.split(flags))


def test_a_mistyped_header_is_asked_again(cli, monkeypatch):
    write("job,machine,Foo,due / A,M,8,9 / B,M,4,9")
    monkeypatch.setattr("sys.stdin", io.StringIO("Fooo\nFoo\n" + "\n" * 8))
    assert "Did you mean Foo?" in cli("check", "a.csv", "--ask", "--save", "found.toml")
    assert tuner.read_shop("a.csv", config="found.toml").duration.tolist() == [8, 4]


def test_a_log_of_tasks_is_offered_them_as_its_centres(ask):
    write("case id,task,hours,due / A,Saw,2,9 / A,Mill,3,9 / B,Mill,1,8 / B,Saw,4,8")
    assert ask("a.csv")[0]["column"]["work_center"] == "task"


def typing(cli, monkeypatch, *lines, file="a.csv", status=0):
    """Gives what is printed for these lines of input, which Enter follows."""
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(lines) + "\n" * 9))
    return cli("check", file, "--ask", "--save", "found.toml", status=status)


def test_any_line_of_the_last_table_can_be_changed(cli, monkeypatch):
    write("job,machine,hours,due,Setup Hours,Ab,Plan / A,M,8,900,1,3,D-1")
    typed = "6", "release", "5", "not used", "7", "shown", "3", "in minutes"
    out = typing(cli, monkeypatch, *typed)
    assert re.search(r"All columns\n(.*\n)+ +6 +Ab +not used +3", out)
    shop = tuner.read_shop("a.csv", config="found.toml")
    assert (shop.release.tolist(), shop.setup.tolist(), shop.unit) == ([3], [0], "minutes")
    assert [column.title for column in shop.origin.shown] == ["Plan"]


def test_a_column_that_was_named_can_be_given_another_meaning(cli, monkeypatch):
    write("job,machine,hours,due,Tool set-up / A,M,8,90,2")
    typing(cli, monkeypatch, "the set-up", "hours", "5", "wait")
    shop = tuner.read_shop("a.csv", config="found.toml")
    assert (shop.setup.tolist(), shop.wait.tolist()) == ([0], [2])


def test_a_unit_that_was_only_assumed_is_asked_for(ask):
    write("job,machine,Processing Time,release,due / A,M,20,2027-03-15,2027-03-15")
    assert ask("a.csv", answers=["minutes"])[0] == {"duration_unit": "minutes"}


def test_a_dead_end_can_be_undone_and_loses_no_answer(cli, monkeypatch):
    write("Pedido,machine,hours,due,Qty / A,M,8,9,5 / B,M,4,9,6")
    steps = "Pedido", "the whole order", "5", "per_cycle"
    assert "divides only" in typing(cli, monkeypatch, *steps, status=2)
    assert tomllib.loads(Path("found.toml").read_text())["column"]["job"] == "Pedido"
    Path("found.toml").unlink()
    assert "No warnings" in typing(cli, monkeypatch, *steps, "u")


def test_finished_pieces_without_a_quantity_lead_to_its_question(ask):
    write("job,machine,hours,due,Qty Completed,Soll / A,M,8,9,5,10")
    ask("a.csv", answers=["the pieces", "Soll"])
    assert tuner.read_shop("a.csv", config="found.toml").duration.tolist() == [4]


def test_own_columns_come_before_a_neighbours(ask):
    write("job,due / A,77", "heads.csv")
    write("job,machine,hours,Frist / A,M,8,9")
    assert ask("a.csv")[0]["column"] == {"due": "Frist"}


def test_the_other_sheets_are_offered(cli, ask):
    book = openpyxl.Workbook()
    book.active.append(["Machine", "Note"])
    book.active.append(["M", "old"])
    sheet = book.create_sheet("Datos")
    sheet.append(["Pedido", "Maquina", "Horas", "Plazo"])
    sheet.append(["A", "M", 2.5, 9])
    book.save("a.xlsx")
    ask("a.xlsx", answers=["Datos"])
    assert tuner.read_shop("a.xlsx", config="found.toml").duration.tolist() == [2.5]
