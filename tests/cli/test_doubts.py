"""A doubt stops each command and the API, and each of its answers settles it."""

from pathlib import Path

import pytest

import tuner
from tuner.common.notes import Refusal

DAY = "2027-03-15"
STATUS = "job,machine,hours,release,due,status"
# What the message names, and the table.
DOUBTS = {
    "far above": "job,machine,hours,due / A,M,1,2 / B,M,90,9",
    "'dk' in": f"job,machine,Time (dk),release,due / A,M,9,{DAY},{DAY}",
    "Of which day": "job,machine,hours,due / A,M,9,2020-03-04",
    "like the quantity": "job,machine,hours,due,Order Qty / A,M,0.2,5,7",
    "like the set-up": "job,machine,hours,due,Tool set-up / A,M,1,5,2",
    "like the priority": "job,machine,hours,due,Prio / A,M,1,5,2 / B,M,1,5,1",
    "like the status": "job,machine,hours,due,Op finished / A,M,1,5,done / B,M,1,5,open",
    "lengths of time": "job,machine,hours,due,Move Hours,Lead Days / A,M,1,90,1,2",
    "lists or JSON": 'job,machine,hours,due,Data / A,M,1,5,"[1, 2]"',
    "holds a list": "job,machine,hours,due / A,M;N,1,5 / A,M,1,5",
    "holds the units": "job,machine,time,ME,due / A,M,30,MIN,60 / B,M,1,H,60",
    "once --crew": "job,machine,hours,due,Crew / A,M,1,5,Welders",
    "No working hours": f"job,machine,hours,release,due,Shift / A,M,9,{DAY},{DAY},Late",
    "What does 'Z1' mean": "job,machine,hours,due,Status / A,M,1,5,Z1 / B,M,1,5,",
    "of an earlier one": "job,machine,hours,due / A,M,1,5 / A,M,1,5",
    "like their total": "job,machine,qty,unit time,hours,due / A,M,10,1,11.5,50",
    "What follows the last -": "job,machine,hours,due / W1-10,M,1,5 / W1-20,N,1,5",
    "suits the data": "Lot,WO,op,machine,hours,due / L1,W,1,M,1,5 / L2,W,1,M,1,5",
    "work is done since": f"{STATUS} / A,M,9,{DAY},{DAY},done / B,M,9,{DAY},2099-01-01,",
}


def write(text):
    Path("a.csv").write_text(text.replace(" / ", "\n"))
    return "a.csv"


@pytest.mark.parametrize("said", DOUBTS)
def test_a_doubt_stops_until_any_of_its_answers_is_given(cli, said):
    table = write(DOUBTS[said])
    assert said in cli("schedule", table, "--rule", "EDD", status=2)
    shown = cli("check", table, status=None)
    assert "Account" in shown
    assert said in shown
    with pytest.raises(Refusal) as refusal:
        tuner.read_shop(table)
    question = refusal.value.questions[0]
    results = set()
    for answer in question.answers.values():
        try:
            results.add(tuner.read_shop(table, **answer).fingerprint)
        except Refusal as further:  # the answer may lead to another question
            assert question.cause not in str(further)
            results.add(str(further))
    assert len(results) > 1


def test_an_answer_about_one_column_leaves_the_others(cli):
    table = write("job,machine,hours,due,Status,Progress / A,M,1,5,Done,Late / B,M,2,5,Open,Late")
    assert "--ignore Progress" in cli("check", table, status=2)
    assert tuner.read_shop(table, ignore="progress").jobs == ["B"]
    assert "Did you mean Progress?" in cli("check", table, "--ignore", "Progres", status=None)


def test_answers_add_to_those_of_the_config_file(cli):
    table = write("job,machine,hours,due,Status,Prio,Rush / A,M,1,5,X,1,2 / B,M,2,5,Y,2,1")
    Path("shop.toml").write_text('status = "X=done"\nignore = ["Prio"]')
    assert tuner.read_shop(table, config="shop.toml", status="Y=open", ignore="Rush").jobs == ["B"]


def test_several_waits_may_each_have_a_unit(cli):
    table = write("job,machine,hours,due,a,b,u / A,M,1,50,30,90,min")
    assert tuner.read_shop(table, column={"wait": "a|hours|b|u"}).wait.tolist() == [31.5]


def test_columns_that_could_change_nothing_are_no_doubt(cli):
    table = write("job,machine,hours,due,Qty,Priority,Efficiency / A,M,1,5,1,Low,\uff18\uff10")
    assert tuner.read_shop(table).duration.tolist() == [1.25]
