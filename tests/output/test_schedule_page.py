"""schedule.html in a real browser."""

import re
import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest

import tuner
from tests.helpers import ROOT

pytestmark = pytest.mark.slow

NASTY = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    example, folder = ROOT / "examples" / "factory", tmp_path_factory.mktemp("plan")
    table = pd.read_csv(example / "orders.csv")
    table.loc[table["Work Order"] == "WO-5108", ["Customer", "Part"]] = NASTY, "=1+1"
    schedule = tuner.simulate(
        tuner.read_shop(table, config=example / "shop.toml"), "FIFO", scenarios=40
    )
    tuner.save_schedule(schedule, folder)
    return schedule.jobs.set_index("job"), folder


@pytest.fixture
def page(plan, open_page):
    return open_page(plan[1] / "schedule.html")


def shown(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    return [float(page.get_attribute("#gantt", f"data-{end}")) for end in ("from", "to")]


def column(page, table, number):
    return page.locator(f"{table} tbody td:nth-child({number})").all_inner_texts()


def on_the_day(page, day):
    page.clock.set_fixed_time(f"{day}T12:00:00")
    page.reload()


def test_it_opens_on_the_answer(page, plan):
    jobs, answer = plan[0], page.inner_text("#answer")
    late = jobs["completion"] > jobs["due"]
    at_risk = ~late & (jobs["on_time_chance"] < 0.9)
    assert f"{late.sum()} of 96 orders are late. {at_risk.sum()} more are at risk" in answer
    assert "The bottleneck is" in answer
    assert len(column(page, "#ways", 1)) == 5
    gains = [float(text.split()[0]) for text in column(page, "#remedies", 4)]
    assert column(page, "#remedies", 1)[0] == "Today, with no change"
    assert gains[0] > 0 > gains[1]
    assert gains[1:] == sorted(gains[1:])
    assert page.locator("#legend span").all_inner_texts()[-3:] == ["set-up", "off shift", "down"]


def test_zoom_and_pan(page):
    _, span = shown(page)
    page.click("#zoom-in")
    assert shown(page) == pytest.approx([span / 4, 3 * span / 4])
    page.hover("#gantt")
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.wait_for_function(f"() => gantt.dataset.to - gantt.dataset.from < {span / 3}")
    begin, end = shown(page)
    box = page.locator("#gantt").bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 200, box["y"] + 50, steps=3)
    page.mouse.up()
    later, last = shown(page)
    assert (later > begin, last - later) == (True, pytest.approx(end - begin))
    page.click("#zoom-all")
    assert shown(page) == [0, span]


def test_clicking_a_bar_chooses_its_order(page):
    page.click("#gantt", position={"x": 175, "y": 30 * 8 + 15})  # the saw, which is busy at first
    assert re.match(r"WO-\d+", page.inner_text("#chosen h3"))
    assert "on Saw" in page.inner_text("#pointed")


def test_search_then_choose_an_assembly(page, plan):
    page.fill("#search", "ONERROR =1+1")
    assert column(page, "#order-table", 1) == ["WO-5108"]
    page.click("#order-table tbody tr")
    assert NASTY in page.inner_text("#chosen h3")
    assert page.locator("img").count() == 0
    assert set(column(page, "#path", 1)) == {"WO-5108", "WO-5108-1", "WO-5108-2"}
    *parts, whole = map(float, column(page, "#shares", 2))
    in_shop = plan[0]["completion"]["WO-5108"] - pd.Timestamp("2027-03-15 06:00")
    assert sum(parts) == pytest.approx(whole, abs=0.05)
    assert whole == pytest.approx(in_shop / pd.Timedelta("1h"), abs=0.01)
    assert "for its parts" in column(page, "#shares", 1)


def test_sorting(page, plan):
    assert set(column(page, "#order-table", 4)) == {"late"}
    assert all(
        text.startswith(("Waited", "Late before")) for text in column(page, "#order-table", 10)
    )
    page.click("#order-table th >> text=tardiness")
    assert column(page, "#order-table", 1)[0] == plan[0]["tardiness"].idxmax()
    for first in ("WO-5101", "WO-5196"):
        page.click("#order-table th >> nth=0")
        assert column(page, "#order-table", 1)[0] == first
    page.click("#more")
    assert len(column(page, "#order-table", 1)) == 96


def test_each_centre_is_printed_on_a_page_of_its_own(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    lists = page.locator("#printed-lists article")
    assert lists.count() == 9
    assert all(
        "takes the first job on its list that is there" in each for each in lists.all_inner_texts()
    )
    assert lists.last.evaluate("each => getComputedStyle(each).breakBefore") == "page"
    assert not page.is_visible("#answer")
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) >= 9


