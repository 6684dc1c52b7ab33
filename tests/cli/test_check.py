import tomllib
from pathlib import Path

import openpyxl
import pytest

import tuner
from tests.helpers import ROOT

HEADER = "job,machine,time,due"


def table(*rows, header=HEADER):
    Path("a.csv").write_text("\n".join([header, *rows]))
    return "a.csv"


@pytest.mark.parametrize("example", ["examples", "examples/factory"])
def test_the_examples_are_shown_without_a_warning(cli, example):
    out = cli("check", ROOT / example / "orders.csv", "--config", ROOT / example / "shop.toml")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert "No warnings." in lines
    assert any(line.startswith("Work Centre work_center") for line in lines)
    assert any(line.startswith("The first order: WO-") for line in lines)


def test_load_against_capacity(cli):
    flags = "--start", "2027-03-15", "--shift", "Mon-Fri 8-16", "--machines", "M=2"
    off = "--down", "M #2=2027-03-15", "--center-shift", "N=Mon 8-10"
    out = cli("check", table("A,M,12,2027-03-16", "A,N,1,"), *flags, *off)
    assert {"M 2 12 24 50 %", "N 1 1 2 50 %"} < {
        " ".join(line.split()) for line in out.splitlines()
    }


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["A,M,1,900"], ["far below", "--due-unit"]),
        (["A,M,1,-5", "B,M,1,0"], ["late before it starts", "--start"]),
        ([f"A,M{n},1,9" for n in range(6)], ["as many work centres"]),
    ],
)
def test_every_command_gives_the_same_warning(cli, rows, words):
    file = table(*rows)
    (warning,) = (line for line in cli("check", file).splitlines() if line.startswith("Warning"))
    assert all(word in warning for word in words)
    assert warning in cli("compare", file, "--rule", "EDD")


def test_saved_settings_read_the_same_shop_from_anywhere(cli, monkeypatch):
    Path("heads.csv").write_text("Ticket,due,Prio\nA,2027-03-16,Rush\n")
    flags = ["--join", "heads.csv on Ticket", "--column", "job=Ticket", "--weights", "Rush=5"]
    flags += ["--machines", "M=2", "--start", "2027-03-15", "--down", "M=2027-03-15"]
    file = table("A,M,9", header="Ticket,machine,time")
    assert "--config sub/shop.toml" in cli("check", file, *flags, "--save", "sub/shop.toml")
    cli("check", file, "--config", "sub/shop.toml", "--skip-bad-rows", "--save", "sub/shop.toml")
    monkeypatch.chdir("sub")
    shop = tuner.read_shop("../a.csv", config="shop.toml")
    assert (shop.weight.tolist(), shop.machines.tolist(), len(shop.down)) == ([5], [2], 1)


def test_saving_replaces_no_file_of_the_users(cli):
    Path("mine.toml").write_text("# my notes\n")
    assert "would be lost" in cli("check", table("A,M,1,5"), "--save", "mine.toml", status=2)
    assert "overwrite an input" in cli("check", "a.csv", "--save", "a.csv", status=2)


def test_saving_keeps_the_other_keys_and_the_comments(cli):
    Path("shop.toml").write_text(
        '# Ours\nadherence = 0.8  # measured\nShifts = ["8-16"]  # days\ndown = ["M=2027-03-16"]\n'
        "[machines]\n# Leased\nM = 2  # until May\nN = 3\n[efficiency]\nM = 0.7  # worn\n"
    )
    flags = ["--machines", "M=4", "--shift", "6-22", "--start", "2027-03-15"]
    flags += ["--down", "N=2027-03-17", "--save", "shop.toml"]
    out = cli("check", table("A,M,9,2027-03-17", "A,N,1,"), *flags)
    assert "keeps adherence, " in out
    text = Path("shop.toml").read_text()
    assert all(
        f"# {word}" in text for word in ("Ours", "measured", "days", "Leased", "until", "worn")
    )
    assert tomllib.loads(text) == {
        "adherence": 0.8,
        "Shifts": ["6-22"],
        "start": "2027-03-15",
        "down": {"M": ["2027-03-16"], "N": ["2027-03-17"]},
        "machines": {"M": 4, "N": 3},
        "efficiency": {"M": 0.7},
    }
    cli("check", "a.csv", "--config", "shop.toml", "--save", "shop.toml")
    assert Path("shop.toml").read_text() == text


@pytest.mark.parametrize(("show", "more"), [((), []), (("--show", "drawing,Item"), ["D-7", "I-8"])])
def test_pages_and_lists_carry_only_what_the_floor_needs(cli, no_pictures, show, more):
    usual = {"Part No": "P-1", "Customer": "Acme", "Order Qty": "4711", "Priority": "Hot"}
    private = {"Item": "I-8", "Drawing": "D-7", "Sales Price": "98765", "Customer Email": "a@b.c"}
    book = openpyxl.Workbook()
    book.active.append([*private, *usual, "job", "machine", "Hours per Piece", "due"])
    book.active.append([*private.values(), *usual.values(), "A", "M", 0.001, 9])
    book.active.column_dimensions["A"].hidden = True
    book.save("a.xlsx")
    flags = "a.xlsx", "--weights", "Hot=2", *show
    lines = {" ".join(line.split()) for line in cli("check", *flags).splitlines()}
    assert {"Priority weight, shown Hot", "Sales Price not used 98765"} < lines
    assert ("Item shown I-8" if show else "Item not used I-8") in lines
    cli("schedule", *flags, "--rule", "EDD", "--out", "plan")
    lists = openpyxl.load_workbook(next(Path("plan").glob("*.xlsx")))
    page = Path("plan/schedule.html").read_text("utf-8")
    for text in (page, str([list(sheet.values) for sheet in lists])):
        found = [value for value in (usual | private).values() if value in text]
        assert (sorted(found), "Sales Price" in text) == (sorted([*usual.values(), *more]), False)
    described = tuner.read_shop("a.xlsx", weights="Hot=2").origin.descriptions
    assert {*usual, *private} < {column.title for column in described}
    assert "Did you mean Drawing?" in cli("check", *flags, "--show", "Drawin", status=2)
