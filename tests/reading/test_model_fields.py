"""Set-ups, progress, alternatives and parents in an order table."""

import pandas as pd
import pytest

import tuner
from tuner import InputError

PAINT = "job,machine,colour,time,due\nA,Paint,black,2,2\nB,Paint,White,2,5\nC,Paint,black,1,6\n"
LISTED = "from,to,duration\nblack,white,2\nwhite,black,0.5\n,black,1\n"


def ends(shop):
    return tuner.simulate(shop, "EDD").jobs["completion"].tolist()


@pytest.mark.parametrize(
    "table",
    [
        LISTED,
        "Colour changes\n\n" + LISTED.replace(",", ";").replace(".", ","),
        "Machine,From Colour,To Colour,Setup (min)\n,black,white,7\npaint,black,white,120\n"
        "Paint,white,black,30\n,,black,1:00\n",
        LISTED + "Total,,3.5\n",
        "black,from,white,note\n0,black,2,checked\n0.5,white,0,\n1,,,\n",
        ",black,white\nblack,-,2\nwhite,0.5,\n,1,\n",
        "Work Centre,from/to (min),black,white\nPaint,black,x,120\nPaint,white,30,0\nPaint,,60,\n",
    ],
)
def test_changeovers_in_any_layout(read, tmp_path, table):
    (tmp_path / "colours.csv").write_text(table)
    assert ends(read(PAINT, changeovers=tmp_path / "colours.csv")) == [3, 7, 8.5]


def test_changeovers_from_a_dataframe_or_beside_the_config(read, tmp_path):
    (tmp_path / "colours.csv").write_text(LISTED)
    (tmp_path / "shop.toml").write_text('changeovers = "colours.csv"')
    assert ends(read(PAINT, config=tmp_path / "shop.toml")) == [3, 7, 8.5]
    assert ends(read(PAINT, changeovers=pd.read_csv(tmp_path / "colours.csv"))) == [3, 7, 8.5]


def test_changeovers_that_cannot_apply_are_not_passed_over(read):
    assert "Warning: no changeover" in read(PAINT, changeovers=[("red", "blue", 1)]).notes[-1]
    with pytest.raises(InputError, match="--column family="):
        read(PAINT.replace("colour", "remark"), changeovers=[("red", "blue", 1)])


@pytest.mark.parametrize(
    ("own", "cell", "centers"),
    [
        ("Mill 1", "Mill 2 | Mill 3", ["Mill 1", "Mill 2", "Mill 3"]),
        ("Mill 1", "\"['Mill 1', 'Mill 2']\"", ["Mill 1", "Mill 2"]),
        ("Mill 1", "[Mill 2]", ["Mill 1", "Mill 2"]),
        ("Mill 1", "-", ["Mill 1"]),
        ("", "[4 5]", ["4", "5"]),
    ],
)
def test_lists_of_alternatives(read, own, cell, centers):
    shop = read(f"job,machine,alternatives,time,due\nA,{own},{cell},1,5\n")
    assert (shop.centers, shop.operations) == (centers, 1)


def test_alternatives_alone_will_do(read):
    assert ends(read("job,Eligible Machines,time,due\nA,1;2,3,5\nB,1,4,5\n")) == [3, 4]


def test_rows_that_are_done(read):
    rows = "A,1,Saw,,9,Closed\nA,2,Mill,2,,In Progress\nB,1,Saw,-1,never,Done\nC,1,Mill,1,3,Held\n"
    shop = read(f"job,op,machine,time,due,status\n{rows}", machines={"Saw": 2}, status="held=open")
    assert (shop.jobs, shop.due.tolist(), ends(shop)) == (["A", "C"], [9, 3], [2, 3])
    assert "Left out as done: 2 rows, and with them 1 whole order." in shop.notes


def test_an_operation_done_on_one_alternative_is_done_on_all(read):
    rows = "A,1,Old,9,5,\nA,1,New,3,5,done\nA,2,Old,4,5,running\nA,2,New,1,5,\n"
    assert ends(read(f"job,op,machine,time,due,status\n{rows}", same_step="alternatives")) == [4]


def test_a_column_that_now_counts_says_how_to_undo_it(read):
    table = "job,machine,Minutes,Setup Hours,due\nA,M,30,1,95\n"
    assert ends(shop := read(table)) == [90]
    assert "Setup Hours counts in the results; to do without, give --column setup=" in shop.notes
    assert ends(read(table, column={"setup": ""})) == [30]


def test_a_day_of_waiting_is_a_working_day(read):
    shop = read("job,machine,time,Move Days,due\nA,M,1,2,5\n", shift="Mon-Fri 8-16")
    assert shop.wait.tolist() == [16]


def test_a_due_factor_counts_an_assemblys_longest_chain(read):
    shop = read("job,machine,time,parent\nA,M,2,\nB,M,5,A\nC,M,3,A\n", due_factor=2)
    assert (shop.due.tolist(), shop.counted.tolist()) == ([14] * 3, [True, False, False])


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("setup", "-1", "row 2: setup '-1' is negative"),
        ("wait", "soon", "row 2: wait 'soon' is not a number"),
        ("parent", "Z", "row 2: parent 'Z' is no order.*--column parent="),
        ("status", "done", "every row.*--column status="),
    ],
)
def test_refusals(read, header, cells, message):
    with pytest.raises(InputError, match=message):
        read(f"job,machine,time,due,{header}\nA,M,1,5,{cells}\n")
