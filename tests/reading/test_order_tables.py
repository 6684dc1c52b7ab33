import io

import pandas as pd
import pytest

import tuner
from tuner import InputError
from tuner.model import shop as model
from tuner.reading.tables.text import decode

CLEAN = """job,step,work_center,duration,due
007,10,M10,1.5,1200.5
007,20,Fräse,2,1200.5
NA,10,M2,0.25,3
NA,20,M10,4,3
"""
HEADER = "job,step,work_center,duration,due"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
VARIANTS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a bom": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decomposed accents": CLEAN.replace("ä", "a\u0308"),
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "thousands by point": SEMICOLONS.replace("1200", "1.200"),
    "thousands by space": SEMICOLONS.replace("1200", "1\u202f200"),
    "thousands by comma": CLEAN.replace("1200.5", '"1,200.5"'),
    "titles": "Open orders; week 9\n12 4\n\nPlant:,North\n" + CLEAN,
    "blank rows": CLEAN.replace("\nNA", "\n\n,,,,\n \nNA"),
    "header on each page": CLEAN.replace("NA,10", f"{HEADER}\nNA,10"),
    "spaces": CLEAN.replace(",", " , "),
    "extra columns": "".join(f'"a, b\nc",{line},x\n' for line in CLEAN.splitlines()),
    "usual names": CLEAN.replace(
        HEADER, "WORK ORDER,Op No.,Work Centre,Processing Time (h),Due_Date"
    ),
    "camel case": CLEAN.replace(HEADER, "JobID,OpSeq,Resource,RunTime,DueDate"),
    "unsorted": CLEAN.replace("007,20,Fräse,2,1200.5\n", "") + "007,100,Fräse,2,1200.5\n",
    "steps reversed": CLEAN.replace("NA,10,M2,0.25,3\n", "") + "NA,9,M2,0.25,3\n",
    "due once": CLEAN.replace("1.5,1200.5", "1.5,").replace("4,3", "4"),
    "h:mm": CLEAN.replace("1.5,", "1:30,").replace("0.25", "0:15:00"),
    "units in cells": CLEAN.replace("1.5,", "1.5 h,").replace("0.25", "15 min"),
    "no steps": CLEAN.replace("step,", "").replace(",10,", ",").replace(",20,", ","),
    "a centre in two spellings": CLEAN.replace("NA,20,M10", "NA,20,m10."),
    "full-width digits": CLEAN.replace("0.25", "\uff10\uff0e25"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows, padded with NUL": CLEAN.replace("Fräse", "Fräse\0\0").encode("cp1252"),
    "a ruled line": CLEAN.replace("due\n", "due\n---,----,------,---,---\n"),
    "hours and minutes": CLEAN.replace("1.5,", "1h 30m,").replace("0.25", "0:15 h"),
    "as pandas writes spans": CLEAN.replace("1.5,", "0 days 01:30:00,"),
    "outline steps": CLEAN.replace(",10,", ",1.9,").replace(",20,", ",1.10,"),
    "lettered steps": CLEAN.replace(",10,", ",A,").replace(",20,", ",B,"),
    "steps with words": CLEAN.replace(",10,", ",Op 9 saw,").replace(",20,", ",Op 10 mill,"),
    "guarded ids": CLEAN.replace("007", '="007"'),
}


def assert_clean(shop):
    assert (shop.jobs, shop.centers) == (["007", "NA"], ["Fräse", "M2", "M10"])
    assert shop.center.tolist() == [2, 0, 1, 2]
    assert shop.duration.tolist() == [1.5, 2, 0.25, 4]
    assert shop.due.tolist() == [1200.5, 3]


@pytest.mark.parametrize("name", VARIANTS)
def test_however_it_was_saved(read, name):
    assert_clean(read(VARIANTS[name]))


def test_job_names_that_nearly_agree_stay_apart_with_a_note(read):
    shop = read("job,machine,time,due\nwo-1,M,1,5\nWO-1,M,1,5\n")
    assert shop.jobs == ["wo-1", "WO-1"]
    assert "'WO-1' and 'wo-1' are taken as different orders" in shop.notes[0]