def test_the_workbook_has_the_planners_columns_as_text(plan):
    orders, *lists = openpyxl.load_workbook(plan[1] / "dispatch.xlsx").worksheets
    assert [cell.value for cell in orders[1]][-4:] == [
        "Customer",
        "Part",
        "on_time_chance",
        "safe_date",
    ]
    cells = [
        cell for sheet in (orders, *lists) for row in sheet for cell in row if cell.value == "=1+1"
    ]
    assert len(cells) == 5
    assert {cell.data_type for cell in cells} == {"s"}
    assert all("first job on its list" in sheet.oddHeader.center.text for sheet in lists)


@pytest.mark.parametrize("route", [[("M", 2)], [("M", 0)], []])
def test_a_book_of_one_order_in_a_narrow_window(open_page, tmp_path, route):
    shop = tuner.build_shop([tuner.Order("A", route, -1)])
    tuner.save_schedule(tuner.simulate(shop, "EDD", noise=0), tmp_path)
    page = open_page(tmp_path / "schedule.html")
    page.set_viewport_size({"width": 360, "height": 700})
    page.click("#order-table tbody button")
    assert "Late before it began." in page.inner_text("#chosen")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_an_order_at_risk_has_a_reason_and_the_safe_date_of_the_file(page, plan):
    jobs = pd.read_csv(plan[1] / "jobs.csv").set_index("job")
    while page.is_visible("#more"):
        page.click("#more")
    rows = [row.split("\t") for row in page.locator("#order-table tbody tr").all_inner_texts()]
    at_risk = [row for row in rows if "at risk" in row]
    assert at_risk
    for name, *cells in rows:
        assert jobs.loc[name, "safe_date"] in cells
    for name, *cells in at_risk:
        assert re.search(
            rf"at .*chance of \d+ %, and is safe by {jobs.loc[name, 'safe_date']}", " ".join(cells)
        )


@pytest.fixture
def small_page(open_page, tmp_path):
    rows = [
        (f"W{n}", step, f"M{n}-{step}", 9, "2027-03-30", "Pace Ltd", None, None)
        for n in range(30)
        for step in (1, 2)
    ]
    rows += [
        ("W90", 1, "Z1", 9, "2027-03-30", "Ace", "by Ann", None),
        ("W90", 2, "Z2", 9, None, "Ace", None, None),
    ]
    rows += [("W91", 1, "Z3", 1, None, "Ace", None, "W90")]
    names = ["job", "step", "machine", "hours", "due", "Customer", "Checked", "parent"]
    shop = tuner.read_shop(
        pd.DataFrame(rows, columns=names),
        show="Checked",
        start="2027-03-15 08:00",
        shift="08:00-16:00",
    )
    tuner.save_schedule(tuner.simulate(shop, "EDD", noise=0), tmp_path)
    return open_page(tmp_path / "schedule.html")


def test_a_list_begins_today_says_where_a_job_is_and_keeps_a_steps_text_to_it(small_page):
    small_page.set_viewport_size({"width": 700, "height": 900})
    on_the_day(small_page, "2027-03-15")
    lists = {}
    for center in ("Z1", "Z2", "Z3"):
        small_page.select_option("#center", label=center)
        lists[center] = small_page.inner_text("#shown-list tbody")
        due = small_page.locator("#shown-list th", has_text="due").bounding_box()
        assert due["x"] + due["width"] < 700
    assert lists["Z3"].startswith("Today, Mon 2027-03-15")
    assert "W91 (part of W90)" in lists["Z3"]
    assert ("here" in lists["Z3"], "awaits parts" in lists["Z1"], "from Z1" in lists["Z2"]) == (
        True,
    ) * 3
    assert ("by Ann" in lists["Z1"], "by Ann" in lists["Z2"]) == (True, False)


def test_a_search_and_a_choice_come_into_view_and_survive_back(small_page):
    page = small_page
    page.fill("#search", "ace")
    page.click("#order-table tbody tr >> text=W90 >> nth=0")

    def state():
        heading, names = page.inner_text("#chosen h3"), sorted(column(page, "#order-table", 1))
        return (
            page.input_value("#search"),
            heading,
            names,
            page.evaluate("rows.scrollTop") > 0,
            shown(page),
        )

    before = state()
    assert before[:4] == (
        "ace",
        "W90 · Customer: Ace · on time",
        ["W90", "W91 (part of W90)"],
        True,
    )
    page.goto("about:blank")
    page.go_back()
    assert state() == before
    page.fill("#day", "2027-03-16")
    assert shown(page) == [8, 16]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_every_printed_sheet_has_its_centre_the_date_and_a_number(page, tmp_path):
    page.pdf(path=tmp_path / "lists.pdf", prefer_css_page_size=True)
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "lists.pdf", "-"], text=True)
    sheets = text.split("\f")[:-1]
    assert len(sheets) > page.locator("#center option").count()
    for number, sheet in enumerate(sheets, 1):
        assert re.search(r"\w, \w{3} 2027-\d\d-\d\d \(plan of 2027-03-15 06:00\)", sheet)
        assert f"page {number} of {len(sheets)}" in sheet


