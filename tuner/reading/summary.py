"""Describes in words what was read from the input."""

from collections.abc import Iterable, Sequence

import numpy as np

from tuner.common.notes import Caution, Note, Question
from tuner.common.wording import counted, first_few
from tuner.model.calendar import format_moments
from tuner.model.shop import NONE, UNLIMITED, Shop
from tuner.model.utilisation import share_of_hours, work_by_center

_MAX_LINES = 25


def summarise(shops: Sequence[Shop]) -> list[Note]:
    """Returns lines on the shops' size, features and calendar, the assumptions and warnings."""
    notes: list[Note] = [shop.dates.calendar.describe() for shop in shops if shop.dates]
    for shop in shops:
        prefix = f"{shop.name}: " if len(shops) > 1 else ""
        notes += [
            Caution(prefix + note.text) if isinstance(note, Caution) else note
            for note in shop.origin.remarks
            if not isinstance(note, Question)
        ]
    lines: list[Note] = [
        _describe_shop(shops[0]) if len(shops) == 1 else _describe_shops(shops),
        *_features(shops),
    ]
    for warning in (False, True):
        group = [note for note in dict.fromkeys(notes) if isinstance(note, Caution) == warning]
        lines += group[:_MAX_LINES]
        if len(group) > _MAX_LINES:
            lines.append(f"And {len(group) - _MAX_LINES} more such lines.")
    return lines


def in_short(shops: Sequence[Shop]) -> list[Note]:
    """Returns one line on the shops' size and start, followed by the warnings."""
    size = _size(shops[0]) + "." if len(shops) == 1 else _describe_shops(shops)
    starts = format_moments(sorted({shop.dates.calendar.start for shop in shops if shop.dates}))
    start = f" Start {starts[0]}." if len(starts) == 1 else ""
    return [size + start, *(note for note in summarise(shops) if isinstance(note, Caution))]


def name_of(shops: Sequence[Shop]) -> str:
    first = shops[0].name
    last = shops[-1].name
    if len(shops) == 1:
        return first
    return f"{len(shops)} shops ({first} ... {last})"


def time_unit(shops: Sequence[Shop]) -> str:
    """Returns "h" if all shops have a calendar, and otherwise an empty string."""
    if all(shop.dates for shop in shops):
        return "h"
    return ""


def _size(shop: Shop) -> str:
    sizes = (
        counted(int(shop.counted.sum()), "order"),
        *([counted(int((~shop.counted).sum()), "part")] if not shop.counted.all() else []),
        counted(shop.operations, "operation"),
        counted(len(shop.centers), "work centre"),
    )
    return f"{shop.name}: {', '.join(sizes)}"


def _describe_shop(shop: Shop) -> str:
    line = f"{_size(shop)}, due {_due_span(shop)}"
    if not shop.centers:
        return f"{line}."
    work_per_machine = work_by_center(shop) / shop.machines
    busiest = int((work_per_machine / share_of_hours(shop)).argmax())
    if shop.machines[busiest] == UNLIMITED:
        return f"{line}."
    work = f"{round(work_per_machine[busiest], 2):,.10g} {time_unit([shop])}".strip()
    machines = shop.machines[busiest]
    shared = f" on each of {machines} machines" if machines > 1 else ""
    return f"{line}; busiest is {shop.centers[busiest]} with {work} of work{shared}."


def _features(shops: Sequence[Shop]) -> list[str]:
    """Returns a line on the features beyond a classic job shop, with details for one shop."""
    found = [_features_of(shop) for shop in shops]
    names = dict.fromkeys(name for features in found for name in features)
    parts = [f"{name} ({found[0][name]})" if len(shops) == 1 else name for name in names]
    return [f"Found: {'; '.join(parts)}."] if parts else []


def _features_of(shop: Shop) -> dict[str, str]:
    def operations(rows: np.ndarray) -> str:
        count = len(np.unique(shop.operation_of[rows > 0])) if rows.any() else 0
        return counted(count, "operation") if count else ""

    def centers(places: Iterable[int]) -> str:
        return first_few([shop.centers[place] for place in sorted(set(places))], 6)

    parts = int((shop.parent != NONE).sum())
    families = len(shop.setup_families) if shop.has_changeovers or shop.batches else 0
    found = {
        "set-ups": operations(shop.setup),
        "families": f"{families:,}" if families else "",
        "changeovers": f"{len(shop.changeovers.after):,}" if shop.changeovers else "",
        "waits": operations(shop.wait),
        "alternatives": operations(shop.alternative),
        "running": operations(shop.running),
        "assemblies": counted(parts, "part") if parts else "",
        "unlimited machines": centers(np.flatnonzero(shop.machines == UNLIMITED)),
        "crews": first_few([f"{crew}: {size}" for crew, size in shop.crews.items()], 6),
        "batches": centers(shop.batches),
        "own shifts": centers(shop.dates.center_shifts if shop.dates else ()),
        "breakdowns in scenarios": centers(breakdown.center for breakdown in shop.breakdowns),
        "overtime": centers(span.center for span in shop.dates.overtime) if shop.dates else "",
        "down time": centers(down.center for down in shop.down),
    }
    return {name: detail for name, detail in found.items() if detail}


def _due_span(shop: Shop) -> str:
    if shop.dates and len(shop.dates.due):
        days = shop.dates.due_days
        return " to ".join(str(np.datetime64(int(day), "D")) for day in (days.min(), days.max()))
    return " to ".join(f"{round(due, 2):,.8g}" for due in (shop.due.min(), shop.due.max()))


def _describe_shops(shops: Sequence[Shop]) -> str:
    def span(counts: list[int]) -> str:
        return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))

    return (
        f"{name_of(shops)}:"
        f" {span([len(shop.jobs) for shop in shops])} orders and"
        f" {span([len(shop.centers) for shop in shops])} work centres each,"
        f" {counted(sum(shop.operations for shop in shops), 'operation')} in all."
    )
