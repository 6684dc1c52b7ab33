"""Exports that could be misread without a word, where a worked case cannot show it."""

import datetime as dt
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

import tuner
from tuner import InputError
from tuner.instances.order_model import OrderModel
from tuner.scheduling.schedule import analysis_of

START = "2027-03-15 08:00"
HEAD = ["Job", "Machine", "Hours", "Due"]


def ods(path, rows, more=""):
    """Cells are texts, or whole elements."""

    def cell(text):
        plain = (
            "<table:table-cell"
            f' office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
        )
        return text if text.startswith("<") else plain

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content {spaces} xmlns:calcext="urn:calcext"><office:body>'
            f'<office:spreadsheet><table:table table:name="Orders">{body}{more}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def test_an_ods_duration_past_a_day(tmp_path):
    long = '<table:table-cell office:value-type="time" office:time-value="PT26H30M00S"/>'
    shop = tuner.read_shop(ods(tmp_path / "a.ods", [HEAD, ["A", "Saw", long, "40"]]))
    assert shop.duration.tolist() == [26.5]


@pytest.mark.parametrize(
    "saved",
    [
        'office:value-type="string" office:string-value="" calcext:value-type="error"',
        'office:value-type="error" office:string-value="#DIV/0!"',
        'office:value-type="float" office:value="0"',
    ],
)
def test_an_error_in_an_ods_cell_is_not_empty(tmp_path, saved):
    error = (
        f'<table:table-cell table:formula="of:=1/0" {saved}>'
        "<text:p>#DIV/0!</text:p></table:table-cell>"
    )
    with pytest.raises(InputError, match="cell E2, holds the error #DIV/0!"):
        tuner.read_shop(ods(tmp_path / "a.ods", [[*HEAD, "Setup"], ["A", "Saw", "2", "9", error]]))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_a_stray_cell_far_off_takes_no_memory_and_a_neighbour_fails_nothing(tmp_path):
    stray = (
        '<table:table-row table:number-rows-repeated="99990"><table:table-cell/></table:table-row>'
        '<table:table-row><table:table-cell table:number-columns-repeated="900"/><table:table-cell'
        ' office:value-type="string"><text:p>x</text:p></table:table-cell></table:table-row>'
    )
    ods(tmp_path / "far.ods", [HEAD, ["A", "Saw", "2", "9"]], stray)
    (tmp_path / "orders.csv").write_text("Job,Machine,Hours\nA,Saw,2\n")

    def check(*words):
        command = ["sh", "-c", 'ulimit -v 2000000; exec "$@"', "-", sys.executable, "-m", "tuner"]
        return subprocess.run(
            [*command, "check", *words], capture_output=True, text=True, check=False
        )

    assert check(tmp_path / "orders.csv", "--due-factor", "2").returncode == 0
    refused = check(tmp_path / "far.ods")
    assert (refused.returncode, "far.ods" in refused.stderr) == (2, True)


def test_a_locale_in_a_date_format_is_no_time_of_day(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEAD)
    book.active.append(["A", "Saw", 2, dt.date(2027, 3, 15)])
    book.active["D2"].number_format = "[$-de-CH]dd.mm.yyyy"
    book.save(tmp_path / "a.xlsx")
    assert tuner.read_shop(tmp_path / "a.xlsx", start=START).due.tolist() == [16]


def test_a_nul_after_a_text(read):
    shop = read("Job,Machine,Hours,Due\nA\0,Saw\0\0,2,9\nB,Saw,1,9\n")
    assert (shop.jobs, shop.centers) == (["A", "B"], ["Saw"])


def test_saved_options_give_the_same_due_dates(cli):
    Path("orders.csv").write_text("Job,Machine,Hours\nA,Saw,2\nB,Saw,3\n")
    cli("check", "orders.csv", "--due-factor", "2:5", "--seed", 7, "--save", "my.toml")
    wanted = tuner.read_shop("orders.csv", due_factor="2:5", seed=7).due.tolist()
    assert tuner.read_shop("orders.csv", config="my.toml").due.tolist() == wanted
    assert tuner.read_shop("orders.csv", due_factor="2:5").due.tolist() != wanted


def test_a_finished_order_changes_nothing(read):
    table = "Job,Machine,Hours,Due,Status\nA,Saw,2,9,Open\nB,Mill,1,9,Open\n"
    finished = read(table + "C,Lathe,5,3,Done\n", machines={"Lathe": 4})
    assert finished.fingerprint == read(table).fingerprint


def test_a_date_that_stands_for_none_is_left_out_of_the_load(cli):
    table = "Job,Machine,Hours,Due\nA,Saw,8,2027-03-15\nB,Saw,4,{}\n"
    for due in ("2999-12-31", "9999-12-31"):
        Path("orders.csv").write_text(table.format(due))
        said = cli("check", "orders.csv", "--start", START)
        assert ("75" in said, "No warnings." in said) == (True, True)


