import datetime as dt
import zipfile

import openpyxl
import pytest

import tuner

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