def test_a_dataframe():
    frame = pd.read_csv(io.StringIO(CLEAN), dtype={"job": str}, keep_default_na=False)
    assert_clean(tuner.read_shop(frame))
    assert_clean(tuner.read_shop(frame.set_index("job")))
    assert_clean(tuner.read_shop(frame.assign(duration=pd.to_timedelta(frame["duration"], "h"))))
    with pytest.raises(InputError, match="row 3: duration is missing"):
        tuner.read_shop(frame.assign(duration=[1, None, 1, 1]))


@pytest.mark.parametrize(
    ("code_page", "name"),
    [("cp1251", "Токарный станок"), ("cp932", "旋盤の加工"), ("cp1252", "Prüfung €")],
)
def test_code_pages(read, code_page, name):
    content = CLEAN.replace("Fräse", name).encode(code_page)
    assert name in read(content).centers
    assert name in read(content, encoding=code_page).centers


def test_columns_by_flag(read):
    odd = CLEAN.replace("job,", "Ticket,")
    with pytest.raises(InputError, match=r"(?s)no column for job.*'Ticket'.*--column job="):
        read(odd)
    assert_clean(read(odd, column={"job": "ticket"}))
    with pytest.raises(InputError, match="Did you mean Ticket"):
        read(odd, column={"job": "Tiket"})


def test_two_columns_that_could_be_the_due_date(read):
    table = "job,machine,time,Due Date,Promised Date\nA,M,1,5,7\n"
    with pytest.raises(InputError, match='--column due="Due Date"'):
        read(table)
    assert read(table, column={"due": "Promised Date"}).due.tolist() == [7]


def test_a_description_or_a_mass_is_not_taken_for_a_field(read):
    header = "job,Operation,Op No,machine,time,due,Weight (kg/pc),Released"
    shop = read(f"{header}\nA,Turn,2,M,1,5,80,1\nA,Cut,1,M,3,5,80,1\n")
    assert (shop.duration.tolist(), shop.weight.tolist(), shop.release.tolist()) == (
        [3, 1],
        [1],
        [0],
    )
    unused = [column.title for column in shop.origin.columns if not column.field]
    assert (unused, shop.notes) == (["Operation", "Weight (kg/pc)", "Released"], ())


def test_a_grouped_report(read):
    rows = "007,10,M10,1.5,1200.5\n,20,Fräse,2,\n007 Total,,,3.5,\nNA,10,M2,0.25,3\n,20,M10,4,\n"
    table = f"{HEADER}\n{rows}Grand total,,,7.75,\n"
    with pytest.raises(InputError, match=r"(?s)row 3: job is missing.*--fill-down"):
        read(table)
    assert_clean(shop := read(table, fill_down=True))
    assert "Passed over 2 rows of totals: row 4, 7." in shop.notes


@pytest.mark.parametrize(
    ("header", "cells", "hours"),
    [
        ("Dauer (Minuten)", ("90", "30"), [1.5, 0.5]),
        ("Run time (mm:ss)", ("90:00", "1:30"), [1.5, 0.025]),
        ("Run time (hh:mm:ss)", ("1:30:00", "1:30"), [1.5, 1.5]),
        ("Duration,Unit", ("90,MIN", "2,H"), [1.5, 2]),
        ("Duration,UoM", ("90,MIN", "2,"), [1.5, 2]),
        ("Duration,Unit", ("90,PC", "2,M"), [90, 2]),
    ],
)
def test_units_of_durations(read, header, cells, hours):
    rows = "".join(f"A,M,2027-03-16,{cell}\n" for cell in cells)
    assert (
        read(f"job,machine,due,{header}\n{rows}", repeated_rows="each").duration.tolist() == hours
    )


