"""Actual starts and ends: what is done, what runs, and when the plan starts."""

import datetime as dt

import pytest

import tuner
from tuner.calibration.timeline import timeline_of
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


def at(hours):
    return f"{dt.datetime(2027, 3, 1) + dt.timedelta(hours=hours):%Y-%m-%d %H:%M}"


def row(job, step, center, planned, begin=None, end=None):
    times = ["" if time is None else at(time) for time in (begin, end)]
    return ",".join(map(str, [job, step, center, planned, "2027-06-01", *times]))


OPEN = row("Z", 1, "Saw", 1)


def test_equal_planned_times_at_one_centre_are_a_doubt(read):
    rows = [f"A,Saw,8,2027-03-19,{at(0)},{at(2)}", f"A,Saw,8,2027-03-19,{at(3)},"]
    head = HEAD.replace("step,", "")
    with pytest.raises(tuner.InputError, match="--repeated-rows"):
        read(*rows, head=head)
    left = [read(*rows, head=head, repeated_rows=how).duration.tolist() for how in ("once", "each")]
    assert left == [[6], [8]]


@pytest.mark.parametrize("blank", ["", "n/a"])
def test_finished_rows_without_a_planned_time_count_with_their_actual_ones(read, blank):
    rows = [row(f"J{n}", 1, "Saw", blank if n % 3 else 4, 5 * n, 5 * n + 5) for n in range(30)]
    timeline = timeline_of(read(*rows, OPEN))
    assert timeline.time[timeline.is_timed].tolist() == [5] * 30
    assert timeline.shop.duration[:30] == pytest.approx(4)


def test_the_first_days_after_a_works_holiday_count(read):
    rows = [row(f"J{n}", 1, "Saw", 1, n, n + 0.5) for n in (*range(400), 1000, 1001)]
    assert start_of(read(*rows, OPEN)) == at(1001.5)
    with pytest.raises(tuner.InputError, match="row 402 is weeks after all others"):
        read(*rows[:-1], OPEN)
    assert start_of(read(*rows[:-1], OPEN, accept="actual_end")) == at(1000.5)
    assert start_of(read(*rows[:-1], OPEN, skip_bad_rows=True)) == at(399.5)


@pytest.mark.parametrize("second", [(9, 10), (8.5, 9), (8, 10), (8, 9)])
def test_two_people_on_one_step_take_its_machine_once(read, second):
    rows = row("A", 1, "Saw", 2, 8, 10), row("A", 1, "Saw", 2, *second)
    assert timeline_of(read(*rows, OPEN)).time[0] == 2
    assert read(*rows, row("A", 1, "Saw", 2, 9.5), start=at(10)).duration.tolist() == [0.2]


def test_a_step_on_two_machines_has_its_own_time_on_each(read):
    rows = [row("A", 10, "Saw", 4, 0, 3), row("A", 10, "Mill", 4, 3, 4), row("A", 20, "Paint", 1)]
    shop = read(*rows, row("B", 10, "Saw", 1, 3, 4))
    timeline = timeline_of(shop)
    assert [timeline.shop.centers[c] for c in timeline.center] == ["Saw", "Mill", "Paint", "Saw"]
    assert timeline.time.tolist() == [3, 1, 1, 1]
    assert timeline.shop.duration == pytest.approx([3, 1, 1, 1])
    assert shop.origin.account["done"] == pytest.approx((3, 5))
    running = read(rows[0], row("A", 10, "Mill", 4, 3))
    assert (running.centers, running.duration.tolist()) == (["Mill"], [1])


@pytest.mark.parametrize(
    "column", [{}, {"actual_start": "Date|actual_start", "actual_end": "Date|actual_end"}]
)
def test_a_date_may_be_the_shifts_day(read, column):
    rows = "A,1,Saw,2027-03-19,2027-03-01,22:00,23:00", "A,2,Mill,2027-03-19,2027-03-01,01:00,03:00"
    options = {"head": "job,step,work_center,due,Date,actual_start,actual_end", "column": column}
    with pytest.raises(tuner.InputError, match="--day-begins 06:00"):
        read(*rows, **options)
    actuals = read(*rows, day_begins="06:00", **options).origin.actuals
    assert format_moments(actuals.end.astype(int)) == [at(23), at(27)]


def test_steps_that_begin_again_put_only_their_order_in_doubt(read):
    rows = [row("A", 10, "Saw", 1, 0, 1), row("A", 20, "Mill", 2, 1, 3), row("A", 10, "Lathe", 3)]
    rows += [
        row("A", 20, "Mill", 4),
        row("A", 10, "Weld", 5),
        row("B", 20, "Mill", 7),
        row("B", 10, "Saw", 6),
    ]
    with pytest.raises(tuner.InputError, match="Steps repeat in A: "):
        read(*rows)
    assert read(*rows, same_step="sequence").duration.tolist() == [3, 4, 5, 6, 7]


def test_an_orders_actual_start_is_its_release(read):
    rows = [
        row(job, n, f"M{n}", 1, begin, begin + 2 * n)
        for job, begin in (("A", 6), ("B", 9))
        for n in (1, 2)
    ]
    assert format_moments(read(*rows).dates.release) == [at(6), at(9)]


def test_ends_that_equal_their_starts_are_not_replayed(read):
    shop = read(*(row(f"J{n}", 1, "Saw", 1, n, n) for n in range(1, 9)), OPEN)
    assert shop.jobs == ["Z"]
    with pytest.raises(tuner.InputError, match="no step with both"):
        timeline_of(shop)


@pytest.mark.parametrize("end", [{"actual_end": "b"}, {"actual_end": "=[b]"}])
def test_a_formula_may_give_an_actual_time(read, end):
    options = {"head": "job,machine,due,a,b", "column": {"actual_start": "=[b]-[a]", **end}}
    assert read("A,Saw,9,2,5", **options).duration.tolist() == [2]
    with pytest.raises(tuner.InputError, match="formula for actual_start"):
        read(f"A,Saw,2027-03-19,2,{at(5)}", **options)


def test_a_word_in_place_of_an_end_is_a_doubt(read):
    rows = row("A", 1, "Saw", 4, 1) + "?", row("B", 1, "Mill", 1, 1, 2), OPEN
    with pytest.raises(tuner.InputError, match=r"holds '\?'"):
        read(*rows)
    assert [read(*rows, status=f"?={word}").jobs for word in ("open", "done")] == [
        ["A", "Z"],
        ["Z"],
    ]


@pytest.mark.parametrize(
    ("title", "cells"),
    [("% Complete", "1 0.25 0"), ("Progress", "100 25 0"), ("Progress (%)", "100% 25% -")],
)
def test_a_share_that_is_done_takes_no_time(read, title, cells):
    rows = [f"A,{n},M{n},8,90,{cell}" for n, cell in enumerate(cells.split())]
    shop = read(*rows, head=f"job,step,machine,hours,due,{title}")
    assert (shop.duration.tolist(), shop.origin.account["done"].hours) == ([6, 8], 10)


def test_a_share_on_every_row_of_an_order_is_a_doubt(read):
    with pytest.raises(tuner.InputError, match="same on all rows"):
        read("A,M,8,90,50%", "A,N,8,90,50%", head="job,machine,hours,due,% Complete")