def test_every_printed_sheet_has_its_day_and_today_can_be_printed_alone(page):
    def printed():
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        return page.locator("#printed-lists thead tr.sheet").all_text_contents()

    on_the_day(page, "2027-03-17")
    assert "This plan began on Mon 2027-03-15" in page.inner_text("#plan-age")
    assert "Saw, Tue 2027-03-16 (plan of 2027-03-15 06:00)" in printed()
    page.select_option("#list-day", label="Today, Wed 2027-03-17")
    assert {title.split(", ")[1][:14] for title in printed()} == {"Wed 2027-03-17"}
    assert page.locator("#shown-list tr.day").all_inner_texts() == ["Today, Wed 2027-03-17"]


def test_go_to_says_when_it_shows_another_day(page):
    for day, note in [
        ("2027-03-01", "no working time on 2027-03-01. This begins on Mon 2027-03-15"),
        ("2028-01-05", "The plan ends before 2028-01-05"),
    ]:
        page.fill("#day", day)
        assert note in page.inner_text("#day-note")
    page.fill("#day", "2027-03-16")
    assert not page.is_visible("#day-note")


def test_a_late_part_has_a_reason(page):
    page.fill("#search", "WO")
    while page.is_visible("#more"):
        page.click("#more")
    rows = page.locator("#order-table tbody tr").all_inner_texts()
    parts = [row for row in rows if "(part of" in row and "\ton time\t" not in row]
    assert parts
    assert all(re.search(r"Its order WO-\d+ is (late|at risk)", row) for row in parts)


@pytest.fixture
def page_of(open_page, tmp_path, no_pictures):
    def make(table, rule="EDD", noise=0, **options):
        shop = tuner.read_shop(pd.DataFrame(table), **options)
        tuner.save_schedule(tuner.simulate(shop, rule, noise=noise), tmp_path)
        return open_page(tmp_path / "schedule.html")

    return make


def test_a_search_takes_a_name_as_a_whole_and_ignores_accents(page_of):
    customers = ["Customer A", "Customer C", "Customer Co", "Éclair", "Straße"]
    table = {"job": list("VWXYZ"), "machine": "M", "hours": 1, "due": 9, "Customer": customers}
    page = page_of(table | {"Part": "Cover"})
    for text, found in {"Customer C": "W", "Eclair": "Y", "strasse": "Z", "cov écl": "Y"}.items():
        page.fill("#search", text)
        assert column(page, "#order-table", 1) == [found]


def test_a_wait_before_the_start_is_a_reason(page_of):
    table = {"job": ["Old", "Rush"], "machine": ["M", "N"], "hours": 4, "due": "2027-03-15 09:00"}
    placed = {"Order Date": ["2027-03-08 08:00", "2027-03-15 08:00"]}
    page = page_of(table | placed, start="2027-03-15 08:00", shift="Mon-Fri 08:00-16:00")
    assert page.locator("#order-table td.why").all_inner_texts() == [
        "Waited 40 h before this plan's start.",
        "Late before it began, even in an empty shop.",
    ]


def test_a_late_order_with_a_fair_chance_says_why(page_of):
    table = {"job": ["A", "Big", "Big"], "step": [1, 1, 2], "machine": ["N", "P", "M"]}
    table = pd.DataFrame(table | {"hours": [10, 9.9, 100], "due": [20, 500, 500]})
    table.loc[3] = "A", 2, "M", 1, 20
    why = page_of(table, noise=0.1).locator("#order-table td.why").first.inner_text()
    assert re.search(r"on time in [345]\d % of the scenarios, .* sooner at M\.$", why)


def test_on_an_upright_tablet_the_lists_are_a_tap_away_and_a_hold_is_a_low_row(open_page, tmp_path):
    example = ROOT / "examples" / "factory"
    shop = tuner.read_shop(example / "orders.csv", config=example / "crews.toml")
    tuner.save_schedule(tuner.simulate(shop, "EDD:hold-for=1", noise=0), tmp_path)
    page = open_page(tmp_path / "schedule.html")
    page.set_viewport_size({"width": 768, "height": 1024})
    page.click("nav >> text=Dispatch lists")
    assert 0 <= page.locator("#center").bounding_box()["y"] < 1024
    holds = 0
    for center in page.locator("#center option").all_inner_texts():
        page.select_option("#center", label=center)
        holds += page.locator("#shown-list tr.hold").count()
        assert (
            max(page.eval_on_selector_all("#shown-list tr", "r => r.map(e => e.offsetHeight)"))
            < 100
        )
    assert holds
