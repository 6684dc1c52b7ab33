import numpy as np
import pandas as pd
import pytest

import tuner
from tuner.model.calendar import DAY, Calendar, parse_shift

HEADER = ["job", "work_center", "duration", "release", "due"]


def schedule(rows, **options):
    return tuner.simulate(tuner.read_shop(pd.DataFrame(rows, columns=HEADER), **options), "EDD")


def texts(column):
    return column.dt.strftime("%a %d %H:%M").tolist()


def test_across_a_weekend_and_a_holiday_by_hand():
    # Friday 26 March from 13:00 leaves 3 h. Monday is a holiday, so A's sawing takes 2 h more on
    # Tuesday, and its 6 h of milling end with that shift: 8 working hours after Friday's end.
    # B, released on Saturday, gets the saw at 10:00 and needs 6 h + 1 h: 1 h into Wednesday,
    # which is 5 working hours after its due time of Tuesday noon.
    rows = [
        ("A", "Saw", 5, "2027-03-26 13:00", "2027-03-26"),
        ("A", "Mill", 6, None, None),
        ("B", "Saw", 7, "2027-03-27", "2027-03-30 12:00"),
    ]
    result = schedule(rows, shift="Mon-Fri 08:00-16:00", holiday="2027-03-29")
    assert texts(result.operations["start"]) == ["Fri 26 13:00", "Tue 30 10:00", "Tue 30 10:00"]
    assert texts(result.operations["end"]) == ["Tue 30 10:00", "Tue 30 16:00", "Wed 31 09:00"]
    assert result.jobs["tardiness"].tolist() == [8, 5]


def test_a_night_shift_belongs_to_the_day_on_which_it_begins():
    rows = [("A", "Saw", 14, "2027-03-05 01:00", "2027-03-06")]
    result = schedule(rows, shift="Mon-Fri 22:00-06:00", holiday="2027-03-08")
    # 5 h of Thursday's night, 8 h of Friday's, none of Monday's, 1 h of Tuesday's.
    assert texts(result.operations["end"]) == ["Tue 09 23:00"]
    assert result.jobs["tardiness"].tolist() == [1]


def test_without_a_shift_time_runs_round_the_clock_and_a_date_means_its_end():
    rows = [("A", "Saw", 48, "2027-03-05", "2027-03-06"), ("B", "Mill", 1, None, "2027-03-03")]
    assert schedule(rows).jobs["tardiness"].tolist() == [0, 25]


def test_work_before_the_start_waits_for_it():
    rows = [("A", "Saw", 1, "2027-03-01", "2027-03-02"), ("A", "Mill", 0, None, None)]
    result = schedule(rows, start="2027-03-06", shift="Mon-Fri 8-16")
    assert texts(result.operations["start"]) == ["Mon 08 08:00", "Mon 08 09:00"]
    assert result.jobs["tardiness"].tolist() == [3 * 8 + 1]


def test_a_placeholder_due_date_far_off():
    result = schedule([("A", "Saw", 1, "2027-03-01", "9999-12-31")], shift="Mon-Fri 8-16")
    assert result.objectives["tardy_rate"] == 0


@pytest.mark.parametrize("seed", range(20))
def test_the_calendar_equals_counting_hour_by_hour(seed):
    random, first_day = np.random.default_rng(seed), 20_800
    days = ["Mon-Fri", "Sat,Sun", "Fri-Mon", "Wednesday", ""]
    shifts = tuple(
        parse_shift(f"{random.choice(days)} {random.integers(24)}:00-{random.integers(24):02}:00")
        for _ in range(random.integers(1, 4))
    )
    holidays = tuple(first_day + random.integers(0, 30, 4))
    working = np.zeros(24 * 42, bool)
    for day in range(-1, 40):
        weekday = pd.Timestamp(first_day + day, unit="D").weekday()
        for shift in shifts:
            if weekday in shift.weekdays and first_day + day not in holidays:
                working[
                    max(24 * day + shift.begin // 3600, 0) : max(24 * day + shift.end // 3600, 0)
                ] = 1
    start = int(random.integers(24 * 10))
    calendar = Calendar(first_day * DAY + 3600 * start, shifts, holidays)
    moments = first_day * DAY + 3600 * np.arange(24 * 40)
    worked = np.cumsum(working)[: 24 * 40] - working[: 24 * 40] - working[:start].sum()
    assert calendar.hours(moments).tolist() == worked.tolist()
    busy = working[: 24 * 40]
    assert (calendar.moments(worked[busy] + 0.0, ending=False) == moments[busy]).all()
    assert (calendar.moments(worked[busy] + 1.0, ending=True) == moments[busy] + 3600).all()


@pytest.mark.parametrize("text", ["Mon-Fri", "Mon-Fry 8:00-16:00", "Mon 25:00-26:00", "8:70-9:00"])
def test_unreadable_shifts(text):
    with pytest.raises(tuner.InputError, match="cannot read the shift"):
        parse_shift(text)
