import io

import pandas as pd
import pytest

import tuner
from tuner import InputError

ORDERS = "Work Order,Part,Description,Qty,Due\nW1,007,Hinge,10,8\nW2,007,Hinge,20,12\n"
ROUTINGS = (
    "Part,Description,Op No,Work Centre,Alternatives,Hours per Piece\n"
    "007,Milling,20,Mill,Spare,0.4\n007,Sawing,10,Saw,,0.1\n008,Sawing,10,Saw,,1\n"
)
CENTRES = "Machine,Machines\nSaw,1\nMill,2\nSpare,3\nOven,1\n"


def assert_whole(shop):
    assert (shop.jobs, shop.due.tolist()) == (["W1", "W2"], [8, 12])
    assert shop.duration.tolist() == [1, 4, 4, 2, 8, 8]
    assert dict(zip(shop.centers, shop.machines, strict=True)) == {"Mill": 2, "Saw": 1, "Spare": 3}


@pytest.mark.parametrize(
    "routings",
    [
        ROUTINGS,
        ROUTINGS.replace("007", "7"),
        ROUTINGS.replace("Part", "Item No"),
        ("Routings\n\n" + ROUTINGS.replace(",", ";").replace(".", ",")).encode("utf-16"),
    ],
)
def test_orders_routings_and_centres(read, beside, routings):
    tables = [beside("centres.csv", CENTRES), beside("routings.csv", routings)]
    assert_whole(shop := read(ORDERS, join=tables))
    assert any("No order uses 1 row of" in note for note in shop.notes)


def test_any_table_may_come_first_and_keys_can_be_named(read, beside):
    orders = beside("heads.csv", ORDERS.replace("Part", "Drawing"))
    with pytest.raises(InputError, match="on Mine=Theirs"):
        read(ROUTINGS, join=orders)
    assert_whole(read(ROUTINGS, join=[f"{orders} on Part=Drawing", beside("c.csv", CENTRES)]))


def test_sheets_and_dataframes(tmp_path):
    frames = [pd.read_csv(io.StringIO(text)) for text in (ORDERS, ROUTINGS, CENTRES)]
    assert_whole(tuner.read_shop(frames[0], join=frames[1:]))
    with pd.ExcelWriter(path := tmp_path / "book.xlsx", engine="openpyxl") as book:
        for name, frame in zip(("Orders", "Routings", "Centres"), frames, strict=True):
            frame.to_excel(book, sheet_name=name, index=False)
    assert_whole(tuner.read_shop(path, join=["routings", path / "Centres"]))
    with pytest.raises(InputError, match=r'sheet Orders has .*: give --join "Orders"'):
        tuner.read_shop(path)


def test_a_file_beside_it_with_the_missing_column_is_named(read, beside):
    beside("heads.csv", "job,due\nA,5\n")
    with pytest.raises(InputError, match=r'heads.csv has due: give --join ".*heads.csv"'):
        read("job,machine,time\nA,M,1\n")


@pytest.mark.parametrize(
    ("heads", "message"),
    [
        ("job,due\nA,5\n", r"orders.csv, row 3: job 'B' has no row in .*heads.csv"),
        ("job,due\nA,5\nB,5\nC,5\n", r"heads.csv, row 4: job 'C' has no row in .*orders.csv"),
        ("job,due\nA,5\nB,5\nA,5\n", r"heads.csv, row 4: job 'A' stands here again"),
        ("job,due\nA,5\nB,soon\n", r"heads.csv, row 3: due 'soon'"),
        ("customer,due\nA,5\n", "shares no column"),
    ],
)
def test_a_row_without_a_partner_or_with_two(read, beside, heads, message):
    with pytest.raises(InputError, match=message):
        read("job,machine,time\nA,M,1\nB,M,1\n", join=beside("heads.csv", heads))


def test_rows_without_a_partner_can_be_passed_over(read, beside):
    heads = beside("heads.csv", "job,due\nA,5\nC,5\n")
    shop = read("job,machine,time\nA,M,1\nB,M,1\n", join=heads, skip_bad_rows=True)
    assert shop.jobs == ["A"]
    assert "passed over 2 rows" in shop.notes[-1]


def test_a_join_past_the_limit_is_refused_before_it_is_made(read, beside):
    orders = "job,part,due\n" + "".join(f"J{n},P,5\n" for n in range(30_000))
    routings = beside("routings.csv", "part,machine,time\n" + "P,M,1\n" * 30_000)
    with pytest.raises(InputError, match="would make 900,000,000 rows"):
        read(orders, join=routings)


