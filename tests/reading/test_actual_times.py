"""Actual starts and ends: what is done, what runs, and when the plan starts."""

import datetime as dt

import pytest

import tuner
from tuner.model.calendar import format_moments

HEAD = "job,step,work_center,duration,due,actual_start,actual_end"
SHIFT = "Mon-Fri 08:00-16:00"


@pytest.fixture
def read(tmp_path):
    def read(*rows, head=HEAD, **options):
        (tmp_path / "orders.csv").write_text("\n".join([head, *rows]))
        return tuner.read_shop(tmp_path / "orders.csv", **options)

    return read


def start_of(shop):
    return format_moments([shop.dates.calendar.start])[0]


def warnings(shop):
    return [note for note in shop.notes if note.startswith("Warning") and "loaded" not in note]


RUNNING = (
    "A,1,Saw,20,2027-03-19,2027-03-01 08:00,",
    "B,1,Mill,2,2027-03-19,2027-03-02 08:00,2027-03-02 12:00",
    "B,2,Saw,3,2027-03-19,,",
)


def test_a_running_step_goes_on_from_the_latest_actual_time(read):
    shop = read(*RUNNING, shift=SHIFT)
    assert start_of(shop) == "2027-03-02 12:00"
    assert shop.duration.tolist() == [8, 3]
    assert shop.running.tolist() == [True, False]


def test_a_column_of_what_remains_is_taken_as_it_is(read):
    head = HEAD.replace("duration", "Hours left")
    shop = read(*RUNNING, head=head, shift=SHIFT, column={"duration": "Hours left"})
    assert shop.duration.tolist() == [20, 3]


@pytest.mark.parametrize("joined", [False, True])
def test_the_confirmations_of_a_step_add_up(read, tmp_path, joined):
    spans = ["2027-03-01 08:00,2027-03-01 10:00", "2027-03-01 15:00,2027-03-02 09:00"]
    spans.append("2027-03-02 11:00,")
    if joined:
        lines = ["job,step,actual_start,actual_end", *(f"A,1,{span}" for span in spans)]
        (tmp_path / "confirmed.csv").write_text("\n".join(lines))
        options = {"head": "job,step,work_center,duration,due", "join": tmp_path / "confirmed.csv"}
        rows = ["A,1,Saw,20,2027-03-19"]
    else:
        options, rows = {}, [f"A,1,Saw,20,2027-03-19,{span}" for span in spans]
    shop = read(*rows, shift=SHIFT, start="2027-03-02 12:00", **options)
    assert shop.duration.tolist() == [20 - 2 - 2 - 1]


def test_a_date_column_completes_times_of_day_and_an_early_end_is_on_the_next_day(read):
    rows = "A,1,Saw,2027-03-19,2027-03-01,22:00,01:00", "A,2,Mill,2027-03-19,2027-03-02,02:00,03:30"
    shop = read(*rows, head="job,step,work_center,due,Date,actual_start,actual_end")
    assert shop.duration.tolist() == [3, 1.5]
    assert any("stand in" in note for note in shop.notes)


def test_two_visits_with_their_own_times_are_no_repeats(read):
    centers = ["Saw", "Mill", "Saw"]
    rows = [f"A,{at},2027-03-01 0{n}:00,2027-03-01 0{n}:30" for n, at in enumerate(centers)]
    shop = read(*rows[::-1], head="job,work_center,actual_start,actual_end", due_factor=2)
    assert [shop.centers[center] for center in shop.center] == centers
    assert not warnings(shop)


def test_a_wrong_year_costs_only_its_row(read):
    rows = [f"J{n},1,Saw,1,2027-03-19,2027-03-01 {n:02}:00,2027-03-01 {n:02}:50" for n in range(20)]
    shop = read(*rows, "X,1,Saw,1,2027-03-19,2027-03-01 20:00,2072-03-01 21:00", RUNNING[2])
    assert start_of(shop) == "2027-03-01 20:00"
    assert list(shop.jobs) == ["B"]
    assert "row 22" in warnings(shop)[0]


def test_a_stored_start_gives_way_to_later_actual_times(read, tmp_path):
    (tmp_path / "shop.toml").write_text('start = "2027-02-01 08:00"')
    shop = read(*RUNNING, config=tmp_path / "shop.toml")
    assert start_of(shop) == "2027-03-02 12:00"
    assert "2027-02-01 08:00" in warnings(shop)[0]

    with pytest.raises(tuner.InputError, match=r"may look on time(?s:.*)2027-03-02 12:00"):
        read(*RUNNING, start="2027-02-01 08:00")
    assert start_of(read(*RUNNING, start="2027-02-01 08:00", accept="start")) == "2027-02-01 08:00"


@pytest.mark.parametrize("options", [{}, {"start": "2027-02-01"}])
def test_a_start_before_finished_work_is_doubted(read, options):
    rows = "A,Saw,2,2027-02-01,2027-02-09,open", "B,Saw,2,2027-03-01,2027-03-09,done"
    with pytest.raises(tuner.InputError, match="may look on time"):
        read(*rows, head="job,work_center,duration,release,due,status", **options)


def test_now_and_today_go_by_the_local_clock(read):
    before = dt.datetime.now().astimezone().strftime("%Y-%m-%d %H:%M")
    now, today = (start_of(read(RUNNING[2], start=word)) for word in ("now", "today"))
    after = dt.datetime.now().astimezone().strftime("%Y-%m-%d %H:%M")
    assert before <= now <= after
    assert today in (f"{before[:10]} 00:00", f"{after[:10]} 00:00")


def test_plain_numbers_count_from_the_latest_actual_time(read):
    shop = read("A,1,Saw,4,30,0,5", "A,2,Mill,10,30,7,", "B,1,Saw,3,40,8,11", "B,2,Mill,2,40,,")
    assert shop.due.tolist() == [19, 29]
    assert shop.duration.tolist() == [6, 2]


def test_a_step_that_never_ended_is_doubted(read):
    assert not warnings(read(*RUNNING))
    assert (
        "began long ago" in warnings(read(*RUNNING, "C,1,Lathe,1,2027-01-09,2027-01-04 08:00,"))[0]
    )