@pytest.mark.parametrize(("due", "hopeless"), [("20:00", [False, False]), ("17:00", [True, True])])
def test_late_before_it_began_goes_by_the_centres_own_hours(read, due, hopeless):
    rows = "".join(f"{job},Oven,10,2027-03-15 {due}\n" for job in "AB")
    shop = read(
        f"Job,Machine,Hours,Due\n{rows}",
        start=START,
        shift="08:00-16:00",
        center_shift="Oven=always",
    )
    assert analysis_of(tuner.simulate(shop, "EDD")).delays.hopeless.tolist() == hopeless


def test_the_account_adds_up(read):
    shop = read(
        "Job,Op,Machine,Hours,Status,Plant,Due\nA,1,Saw,1,Done,N,9\nA,2,Mill,2,Open,N,9\n"
        "A,2,Mill,2,Open,N,9\nB,1,Saw,4,Cancelled,N,9\nC,1,Saw,8,Open,S,9\n",
        only="Plant=n",
    )
    assert shop.origin.account == {
        "operations": (1, 2),
        "done": (1, 1),
        "left out": (2, 12),
        "repeats": (1, 2),
    }


@pytest.mark.parametrize(
    ("formula", "hours"),
    [
        ("[a] + [b] * 2", 11),
        ("-[a] + max([b], 1, 5)", 2),
        ("ceil([b] / [a]) + [blank]", 2),
        ("(3)", 3),
    ],
)
def test_a_formula(read, formula, hours):
    shop = read("Job,Machine,a,b,blank,Due\nA,Saw,3,4,,9\n", column={"duration": f"={formula}"})
    assert shop.duration.tolist() == [hours]


@pytest.mark.parametrize(("title", "cell"), [("duration", "30"), ("duration (mm:ss)", "30:00")])
def test_changeovers_are_in_the_orders_unit_unless_they_name_one(read, beside, title, cell):
    shop = read(
        "job,machine,family,minutes,due\nA,M,a,60,2027-03-16\nB,M,b,60,2027-03-16\n",
        start=START,
        changeovers=beside("c.csv", f"from,to,{title}\na,*,{cell}\n"),
    )
    assert shop.changeovers.duration.tolist() == [0.5]


def test_a_step_waits_for_its_last_component(read):
    shop = read(
        "Job,Op,Machine,Hours,Material Date,Due\nA,1,Saw,2,3,20\nA,1,Saw,2,7,20\nA,1,Saw,2,,20\n"
    )
    assert shop.not_before.tolist() == [7]


def test_each_time_may_have_a_column_of_units(read):
    shop = read(
        "Job,Machine,Setup Time,Setup Time Unit,Run Time,Run Time Unit,Due\n"
        "A,Saw,30,MIN,2,H,2027-03-16\nB,Saw,1,H,15,MIN,2027-03-16\n",
        start=START,
    )
    assert (shop.setup.tolist(), shop.duration.tolist()) == ([0.5, 1], [2, 0.25])


@pytest.mark.parametrize(
    ("title", "cells", "said"),
    [
        ("ME", ("MIN", "H"), "ME holds the units H, MIN"),
        ("Line State", ("Done", "Open"), "holds 'Done'"),
    ],
)
def test_an_unused_column_is_told_by_its_cells(read, title, cells, said):
    rows = "".join(f"{job},Saw,2,9,Open,{cell}\n" for job, cell in zip("AB", cells, strict=True))
    table = f"Job,Machine,Hours,Due,Status,{title}\n{rows}"
    with pytest.raises(InputError, match=said):
        read(table)
    assert read(table, ignore=title).duration.tolist() == [2, 2]


def test_status_words_need_a_column_but_it_may_be_empty(read):
    assert read("Job,Machine,Hours,Due,Status\nA,Saw,2,9,\n", status="Z9=done").jobs == ["A"]
    with pytest.raises(InputError, match="needs the column"):
        read("Job,Machine,Hours,Due,Phase\nA,Saw,2,9,Z9\n", status="Z9=done")


def test_orders_to_come_keep_a_finished_centre_and_their_materials_delay(read):
    rows = [
        f"J{n},1,Saw,2,Done,,{n},{n + 50}\nJ{n},2,Mill,3,Open,{n + 7},{n},{n + 50}\n"
        for n in range(1, 21)
    ]
    shop = read(
        "Job,Op,Machine,Hours,Status,Not Before,Release,Due\n" + "".join(rows), machines={"Saw": 2}
    )
    (book,) = OrderModel(shop, None, 0).books(shop.jobs, 1, 0)
    assert (shop.centers, book.centers, book.machines.tolist()) == (
        ["Mill"],
        ["Mill", "Saw"],
        [1, 2],
    )
    assert book.not_before[1::2] - book.release == pytest.approx(7)


@pytest.mark.parametrize("options", [{}, {"efficiency": {"Saw": "50%"}}])
def test_the_account_adds_up_to_the_file_with_the_pieces_made(read, options):
    shop = read(
        "Order,Op,Machine,Hours,Qty,Qty Done,Due\n"
        "A,10,Saw,8,4,4,30\nA,20,Mill,6,4,1,30\nB,10,Saw,5,2,0,30\n",
        **options,
    )
    assert shop.origin.account["operations"] == (2, 9.5)
    assert shop.origin.account["done"] == (1, 9.5)
