"""What was understood of the input, in words."""

from collections.abc import Sequence

import numpy as np

from tuner.shop.model import Shop


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def summarise(shops: Sequence[Shop]) -> list[str]:
    """One line on the shops, then their calendar and what was assumed in reading them."""
    calendars = [shop.dates.calendar.describe() for shop in shops if shop.dates]
    notes = [note for shop in shops for note in shop.notes]
    first = _one(shops[0]) if len(shops) == 1 else _several(shops)
    return [first, *list(dict.fromkeys([*calendars, *notes]))[:20]]


def time_unit(shops: Sequence[Shop]) -> str:
    """Empty where times are plain numbers."""
    return "h" if all(shop.dates for shop in shops) else ""


def _one(shop: Shop) -> str:
    sizes = (
        counted(len(shop.jobs), "order"),
        counted(len(shop.duration), "operation"),
        counted(len(shop.centers), "work centre"),
    )
    line = f"{shop.name}: {', '.join(sizes)}, due {_due_span(shop)}"
    if not shop.centers:
        return f"{line}."
    load = np.bincount(shop.center, shop.duration, len(shop.centers)) / shop.machines
    busiest = int(load.argmax())
    work = f"{round(load[busiest], 2):,.10g} {time_unit([shop])}".strip()
    machines = shop.machines[busiest]
    shared = f" on each of {machines} machines" if machines > 1 else ""
    return f"{line}; busiest is {shop.centers[busiest]} with {work} of work{shared}."


def _due_span(shop: Shop) -> str:
    if shop.dates and len(shop.dates.due):
        days = shop.dates.due_days
        return " to ".join(str(np.datetime64(int(day), "D")) for day in (days.min(), days.max()))
    return f"{shop.due.min():,.8g} to {shop.due.max():,.8g}"


def _several(shops: Sequence[Shop]) -> str:
    def span(counts: list[int]) -> str:
        return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))

    return (
        f"{len(shops)} shops ({shops[0].name} ... {shops[-1].name}):"
        f" {span([len(shop.jobs) for shop in shops])} orders and"
        f" {span([len(shop.centers) for shop in shops])} work centres each,"
        f" {counted(sum(len(shop.duration) for shop in shops), 'operation')} in all."
    )
