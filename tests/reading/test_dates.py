import datetime as dt

import pandas as pd
import pytest

import tuner
from tuner import InputError


def table(*dues):
    return "job;machine;duration;due\n" + "".join(f"J{n};M;1;{due}\n" for n, due in enumerate(dues))


def hours(read, *dues, **options):
    return read(table(*dues), start="2027-03-15", **options).due.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-16", "2027/3/16", "16/03/2027", "3/16/27", "16.03.2027", "16-Mar-27", "20270316",
        "16 March 2027", "March 16th, 2027", "Tue, 16 Mar 2027", "16. März 2027", "16MAR2027",
    ],
)  # fmt: skip
def test_a_due_date_means_the_end_of_that_day(read, text):
    assert hours(read, text) == [48]


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-16 14:30", "2027-03-16T14:30:00", "2027-03-16T14:30:00.000Z", "3/16/2027 2:30 PM",
        "16.03.2027 14:30", "2027-03-16 14:30:00+01:00", "Mar 16, 2027, 2:30pm", "202703161430",
    ],
)  # fmt: skip
def test_dates_with_times(read, text):
    assert hours(read, text) == [38.5]


def test_day_against_month(read):
    with pytest.raises(InputError, match=r"row 2: 03/04/2027.*--date-order"):
        hours(read, "03/04/2027")
    assert hours(read, "03/04/2027", date_order="mdy") == [-10 * 24]
    assert hours(read, "03/04/2027", "16/03/2027") == [20 * 24, 48]
    assert hours(read, "03.04.2027") == [20 * 24]
    with pytest.raises(InputError, match=r"row 4: .*in the order dmy"):
        hours(read, "16/03/2027", "17/03/2027", "03/18/2027")


@pytest.mark.parametrize("odd", ["2027-02-30", "ASAP", "12", "2027-03-16 25:00"])
def test_what_is_no_date_is_reported_by_row(read, odd):
    with pytest.raises(InputError, match="row 4: due"):
        hours(read, "2027-03-16", "2027-03-17", odd)


def test_a_spreadsheets_day_numbers(read):
    assert hours(read, "46462", "46462,5") == [48, 36]
    assert read(table("46462")).due.tolist() == [46462]  # nothing here speaks of dates


def test_two_digit_years_in_front(read):
    assert hours(read, "27-03-16", "27-03-25") == [48, 11 * 24]
    assert hours(read, "16-03-27", "25-03-27") == [48, 11 * 24]


@pytest.mark.parametrize("none", ["00000000", "00.00.0000", "1900-01-01", "0001-01-01 00:00:00"])
def test_placeholders_for_no_date(read, none):
    shop = read(f"job,machine,time,release,due\nA,M,1,20270315,20270316\nB,M,1,{none},20270316\n")
    assert (shop.release.tolist(), shop.due.tolist()) == ([0, 0], [48, 48])


def test_seven_in_the_evening_is_no_placeholder(read):
    assert hours(read, "20270316 1900") == [43]


def test_a_date_and_its_time_in_two_columns(read):
    rows = "A,M,1,2027-03-16,14:30\nB,M,1,2027-03-16,\n"
    shop = read(f"job,machine,time,Due Date,Due Time\n{rows}", start="2027-03-15")
    assert shop.due.tolist() == [38.5, 48]


def test_numbers_that_are_no_working_hours(read):
    with pytest.raises(InputError, match="row 2: Due Date '270316' is not a date"):
        read(table("270316").replace("due", "Due Date"), start="2027-03-15")
    with pytest.raises(InputError, match="in days, which are unclear with shifts"):
        read(table("5").replace("due", "Due (days)"), shift="8-16")


def test_shifts_on_the_half_day_clock(read):
    assert hours(read, "2027-03-16", shift="Mon-Fri 9am-5:30 pm") == [17]
    assert hours(read, "2027-03-15", shift="Mon 06:00-02:00") == [18]
    with pytest.raises(InputError, match="24-hour"):
        hours(read, "2027-03-16", shift="Mon-Fri 9:00-5:00")


@pytest.mark.parametrize("days", [{"2027-03-15"}, pd.date_range("2027-03-15", periods=1)])
def test_holidays_in_any_collection(read, days):
    assert hours(read, "2027-03-16", holiday=days) == [24]


def test_a_start_with_dots(read):
    assert read(table("2027-03-02"), start="01.03.2027").due.tolist() == [48]


def test_midnight(read):
    assert hours(read, "2027-03-16 00:00") == [24]
    assert hours(read, "2027-03-16 00:00", ignore_due_time=True) == [48]
    frame = pd.DataFrame(
        {"job": ["A"], "machine": "M", "time": 1, "due": pd.Timestamp("2027-03-16")}
    )
    assert tuner.read_shop(frame, start=dt.date(2027, 3, 15)).due.tolist() == [48]


def test_different_offsets_need_the_shops_zone(read):
    dues = ("2027-03-16T12:00Z", "2027-03-16T12:00+01:00")
    with pytest.raises(InputError, match="--timezone"):
        hours(read, *dues)
    assert hours(read, *dues, timezone="Europe/Berlin") == [37, 36]


def test_with_dates_durations_become_hours(read):
    content = table("2027-03-16").replace(";1;", ";90;")
    assert read(content, duration_unit="minutes").duration.tolist() == [1.5]
    assert read(content.replace("duration", "Run time (min)")).duration.tolist() == [1.5]


def test_the_start_is_today_without_a_release(read):
    before = dt.datetime.now(dt.UTC).date()
    start = read(table("2027-03-16")).dates.calendar.start
    day = dt.datetime.fromtimestamp(start, dt.UTC).date()
    assert before <= day <= dt.datetime.now(dt.UTC).date()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flags_go_before_the_config_file(read, tmp_path, encoding):
    config = tmp_path / "shop.toml"
    settings = 'start = 2027-03-15\nshifts = "Mon-Fri 8-16"\nduration-unit = "min"\nmachines.M = 2'
    config.write_text(settings, encoding=encoding)
    shop = read(table("2027-03-16"), config=config)
    assert (shop.due.tolist(), shop.machines.tolist(), shop.duration.tolist()) == (
        [16],
        [2],
        [1 / 60],
    )
    assert read(table("2027-03-16"), config=config, start="2027-03-16").due.tolist() == [8]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("shfit = []", "Did you mean shift"),
        ("shift = 8", "must be a list"),
        ("shift = Mon", "line 1"),
    ],
)
def test_faulty_config_files(read, tmp_path, settings, message):
    (tmp_path / "shop.toml").write_text(settings)
    with pytest.raises(InputError, match=message):
        read(table("2027-03-16"), config=tmp_path / "shop.toml")


def test_dates_that_only_finished_orders_have(read):
    table = "job,machine,hours,due,Not Before,status\nA,M,9,2027-03-16,2027-03-01,done\n"
    assert read(f"{table}B,M,9,2027-03-16,,open\n", start="2027-03-15").not_before.tolist() == [0]
