"""`promise`: the due date to give a customer."""

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack

from rules.catalogue import Plugins
from rules.errors import InputError, unknown
from tuner.api.record import calibrated
from tuner.common.limits import check_count
from tuner.common.shares import parse_share
from tuner.common.wording import option
from tuner.model.conditions import Conditions, Load
from tuner.model.shop import Shop
from tuner.output.schedule.words import overload
from tuner.reading.config import as_list, resolve
from tuner.reading.options import ReadOptions, showing_options
from tuner.reading.sources import Source, read_enquiries
from tuner.scheduling.promises import USUAL_CHANCES, Promises, promised
from tuner.scheduling.risk import SAFE, scenario_count
from tuner.scheduling.schedule import Analysis
from tuner.simulation.evaluation import Threads
from tuner.simulation.timetable import dispatched
from tuner.tuning.presets import Preset, setting_for

if TYPE_CHECKING:
    import pandas as pd


@showing_options
def promise(
    shop: Shop | Source,
    rule: str | Preset,
    order: str | Iterable[str],
    *,
    chance: float | str = SAFE,
    plugins: Plugins = (),
    load: Load | None = None,
    noise: float | None = None,
    adherence: float | str | None = None,
    scenarios: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ReadOptions],
) -> "pd.DataFrame":
    """Find the earliest due dates that orders meet with a chance, when they are run with them.

    Parameters
    ----------
    shop
        A shop, or an order table in which these orders' due dates may be blank.
    rule
        The SPEC or the preset that the floor follows.
    order
        The name of an order in the shop, or several.
    chance
        Of meeting the date, as 0.9 or "90%", which is the default.
    plugins
        Rules of your own, or Python files that hold them.
    load
        The bottleneck's load by new orders (default: by the export's dates). 0 closes the book.
    noise
        The standard deviation of the factor on each time in a scenario (default: 0.1).
    adherence
        The share of picks in which the floor follows the rule, as 0.8 or "80%".
    scenarios
        How many scenarios or books to draw (default: by the shop's size).
    seed
        Fixes all that is drawn.
    workers
        The number of threads (default: all cores). It never changes a result.
    **options
        The reading options. A config file also gives the defaults of those above.

    Returns
    -------
    DataFrame
        `job`, `due` and `chance`. Its `attrs["displaced"]` has, for each order whose chance falls,
        that chance without the promised orders and with them. `attrs["dates"]` has each order's
        dates for the chances 0.5, 0.8 and 0.95. A column `enter` has the due dates to give them, if
        any must be earlier than the promise.

    Examples
    --------
    >>> shop = tuner.read_shop("examples/orders.csv", config="examples/shop.toml")
    >>> tuner.promise(shop, "ATC", shop.jobs[0], scenarios=20)
           job         due  chance
    0  WO-2401  2027-03-16     1.0
    """
    import pandas as pd

    floor = {"load": load, "noise": noise, "adherence": adherence, "scenarios": scenarios}
    found = promises_for(shop, rule, order, chance, plugins, seed, workers, options, **floor)
    if disagreement := found.analysis.timetable.shop.origin.disagreement:
        warnings.warn(disagreement, stacklevel=2)
    for warning in filter(None, [overload(found.analysis), found.caveat]):
        warnings.warn(warning, stacklevel=2)
    header, rows = found.table
    table = pd.DataFrame(rows, columns=header)
    table.attrs["displaced"] = found.displaced
    table.attrs["dates"] = {
        name: dict(zip(USUAL_CHANCES, found.dates_of(job), strict=True))
        for name, job in zip(table["job"], found.due, strict=True)
    }
    return table


def promises_for(
    source: Shop | Source,
    rule: str | Preset,
    order: str | Iterable[str],
    chance: float | str,
    plugins: Plugins,
    seed: int,
    workers: int | None,
    options: Any,
    **floor: Any,
) -> Promises:
    """Does all of `promise` but the DataFrame, so that the command need not load pandas."""
    if not 0 < (share := parse_share(chance)) < 1:
        raise InputError(
            f"{option('chance')} must be between 0 and 100 %, as in 90%, not {chance!r}"
        )
    names = list(dict.fromkeys(str(name).strip() for name in as_list(order)))
    if not names:
        raise InputError(f"name an order with {option('order')}")
    check_count("workers", workers)
    Conditions.of((), seed, **floor)  # refuses a bad value before the record is replayed
    config = resolve(options)
    if isinstance(source, Shop) and config:
        raise InputError("reading options need the table, and not a `Shop`")
    if isinstance(source, Shop):
        shop = source
    else:
        shop = read_enquiries(source, names, seed, options).with_origin(source=source, seed=seed)
    jobs = {name: job for job, name in enumerate(shop.jobs)}
    for name in names:
        if name not in jobs:
            raise unknown("open order", name, shop.jobs)
        if not shop.counted[jobs[name]]:
            raise InputError(
                f"{name} is a part of {shop.jobs[shop.parent[jobs[name]]]}. Ask for that."
            )
    setting = setting_for(rule, plugins)
    (shop,) = calibrated([shop], seed, plugins, just_read=shop is not source)
    conditions = Conditions.of([shop], seed, **floor)
    count = scenario_count(shop, conditions)  # exact times still leave the new orders to chance
    plan = dispatched(shop, setting)
    analysis = Analysis(plan, setting, conditions, count, Threads(workers).workers)
    return promised(analysis, [jobs[name] for name in names], share)
