"""What looks wrong in a shop that was read without a problem."""

from collections.abc import Iterator

import numpy as np

from tuner.model.assemblies import earliest_starts
from tuner.model.shop import UNLIMITED, Shop
from tuner.model.utilisation import capacity, far_off, work_by_center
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
            " which columns are taken for due and release."
        )
        return
    if hopeless.all():
        yield f"every order is late before it starts, as its work alone takes too long. {_UNITS}."
    load = work_by_center(shop) / np.maximum(capacity(shop), 1e-300) * (shop.machines < UNLIMITED)
    busiest = int(load.argmax())
    share = f"{min(load[busiest], 1e6):,.1%}".replace(".0%", "%")
    found = f"{shop.centers[busiest]} is loaded to {share} until the last due date"
    dated = "due" in {column.field for column in shop.origin.columns}
    if load[busiest] > _TOO_HIGH:
        yield (
            f"{found}, far above what the dates allow. {_UNITS}; for more machines,"
            f" {FLAG.machines}."
        )
    elif 0 < load[busiest] < _TOO_LOW and dated and shop.due.min() <= far_off(shop):
        yield (
            f"the busiest centre {found}, far below what the dates allow. {_UNITS}; for times of"
            f" one piece, {FLAG.column} unit_duration="
        )
    if len(shop.centers) >= 0.9 * len(shop.center) >= 0.9 * _FEWEST_ROWS:
        yield (
            f"there are about as many work centres as rows, such as {shop.centers[0]!r}, so no"
            f' order ever waits. Name their column with {FLAG.column} work_center="My header".'
        )
