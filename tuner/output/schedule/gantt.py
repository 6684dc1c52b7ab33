"""The Gantt chart."""

import datetime as dt
import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tuner.common.types import Flags
from tuner.model.assemblies import inherited
from tuner.model.calendar import DAY, HOUR
from tuner.output.schedule.machine_rows import MachineRows
from tuner.output.schedule.words import late_orders
from tuner.output.style import INK, image_bytes, plain, tidy
from tuner.reading.summary import time_unit
from tuner.scheduling.schedule import Schedule, timetable_of
from tuner.simulation.timetable import Timetable

_ON_TIME = to_rgba_array(["#9ecae1", "#6baed6", "#b7e0cf", "#7fc6b4", "#c3cde6", "#94a8d1"])
_LATE = to_rgba_array(["#d62728", "#b0151a", "#e8554e"])
_SETUP: dict[str, Any] = {"fc": "#3d3d3d", "lw": 0, "label": "set-up"}
_OFF_SHIFT: dict[str, Any] = {"fc": "#e9e9e9", "alpha": 0.88, "lw": 0, "label": "off shift"}
_DOWN: dict[str, Any] = {
    "fc": "#ffe08a",
    "ec": "#9a6a00",
    "hatch": "////",
    "lw": 0,
    "label": "down",
}
_HELD: dict[str, Any] = {"fc": "#b5179e", "lw": 0, "label": "held for an order"}
_MAX_ROW_LABELS = 130
_MAX_BAR_LABELS = 1500
_MAX_LATE_LABELS = 12
_LETTER_INCHES = 0.052
_LINE_INCHES = 0.085
_MAX_BARS = 60_000  # beyond this, bars are thinner than a pixel and are drawn as an image


def plot_gantt(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """Draws a Gantt chart with a row for each machine, and late orders in red.

    Parameters
    ----------
    schedule
        The result of `simulate`.
    ax
        The matplotlib axes to draw on (default: a new figure's).

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> shop = tuner.read_shop("examples/orders.csv", config="examples/shop.toml")
    >>> tuner.plot_gantt(tuner.simulate(shop, "ATC")).figure.savefig("gantt.png")
    """
    timetable = timetable_of(schedule)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(14, _height(timetable)), layout="constrained")[1]
    _draw_machines(timetable, ax)
    return ax


def gantt_png(schedule: Schedule) -> bytes:
    """Returns a PNG of the Gantt chart, with each order's completion and tardiness below it."""
    timetable = timetable_of(schedule)
    height = _height(timetable)
    figure = Figure(figsize=(18, height + 3), layout="constrained")
    machines, orders = figure.subplots(2, 1, height_ratios=(height, 2.4), sharex=True)
    _draw_machines(timetable, machines)
    _draw_tardiness(timetable, orders)
    orders.tick_params("x", labelsize=8)
    orders.set_xlabel(machines.get_xlabel())
    machines.set_xlabel("")
    machines.tick_params("x", labelbottom=True, labelsize=8)
    return image_bytes(figure, dpi=120)


def _height(timetable: Timetable) -> float:
    rows = len(MachineRows(timetable).machines)
    return float(np.clip(1.2 + min(0.62 * rows, 9 + 0.1 * rows), 3, 18))