def test_each_file_has_its_own_decimal_mark(read, beside):
    orders, routings = "job;part;qty;due\nA;P;1.200;9\n", "part,machine,hours/pc\nP,M,0.01\n"
    with pytest.raises(InputError, match=r"orders\.csv: 1\.200 could have"):
        read(orders, join=beside("r.csv", routings))
    assert read(orders, join="r.csv", decimal="comma").duration.tolist() == [12]


def test_a_routings_number_is_no_centre_and_a_batch_size_no_quantity(read, beside):
    steps = beside("steps.csv", "routing_id,operation_id,sequence,hours per unit\nR1,Z,1,2\n")
    orders = "order,routing_id,batch_size,units,due\nA,R1,4,30,99\n"
    with pytest.raises(InputError, match="no column for work_center"):
        read(orders, join=steps)
    with pytest.raises(InputError, match="--column quantity="):
        read(orders, join=steps, column={"work_center": ""})


def test_machine_counts_and_shifts_that_are_left_out_are_doubts(read, beside):
    beside("centres.csv", CENTRES)
    routings = beside("r.csv", ROUTINGS.replace("Description", "Shift start"))
    with pytest.raises(InputError) as refusal:
        read(ORDERS, join=routings, start="2027-03-15")
    assert "centres.csv has Machines: give --join" in str(refusal.value)
    assert "No working hours are read from Shift start" in str(refusal.value)


@pytest.mark.parametrize("first", [True, False])
def test_a_table_of_confirmations_lists_only_what_has_begun(read, beside, first):
    confirmed = beside("confirmed.csv", "Work Order,Op No,Status\nW1,10,Done\nW1,20,Running\n")
    tables = [confirmed, beside("routings.csv", ROUTINGS)]
    shop = read(ORDERS, join=tables if first else tables[::-1])
    assert shop.duration.tolist() == [4, 2, 8, 8]
    assert shop.running.tolist() == [True, False, False, False]
    assert any("2 operations without a row" in note for note in shop.notes)


def test_a_count_under_an_unknown_header_is_a_doubt(read, beside):
    tables = [beside("r.csv", ROUTINGS), beside("c.csv", CENTRES.replace("Machines", "Stations"))]
    with pytest.raises(InputError, match='--column machines="Stations"'):
        read(ORDERS, join=tables)


def test_a_confirmation_of_an_unknown_step_is_refused(read, beside):
    confirmed = beside("confirmed.csv", "Work Order,Op No,Status\nW1,15,Done\n")
    with pytest.raises(InputError, match="'15' has no row"):
        read(ORDERS, join=[beside("routings.csv", ROUTINGS), confirmed])


@pytest.mark.parametrize(
    ("routings", "centres", "said"),
    [
        (ROUTINGS, CENTRES, "centres.csv: Oven."),
        (ROUTINGS.replace("Spare", "Spar"), CENTRES, "has no row for 'Spar'"),
    ],
)
def test_what_a_table_of_centres_leaves_open_is_said(read, beside, routings, centres, said):
    tables = [beside("routings.csv", routings), beside("centres.csv", centres)]
    assert said in " ".join(read(ORDERS, join=tables).notes)


@pytest.mark.parametrize("other", ["job,due\nA,9\n", "machine,machines\nSaw,1\n"])
def test_rows_without_a_partner_keep_their_hours_in_the_account(read, beside, other):
    table = "job,op,machine,hours,due\nA,1,Saw,2,9\nB,1,Mill,3,9\nB,2,Mill,4,9\n"
    shop = read(table, join=beside("other.csv", other), skip_bad_rows=True)
    assert (shop.jobs, shop.origin.account["left out"]) == (["A"], (2, 7))


def test_a_confirmation_at_another_centre_is_a_doubt(read, beside):
    log = beside("log.csv", "job,op,machine,actual start,actual end\nA,1,Mill,0,2\n")
    with pytest.raises(InputError, match="confirms a step at another centre"):
        read("job,op,machine,hours,due\nA,1,Saw,2,9\n", join=log)


def test_a_steps_number_alone_links_no_routings(read, beside):
    log = beside("log.csv", "job,op,actual start,actual end\nA,10,0,2\nB,10,2,\n")
    routings = beside("r.csv", "Part,op,machine,hours\nP,10,Saw,2\nP,20,Mill,3\nQ,10,Mill,4\n")
    with pytest.raises(InputError, match="shares no column"):
        read("job,due\nA,9\nB,9\n", join=[routings, log])
