"""What looks wrong in a shop that was read without a problem."""

from collections.abc import Iterator

import numpy as np

from tuner.model.assemblies import earliest_starts
from tuner.model.shop import UNLIMITED, Shop
from tuner.model.utilisation import capacity, latest_plausible_due, work_by_center
from tuner.reading.fields.declarations import RUN_TIMES
from tuner.reading.options import FLAG

_TOO_HIGH, _TOO_LOW = 4, 0.03  # of the busiest centre's capacity; a wrong unit makes 8 to 60 times
_FEWEST_ROWS = 5
_UNITS = f"Are the times in other units? Give {FLAG.duration_unit} or {FLAG.due_unit}"


def implausibilities(shop: Shop) -> Iterator[str]:
    """For a shop from a table. Each names the flag that would mend it."""
    if not shop.origin.columns or not shop.centers:
        return
    release, due = shop.by_the_clock
    release = np.maximum(release, 0)
    hopeless = (earliest_starts(release, shop.work, shop.parent) + shop.work > due)[shop.counted]
    if (due <= release)[shop.counted].all():
        yield (
            f"every order is late before it starts. Check {FLAG.start}, {FLAG.date_order}, and"
            f" which columns are taken for due and release.{_an_earlier_start(shop)}"
        )
        return
    if hopeless.all():
        yield (
            "every order is late before it starts, as its work alone takes too long."
            f" {_UNITS}.{_for_less_work(shop)}"
        )
    load = work_by_center(shop) / np.maximum(capacity(shop), 1e-300) * (shop.machines < UNLIMITED)
    busiest = int(load.argmax())
    share = f"{min(load[busiest], 1e6):,.1%}".replace(".0%", "%")
    found = f"{shop.centers[busiest]} is loaded to {share} until the last due date"
    dated = "due" in {column.field for column in shop.origin.columns}
    if load[busiest] > _TOO_HIGH:
        yield (
            f"{found}, far above what the dates allow. {_UNITS}; for more machines,"
            f" {FLAG.machines}.{_for_less_work(shop)}"
        )
    elif 0 < load[busiest] < _TOO_LOW and dated and shop.due.min() <= latest_plausible_due(shop):
        yield (
            f"the busiest centre {found}, far below what the dates allow. {_UNITS}; for times of"
            f' one piece, {FLAG.column} unit_duration="My header".'
        )
    if len(shop.centers) >= 0.9 * len(shop.center) >= 0.9 * _FEWEST_ROWS:
        yield (
            f"there are about as many work centres as rows, such as {shop.centers[0]!r}, so no"
            f' order ever waits. Name their column with {FLAG.column} work_center="My header".'
        )


def _an_earlier_start(shop: Shop) -> str:
    if not (shop.dates and len(shop.dates.due)):
        return ""
    day = np.datetime64(int(shop.dates.due_days.min() - np.ceil(shop.work.max() / 24)), "D")
    return f" If the export is of an earlier day, give that, as in {FLAG.start} {day}."


def _for_less_work(shop: Shop) -> str:
    """Whatever a header has left open."""
    by_field = {column.field: column for column in shop.origin.columns}
    advice = ""
    if "assumed" in "".join(by_field[key].unit for key in RUN_TIMES & by_field.keys()):
        if shop.dates:
            advice += f" Perhaps {FLAG.duration_unit} minutes, or {FLAG.duration_unit} seconds."
        else:
            advice += f" Perhaps {FLAG.due_unit} days."
        if {"unit_duration", "quantity"} <= by_field.keys():
            rate, quantity = (by_field[key].title for key in ("unit_duration", "quantity"))
            divided = (
                f'{FLAG.column} duration="=[{quantity}]/[{rate}]" {FLAG.column} unit_duration='
            )
            advice = (
                f" If {rate} is pieces per hour, give {divided} {FLAG.column} quantity={advice}"
            )
    return advice