def _draw_machines(timetable: Timetable, axis: Axes) -> None:
    shop = timetable.shop
    rows = MachineRows(timetable)
    row = rows.row
    span = rows.span
    count = len(rows.machines)
    start, setup_end, end, job = (
        values[rows.bars]
        for values in (timetable.start, timetable.setup_end, timetable.end, timetable.job)
    )
    late = inherited(timetable.late, shop.parent, shop.counted)[job]
    shades = np.where(late[:, None], _LATE[job % len(_LATE)], _ON_TIME[job % len(_ON_TIME)])
    keys = [Patch(color=_ON_TIME[0], label="on time"), Patch(color=_LATE[0], label="late order")]
    if len(job) > _MAX_BARS:
        _draw_as_image(axis, row, start / span, end / span, shades, span)
    else:
        end = np.maximum(end, start + span / 2000)  # a pixel at least
        top = row - 0.4 + 0.8 * rows.lane / rows.lanes
        height = 0.8 / rows.lanes
        edges = np.where(end - start > span / 400, 0.4, 0)
        _boxes(axis, start, end, top, height, fc=shades, ec="white", lw=edges)
        if (set_up := setup_end > start).any():
            _boxes(axis, *(values[set_up] for values in (start, setup_end, top, height)), **_SETUP)
            keys.append(Patch(**_SETUP))
    keys += _draw_time_off(rows, axis)
    axis.set(xlim=(0, span), ylim=(max(count, 1) - 0.4, -0.6))

    named = range(0, count, -(-count // _MAX_ROW_LABELS) or 1)
    names = [plain(rows.name(index), 32) for index in named]
    axis.set_yticks(named, names, fontsize=9 if count < 60 else 7)
    paused = end - setup_end > 1.5 * timetable.work[rows.bars]  # so a pale bar
    start = np.where(rows.lanes > 1, end, setup_end)  # a lane has no room for a name
    _label_bars(axis, [shop.jobs[index] for index in job], row, start, end, late & ~paused)

    tidy(axis)
    axis.grid(False, axis="y")
    _time_axis(timetable, axis, span)
    title = late_orders(timetable)
    rule = re.sub(r":\S{40,}(?<!,)", "", timetable.spec)  # long values would run into the legend
    axis.set_title(f"{plain(shop.name, 40)}: {title}, by {plain(rule)}", loc="left", fontsize=11)
    axis.legend(
        handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=6, frameon=False, fontsize=9
    )


def _boxes(
    axis: Axes,
    start: np.ndarray,
    end: np.ndarray,
    top: np.ndarray,
    height: np.ndarray | float,
    **style: Any,
) -> None:
    corners = np.array([[start, start, end, end], [top, top + height, top + height, top]])
    axis.add_collection(PolyCollection(list(corners.T), **style))


def _draw_time_off(rows: MachineRows, axis: Axes) -> list[Patch]:
    """Draws holds, off-shift time and down time over the bars, and returns their legend keys."""
    keys = []
    for spans_of, style, height in (
        (rows.held, _HELD, 0.3),
        (rows.off_shift, _OFF_SHIFT, 1),
        (rows.down, _DOWN, 1),
    ):
        spans = [spans_of(row) for row in range(len(rows.machines))]
        top = np.repeat(np.arange(len(spans)) - height / 2, [len(begin) for begin, _ in spans])
        if len(top):
            begin, end = np.concatenate(spans, axis=1)
            _boxes(axis, begin, end, top, height, **style)
            keys.append(Patch(**style))
    return keys


def _label_bars(
    axis: Axes, names: list[str], row: np.ndarray, start: np.ndarray, end: np.ndarray, dark: Flags
) -> None:
    """Writes the order's name on each bar that has room for it, along or across."""
    room = np.multiply(axis.get_position().size, axis.figure.bbox.size) / axis.figure.dpi
    widths = (end - start) / axis.get_xlim()[1] * room[0]
    height = 0.9 * room[1] / (row.max(initial=0) + 1)
    for index in np.argsort(-widths)[:_MAX_BAR_LABELS]:
        length = _LETTER_INCHES * (len(names[index]) + 0.5)
        along = widths[index] > length and height > _LINE_INCHES
        if along or (height > length and widths[index] > _LINE_INCHES):
            axis.text(
                (start[index] + end[index]) / 2,
                row[index],
                plain(names[index]),
                rotation=0 if along else 90,
                color="white" if dark[index] else INK,
                fontsize=6,
                ha="center",
                va="center",
                in_layout=False,
            )


def _draw_as_image(
    axis: Axes, row: np.ndarray, start: np.ndarray, end: np.ndarray, shades: np.ndarray, span: float
) -> None:
    """Draws the bars as one image. `start` and `end` are fractions of `span`."""
    rows = np.unique(np.linspace(0, row.max(), 1000).astype(int))
    pixels = rows[:, None] + np.linspace(0, 1, 2000, endpoint=False)
    order = np.argsort(row + start)
    running = order[np.maximum(np.searchsorted((row + start)[order], pixels, "right") - 1, 0)]
    busy = ((row + start)[running] <= pixels) & (pixels < (row + end)[running])
    image = shades[running] * busy[..., None]
    extent = (0, span, row.max() + 0.5, -0.5)
    axis.imshow(image, extent=extent, aspect="auto", interpolation="nearest")


def _time_axis(timetable: Timetable, axis: Axes, span: float) -> None:
    """Labels the time axis. If all centres share shifts, nights and weekends take no room."""
    if (calendar := timetable.shop.clock) is None:
        axis.set_xlabel("time")
        return
    first, last = calendar.moments(np.array([0, span]), ending=False)
    if last - first > 4 * DAY:
        days = np.arange(first // DAY, last // DAY + 1)
        marks = days * DAY
        pattern = "%a\n%Y-%m-%d"
    else:
        marks = np.arange(first // HOUR, last // HOUR + 1) * HOUR
        pattern = "%H:%M\n%Y-%m-%d"
    hours = np.unique(np.maximum(calendar.hours(marks), 0))
    hours = hours[hours <= span]
    hours = hours[:: -(-len(hours) // int(axis.figure.bbox.width / axis.figure.dpi))]
    stamps = calendar.moments(hours, ending=False).astype("M8[s]").tolist()
    axis.set_xticks(hours, [_stamp_label(stamp, pattern) for stamp in stamps], fontsize=8)
    axis.set_xlabel("working time" if calendar.shifts or calendar.holidays else "")


def _stamp_label(stamp: dt.datetime, pattern: str) -> str:
    weekday = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")[stamp.weekday()]
    return stamp.strftime(pattern.replace("%a", weekday))  # in English whatever the locale


def _draw_tardiness(timetable: Timetable, axis: Axes) -> None:
    done = timetable.completion
    tardiness = timetable.tardiness
    late = timetable.late
    on_time = timetable.shop.counted & ~timetable.late
    axis.plot(done[on_time], tardiness[on_time], "|", color=_ON_TIME[1], markersize=7)
    axis.plot(done[late], tardiness[late], "o", color=_LATE[0], markersize=3.5)
    top = float(tardiness.max()) or 1.0
    span = axis.get_xlim()[1]
    unit = time_unit([timetable.shop])
    axis.set(ylim=(-0.06 * top, 1.15 * top), ylabel=f"tardiness ({unit})" if unit else "tardiness")
    axis.set_title(
        "Each order at its completion; the worst of each stretch is named", loc="left", fontsize=10
    )
    tidy(axis)
    named: list[int] = []
    for job in np.argsort(-tardiness, kind="stable")[: min(late.sum(), 200)]:
        crowded = np.abs(done[named] - done[job]) < 0.04 * span
        if len(named) < _MAX_LATE_LABELS and not crowded.any():
            named.append(job)
            name = plain(timetable.shop.jobs[job], 20)
            place = (done[job], tardiness[job])
            axis.annotate(name, place, (-4, 3), textcoords="offset points", ha="right", fontsize=8)
