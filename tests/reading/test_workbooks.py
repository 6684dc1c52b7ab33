import datetime as dt
import io
import re
import shutil
import subprocess
import zipfile

import openpyxl
import pytest
from openpyxl.comments import Comment
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import tuner
from tests.helpers import FIXTURES

ROWS = [
    ["Open orders"],
    [],
    ["Work Order", "Resource", "Processing Time", "Due Date"],
    [7, "Saw", dt.time(1, 30), dt.date(2027, 3, 16)],
    ["NA", "Saw", dt.timedelta(hours=26), dt.datetime(2027, 3, 16, 12)],
    [12.0, 100, 0.25, "17/03/2027"],
]


def save(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet["A4"].number_format = "000"
    book.save(path)
    return path


def test_cells_are_read_as_the_spreadsheet_shows_them(tmp_path):
    shop = tuner.read_shop(save(tmp_path / "a.xlsx", Orders=ROWS), start="2027-03-15")
    assert (shop.jobs, shop.centers) == (["007", "NA", "12"], ["100", "Saw"])
    assert shop.duration.tolist() == [1.5, 26, 0.25]
    assert shop.due.tolist() == [48, 36, 72]


def test_two_sheets_of_orders_need_a_choice(tmp_path):
    path = save(tmp_path / "a.xlsx", March=ROWS, April=ROWS[:4])
    with pytest.raises(tuner.InputError, match="--sheet"):
        tuner.read_shop(path)
    assert tuner.read_shop(path, sheet="april").jobs == ["007"]
    with pytest.raises(tuner.InputError, match="Did you mean April"):
        tuner.read_shop(path, sheet="Apirl")


def test_rows_are_numbered_as_in_the_sheet(tmp_path):
    with pytest.raises(tuner.InputError, match="sheet Orders, row 8"):
        tuner.read_shop(
            save(tmp_path / "a.xlsx", Orders=[*ROWS, [], ["B", "Saw", -1, "2027-03-16"]])
        )


def test_a_workbook_that_unpacks_to_a_huge_size_is_refused(tmp_path):
    path = save(tmp_path / "a.xlsx", Orders=ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", b" " * 60_000_000)
    with pytest.raises(tuner.InputError, match="unpacks to 60 MB"):
        tuner.read_shop(path)


HEADER = ["job", "machine", "time", "Due Date"]


def simple(tmp_path, *rows, change=None, xml=(b"", b"")):
    """A workbook of these rows, with a change to the book or to its sheet's XML."""
    book, saved, path = openpyxl.Workbook(), io.BytesIO(), tmp_path / "a.xlsx"
    for row in (HEADER, *rows):
        book.active.append(row)
    if change:
        change(book)
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, re.sub(*xml, content) if xml[0] and "sheet1" in name else content)
    return path


@pytest.mark.parametrize("saved", [b"<v/>", b"<v>0</v>"])
def test_formulas_without_saved_values_are_refused(tmp_path, saved):
    rows = ["A", "M", 1, 5], ["=A2", "=B2", "=C2", "=D2"]
    path = simple(tmp_path, *rows, xml=(rb"<v ?/>|<v></v>", saved))
    with pytest.raises(tuner.InputError, match=r"(?s)cell A3, is a formula.*and save it"):
        tuner.read_shop(path, skip_bad_rows=True)


def test_a_formula_with_its_value_is_read(tmp_path):
    path = simple(tmp_path, ["A", "M", "=1+1", 5], xml=(rb"<v ?/>|<v></v>", b"<v>2</v>"))
    assert tuner.read_shop(path).duration.tolist() == [2]


@pytest.mark.parametrize(("column", "error"), [(1, "#N/A"), (2, "#REF!"), (3, "#N/A")])
def test_an_error_in_a_used_cell_is_named(tmp_path, column, error):
    row = ["A", "M", 1, 5, "#DIV/0!"]
    assert tuner.read_shop(simple(tmp_path, row)).jobs == ["A"]
    row[column] = error
    with pytest.raises(tuner.InputError, match=f"cell {'ABCD'[column]}3, holds the error {error}"):
        tuner.read_shop(simple(tmp_path, ["A", "M", 1, 5], row))


@pytest.mark.parametrize(
    ("error", "named"), [(b"#SPILL!", "#SPILL!"), (b"#FIELD!", "#VALUE!"), (b"#NEW!", "#VALUE!")]
)
def test_a_rare_error_is_no_name(tmp_path, error, named):
    path = simple(tmp_path, ["A", "#N/A", 1, 5], xml=(b"#N/A", error))
    with pytest.raises(tuner.InputError, match=f"cell B2, holds the error {named}"):
        tuner.read_shop(path)


def test_an_escaped_carriage_return_makes_no_second_centre(tmp_path):
    path = simple(tmp_path, ["A", "Saw", 1, 5], ["B", "Saw_x000D_", 1, 5])
    assert tuner.read_shop(path).centers == ["Saw"]


def test_hidden_rows_are_read_with_a_note(tmp_path):
    def hide(book):
        book.active.row_dimensions[3].hidden = True

    shop = tuner.read_shop(simple(tmp_path, ["A", "M", 1, 5], ["B", "M", 1, 5], change=hide))
    assert shop.jobs == ["A", "B"]
    assert "1 hidden or filtered row, read like the others: row 3" in shop.notes[-1]


def test_a_hidden_sheet_is_passed_over(tmp_path):
    def add(book):
        book.copy_worksheet(book.active).sheet_state = "hidden"

    assert tuner.read_shop(simple(tmp_path, ["A", "M", 1, 5], change=add)).jobs == ["A"]


@pytest.mark.parametrize("due", [45_000, dt.date(2027, 3, 16)])
def test_the_1904_system(tmp_path, due):
    def from_1904(book):
        book.epoch = CALENDAR_MAC_1904

    path = simple(tmp_path, ["A", "M", 1, due], change=from_1904)
    assert tuner.read_shop(path, start="2027-03-15").due.tolist() == [48]


@pytest.mark.parametrize(
    "xml", [(rb'<dimension ref="[^"]*"', b'<dimension ref="A1:B2"'), (rb' r="[A-Z]*\d+"', b"")]
)
def test_a_wrong_size_or_cells_without_addresses(tmp_path, xml):
    path = simple(tmp_path, ["A", "M", 1, 5, "#N/A"], ["B", "M", 1, 5], xml=xml)
    assert tuner.read_shop(path).jobs == ["A", "B"]


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        ((rb'( r="[A-Z]*)2"', rb'\g<1>1048577"'), "more rows than a sheet can hold"),
        (
            (b"</sheetData>", b'<row r="9999"><c r="XFD9999"><v>1</v></c></row></sheetData>'),
            "stray",
        ),
    ],
)
def test_cells_too_far_out(tmp_path, xml, message):
    with pytest.raises(tuner.InputError, match=message):
        tuner.read_shop(simple(tmp_path, ["A", "M", 1, 5], xml=xml))


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_other_kinds_of_workbook(ending):
    shop = tuner.read_shop(FIXTURES / f"orders.{ending}", start="2027-03-15")
    assert (shop.jobs, shop.centers) == (["007", "12"], ["Fräse", "Saw"])
    assert (shop.duration.tolist(), shop.due.tolist()) == ([1.5, 0.25], [48, 36])


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.slow
@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_older_formats_read_as_the_same_xlsx(tmp_path, ending):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["job", "machine", "time", "due", "Customer", "Part"])
    sheet.append(['="#"&"1001"', "Saw", 1, dt.datetime(2027, 3, 16), "Acme", "Hinge"])
    sheet.column_dimensions["E"].hidden = True
    sheet.append(["B", "Saw", 1, dt.datetime(2027, 3, 16, 12)])
    sheet.append(["C", "Saw", 1, dt.date(2027, 3, 16)])
    sheet["F9"].number_format = "000"
    book.save(tmp_path / "good.xlsx")
    sheet["D3"] = "=1/0"
    sheet["D3"].comment = Comment("Ask sales", "Planner")
    book.save(tmp_path / "bad.xlsx")
    command = ["soffice", f"-env:UserInstallation={(tmp_path / 'user').as_uri()}", "--headless"]
    command += ["--convert-to", ending, "good.xlsx", "bad.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    shop = tuner.read_shop(tmp_path / f"good.{ending}", start="2027-03-15")
    assert (shop.jobs, shop.due.tolist()) == (["#1001", "B", "C"], [24, 36, 48])
    with pytest.raises(tuner.InputError, match="in cell D3, holds the error #DIV/0!"):
        tuner.read_shop(tmp_path / f"bad.{ending}")
    shown = tuner.read_shop(tmp_path / f"good.{ending}").origin.shown
    assert [column.title for column in shown] == ["Part"]