def test_a_number_that_can_be_read_in_two_ways(read):
    table = "job;machine;duration;due\nA;M;1,250;5\n"
    with pytest.raises(InputError, match="--decimal"):
        read(table)
    assert read(table, decimal="comma").duration.tolist() == [1.25]
    assert read(table, decimal="point").duration.tolist() == [1250]


def test_problems_come_by_row_several_at_once(read):
    rows = "A,1,M,-2,5\nA,2,M,,5\n\nA,2,M,1,5\nA,3,M,1,6\n"
    rows += "B,1,,1,5\nC,1,M,soon,\nD,1,M,1,5,9\nEnd of list,,,7,\n"
    with pytest.raises(InputError) as caught:
        read(f"Title\n{HEADER}\n{rows}")
    for text in (
        "row 3: duration '-2' is negative",
        "row 4: duration is missing",
        "job A repeats step 2 in row 6",
        "row 7: job A has due 6 here but 5 in row 3",
        "row 8: work_center is missing",
        "row 9: duration 'soon' is not a number",
        "row 9: job C has no due",
        "row 10: more cells than the header",
        "row 11: work_center is missing",
    ):
        assert text in str(caught.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (b"\x89PNG\x00\x01\x02" * 9, "not a text file"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (CLEAN.replace("1.5", "inf"), "not a number"),
        (CLEAN.replace("1.5", "1e400"), "not a number"),
        (CLEAN.replace("1.5", '"1,5"'), "decimal point"),
        (CLEAN.replace("due", "due,note").replace("1.5,1200.5", '1.5,1200.5,"5 inch'), "quote"),
        (CLEAN.replace("due", "remark"), "--due-factor"),
        ("job,machine,time,due,machines\nA,M,1,5,2\nB,M,1,5,3\n", "work centre M has machines 3"),
        ("job,Operation,machine,time,due\nA,Turn,M,1,5\nA,Cut,M,1,5\n", "give no order"),
        ("job,Operation,machine,time,due\nA,Saw,M,1,5\nA,Drill 8mm,M,1,5\n", "give no order"),
        ('job,step,part,machine,time,due\nA,1,",M,1,5\nA,2,",M,1,5\n', "row 2: a quote"),
        (CLEAN.replace("duration", "Run time (min/pc)"), "one piece"),
        (CLEAN.replace("due", "Due (weeks)"), "is in weeks"),
        ("job,machine,time,due,weight\nA,M,1,5,high\n", "give --column weight="),
        ("job,machine,time,due\nA,M,1,2027-02-30\n", "nor a date"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_optional_columns_and_machines_by_flag(read):
    table = "job,machine,time,due,release,weight,machines\nA,Saw,1,5,2,4,2\nB,Mill,1,5,,,\n"
    shop = read(table)
    assert (shop.release.tolist(), shop.weight.tolist(), shop.machines.tolist()) == (
        [2, 0],
        [4, 1],
        [1, 2],
    )
    assert read(table, machines={"mill": 3}).machines.tolist() == [3, 2]


def test_the_size_limit(read, monkeypatch):
    assert model.MAX_OPERATIONS >= 1_000_000
    monkeypatch.setattr(model, "MAX_OPERATIONS", 3)
    with pytest.raises(InputError, match="limit of 3 operations"):
        read(CLEAN)


def test_names_like_formulas_read_back_the_same(tmp_path):
    tuner.save_shops(tuner.build_shop([tuner.Order("=A", [("-M", 1)], due=2)]), tmp_path)
    shop = tuner.read_shop(tmp_path)
    assert (shop.jobs, shop.centers) == (["=A"], ["-M"])


def test_saved_shops_read_back_the_same(tmp_path):
    shops = tuner.generate("dynamic", 1) + tuner.generate("twk", 1)
    tuner.save_shops(shops, tmp_path)
    assert [s.fingerprint for s in tuner.read_shops(tmp_path)] == [s.fingerprint for s in shops]
    with pytest.raises(InputError, match="overwritten"):
        tuner.save_shops(tuner.generate("twk", 1, seed=5), tmp_path)


NAMES = {
    "cp1250": "Frézka Vrtačka,Svařování Broušení,Lakovna Montáž,Obrábění,Piła Gięcie,Fűrész",
    "cp1254": "Freze Taşlama,Bükme Tezgahı,Isıl İşlem,Dövme Dişli,Öğütme,Büküm Çapak",  # noqa: RUF001
    "cp932": "旋盤,フライス盤 研削,組立 検査,プレス,切断 曲げ,熱処理",
    "cp1252": "Säge Glühen,Perçage Pièce,Cizaña,Måling Rør,Qualità,Zincatura Ø20,Ofen 200°C",
    "gbk": "车床 铣床 焊接 装配 磨床 检验",
    "cp949": "선반 용접",
    "cp1251": "Сварка Пила,Піч Різання",
    "cp1253": "Φρέζα,Κοπή Βαφή",
    "cp1257": "Gręžimas Pjūklas,Zāģis Montāža",
}


@pytest.mark.parametrize(
    ("code_page", "names"), [(page, names) for page in NAMES for names in NAMES[page].split(",")]
)
def test_a_few_names_tell_the_code_page(read, code_page, names):
    rows = "".join(f"A,{name},1,5\n" for name in names.split())
    assert set(read(f"job,machine,time,due\n{rows}".encode(code_page)).centers) == set(
        names.split()
    )


def test_a_guessed_code_page_is_named_with_an_example(read):
    notes = read("job,machine,time,due\nA,Pièce,1,5\n".encode("cp1252")).notes
    note = "Read as code page cp1252, which gives 'Pièce'. If names look wrong, give --encoding."
    assert note in notes


@pytest.mark.parametrize(("code_page", "name"), [("cp950", "銑床"), ("gbk", "装配")])
def test_the_flag_settles_a_code_page(read, code_page, name):
    shop = read(f"job,machine,time,due\nA,{name},1,5\n".encode(code_page), encoding=code_page)
    assert shop.centers == [name]
    assert not any("code page" in note for note in shop.notes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_overrides_the_flag(read, encoding):
    assert_clean(read(CLEAN.encode(encoding), encoding="cp1250"))


def test_a_name_far_down_tells_the_code_page():
    text = "A,Saw,1,5\n" * 150_000 + "B,Vrtačka,1,5\n"
    assert decode(text.encode("cp1250"), "orders.csv")[0][-14:] == "B,Vrtačka,1,5\n"


def test_a_stray_byte_in_utf8_is_found_by_the_flag(read):
    content = CLEAN.replace("due", "due,note").encode().replace(b"4,3", b"4,3,caf\xe9")
    assert any("Read as code page" in note for note in read(content).notes)
    with pytest.raises(InputError, match="line 5: not valid utf-8"):
        read(content, encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"machines": {"M": 2_000_000_000}}, "to the limit of 2,000,000"),
        ({"efficiency": {"M": 1e-9}}, "limits of 0.01% and"),
        ({"breakdown": "M=0.00001:0.00001"}, "limits of 0.01 and 1,000,000"),
        ({"breakdown": "M=1:5000"}, "limit of 100 times"),
        ({"holiday": "9999-12-01"}, "limit of 100 years"),
        ({"down": "M=2027-03-15/9999-12-01"}, "limit of 100 years"),
        ({"due_factor": 1e300}, "up to 1,000,000"),
    ],
)
def test_each_size_has_a_stated_limit(read, options, message):
    with pytest.raises(tuner.InputError, match=message):
        read("job,machine,hours,due\nA,M,8,2027-03-16\n", start="2027-03-15", **options)


@pytest.mark.parametrize("layout", ["{0}{1}", "{1}{0}"])
def test_too_many_columns_are_named_as_the_cause(read, layout):
    header = layout.format("job,machine,hours,due,", "".join(f"N{n}," for n in range(1096)))
    with pytest.raises(tuner.InputError, match="has 1,100 columns, past the limit of 1,000"):
        read(f"{header[:-1]}\n{','.join('1' * 1100)}\n")
