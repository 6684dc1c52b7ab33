"""Quantities, routes in one row, priorities, and rows that are no operations."""

import pandas as pd
import pytest

import tuner
from tuner import InputError


def warnings(shop):
    return " ".join(note for note in shop.notes if note.startswith("Warning"))


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("Run Time (min/pc)", 3, 10),
        ("Hours per 100", 2, 4),
        ("Std hrs/100 pcs", 2, 4),
        ("Pieces per hour", 50, 4),
        ("Rate (pcs/min)", 2, 100 / 60),
        ("cycle_time_sec", 36, 2),
        ("unit_duration", "0:03", 10),
        ("processing_time_per_unit_min", 3, 10),
    ],
)
def test_a_time_by_the_piece(read, header, cell, hours):
    shop = read(f"job,machine,Qty,{header},due\nA,M,200,{cell},2027-03-16\n")
    assert shop.duration.tolist() == pytest.approx([hours])


def test_either_part_of_a_duration_may_be_missing(read):
    table = "job,machine,Qty,Hours,min/pc,due\nA,M,10,1,6,9\nA,N,,,12,\nA,O,,2,,\n"
    assert read(table, accept="Hours").duration.tolist() == [2, 2, 2]
    with pytest.raises(InputError, match="row 2: Qty is missing"):
        read("job,machine,Qty,min/pc,due\nA,M,,1,9\nB,M,1,1,9\n")


def test_a_quantity_alone_multiplies_nothing(read):
    table = "job,machine,Qty,Hours,Cost per piece,due\nA,M,10,2,7,99\n"
    with pytest.raises(InputError, match='--column unit_duration="Hours"'):
        read(table)
    assert read(table, column={"unit_duration": "Hours"}).duration.tolist() == [20]
    assert read(table, column={"quantity": ""}).duration.tolist() == [2]
    with pytest.raises(InputError, match="--column unit_duration="):
        read(table, column={"quantity": "Qty"})


def test_a_total_beside_its_factors_is_not_added_to_them(read):
    shop = read("job,machine,Qty,Hours per piece,Hours,due\nA,M,10,0.5,5,9\nB,M,3,2,6,9\n")
    assert shop.duration.tolist() == [5, 6]
    assert "their total" in warnings(shop)


def test_waits_in_several_columns_add_up(read):
    shop = read("job,machine,Hours,Move (min),Drying time,Queue time,due\nA,M,1,30,2,7,9\n")
    assert shop.wait.tolist() == [2.5]


@pytest.mark.parametrize(
    "table",
    [
        'Job,Machine,Time,Due\nA,"Saw,Mill","4,2.5",9\nB,Mill,3,9\n',
        "Job;Route;Times;Due\nA;Saw > Mill;4|2,5;9\nB;Mill;3;9\n",
        "Job,Machines,Durations,Due\nA,\"['Saw', 'Mill']\",\"[4, 2.5]\",9\nB,['Mill'],[3],9\n",
        "Job,Routing,Due\nA,Saw(4)->Mill(2.5),9\nB,Mill(3),9\n",
        "Job,Machine 1,Time 1,Machine 2,Time 2,Due\nA,Saw,4,Mill,2.5,9\nB,Mill,3,,,9\n",
        "Job,op1_machine,op2_machine,op1_time,op2_time,Due\nA,Saw,Mill,4,2.5,9\nB,-,Mill,-,3,9\n",
        "Job,M1,P1,M2,P2,Due\nA,Saw,4,Mill,2.5,9\nB,Mill,3,,,9\n",
    ],
)
def test_a_route_in_one_row(read, table):
    shop = read(table)
    assert [shop.centers[center] for center in shop.center] == ["Saw", "Mill", "Mill"]
    assert (shop.duration.tolist(), shop.first_operation.tolist()) == ([4, 2.5, 3], [0, 2, 3])
    assert any("route" in note and "read as" in note for note in shop.notes)


def test_a_name_with_a_comma_beside_a_decimal_comma_is_no_route(read):
    table = "job;machine;time;due\nA;Saw, big;4,2;9\nA;Mill;1,5;9\n"
    shop = read(table)
    assert (shop.centers, shop.duration.tolist()) == (["Mill", "Saw, big"], [4.2, 1.5])
    with pytest.raises(InputError, match="holds a list"):
        read(table.replace("Mill", "Saw"))


def test_a_route_with_a_time_too_few(read):
    with pytest.raises(InputError, match="row 4: Machine has 3 steps, but Time 2"):
        read("Job,Machine,Time,Due\nA,S|M,4|2,9\nB,S|M,1|1,9\nC,S|M|D,4|2,9\n")


def test_a_table_without_jobs_or_centres(read):
    with pytest.raises(InputError, match=r"give --column work_center=$"):
        read("job,time,due\nA,1,5\n")
    shop = read("time,due\n1,5\n2,6\n", column={"work_center": "", "job": ""})
    assert (shop.jobs, shop.centers) == (["Row 2", "Row 3"], ["Machine"])


def test_dates_for_each_step(read):
    table = "job,op,machine,time,release,due\nA,20,M,1,4,7\nA,10,M,1,2,9\n"
    with pytest.raises(InputError, match="--due-from last"):
        read(table)
    shop = read(table, due_from="last")
    assert (shop.release.tolist(), shop.due.tolist()) == ([2], [7])


def test_due_times_in_another_unit(read):
    shop = read("job,machine,minutes,release,due\nA,M,30,1,2\n", due_unit="days")
    assert (shop.duration.tolist(), shop.release.tolist(), shop.due.tolist()) == (
        [30],
        [1440],
        [2880],
    )


def test_weights_for_words_and_ranks(read):
    table = "job,machine,time,due,Priority\nA,M,1,5,RUSH\nB,M,1,5,2\nC,M,1,5,\n"
    with pytest.raises(InputError, match='--weights "2=N,RUSH=N"'):
        read(table)
    assert read(table, weights="Rush=5, 2=3").weight.tolist() == [5, 3, 1]
    with pytest.raises(InputError, match="row 3: Priority '2' is not in --weights"):
        read(table, weights={"rush": 5})
    with pytest.raises(InputError, match="cannot read --weights"):
        read(table, weights="Rush=0")


def test_bad_rows_are_passed_over_only_when_asked_and_are_listed(read):
    table = "job,machine,time,due\nA,M,1,5\nA,M,-1,5\n,Press,8,\nB,M,1,soon\nB,M,2,\nC,M,1,2,3\n"
    with pytest.raises(
        InputError, match=r"(?s)order above.*--fill-down.*Pass over.*--skip-bad-rows"
    ):
        read(table)
    shop = read(table, skip_bad_rows=True)
    assert (shop.jobs, shop.duration.tolist()) == (["A"], [1])
    for text in (
        "5 rows",
        "row 3: time '-1' is negative",
        "row 4: job is missing",
        "row 6: job B has",
    ):
        assert text in warnings(shop)


def test_rows_that_disagree_are_never_passed_over(read):
    with pytest.raises(InputError, match="Keep one"):
        read("job,machine,time,due\nA,M,1,5\nA,M,1,6\n", skip_bad_rows=True)
    with pytest.raises(InputError, match="no row left"):
        read("job,machine,time,due\nA,M,x,5\n", skip_bad_rows=True)


def test_a_row_of_units(read):
    shop = read("job,machine,Qty,Run,Setup,due\n,,pcs,min/pc,[h],date\nA,M,10,3,1,2027-03-16\n")
    assert (shop.duration.tolist(), shop.setup.tolist()) == ([0.5], [1])


def test_a_named_column_of_ticks_is_used(read):
    table = "job,machine,time,due,Ready\nA,M,1,5,1\nB,M,1,5,0\n"
    assert read(table, column={"release": "Ready"}).release.tolist() == [1, 0]


def test_dotted_dates_with_two_digit_years(read):
    def days(*dates):
        rows = "".join(f"J{n},M,1,{date}\n" for n, date in enumerate(dates))
        return (read(f"job,machine,time,due\n{rows}", start="2027-03-01").due / 24).tolist()

    assert days("27.03.02", "27.03.25") == days("02.03.27", "25.03.27") == [2, 25]
    assert days("27.03.27", "27.03.28") == [27, 393]  # too alike to tell, so the day is first


def test_a_unit_column_beside_text_and_numbers():
    frame = pd.DataFrame(
        {"job": "A", "machine": "M", "time": [2.5, 3.25, "1,5"], "Unit": "H", "due": 9}
    )
    assert tuner.read_shop(frame).duration.tolist() == [2.5, 3.25, 1.5]


def test_all_problems_come_in_one_run(read):
    with pytest.raises(InputError) as caught:
        read("job;machine;time;release\nA;Saw;1,250;03/04/2027\nB;Saw;x;\n", machines={"Sow": 2})
    for flag in ("--due-factor", "--decimal", "--date-order", "Did you mean Saw", "row 3"):
        assert flag in str(caught.value)


def test_the_size_limit_of_a_file(read, monkeypatch):
    monkeypatch.setattr("tuner.reading.tables.text.MAX_BYTES", 20)
    with pytest.raises(InputError, match=r"limit of .* for a file"):
        read("job,machine,time,due\nA,M,1,5\n")
