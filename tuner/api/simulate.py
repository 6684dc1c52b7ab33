"""`simulate`: one shop's plan."""

import functools
import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from numbers import Real
from pathlib import Path
from typing import Any

from rules.catalogue import Plugins
from rules.errors import InputError
from tuner.api.record import stated_config
from tuner.api.shops import shops_and_conditions
from tuner.common.limits import check_count, check_limit
from tuner.common.types import Progress
from tuner.common.wording import listed, option
from tuner.model.calendar import format_moments
from tuner.model.conditions import Conditions, Load
from tuner.model.families import FAMILIES
from tuner.model.shop import Shop
from tuner.reading.config import as_list, by_name, read_config
from tuner.reading.options import ByName, File
from tuner.reading.shop.resources import with_breakdowns
from tuner.reading.sources import Shops, only_shop, read_again
from tuner.scheduling.previous import Previous
from tuner.scheduling.remedies import NO_CHANGE, on_the_calendar_of
from tuner.scheduling.risk import is_certain, scenario_count
from tuner.scheduling.schedule import Analysis, Schedule, WhatIf
from tuner.simulation.evaluation import Threads
from tuner.simulation.objectives import choose_objective
from tuner.simulation.timetable import dispatched
from tuner.storage.presets import shipped_settings
from tuner.tuning.presets import Preset, setting_for

_SAME_IN_EVERY_ROW = ("start", "baseline", "scenarios", "tune_for")


def simulate(
    shop: Shops,
    rule: str | Preset,
    *,
    plugins: Plugins = (),
    noise: float | None = None,
    scenarios: int | None = None,
    breakdown: ByName | None = None,
    seed: int = 0,
    workers: int | None = None,
    improve: float | None = None,
    minimize: str | None = None,
    repeat: str | tuple[int, int] | None = None,
    progress: Progress | None = None,
    adherence: float | str | None = None,
    load: Load | None = None,
    what_if: File | Iterable[File] = (),
    previous: File | None = None,
    freeze: float | None = None,
) -> Schedule:
    """Dispatch one shop by a rule, and improve on that if asked.

    Parameters
    ----------
    shop
        One shop.
    rule
        A SPEC such as "ECR-II:k=2", or a preset.
    plugins
        Rules of your own, or Python files that hold them.
    noise
        The standard deviation of the factor on each time in a scenario (default: 0.1).
    scenarios
        How many to run (default: by the shop's size). They run when they are first needed.
    breakdown
        Which machines fail in scenarios, as in "Lathe=40:2".
    seed
        Fixes all that is drawn.
    workers
        The number of threads (default: all cores). It never changes a result.
    improve
        The seconds to search for a better plan. Ctrl-C keeps the best so far.
    minimize
        The objective to lower in that search (default: the usual three together).
    repeat
        The seed and the steps that give an improved plan again.
    progress
        Is called with a stage's name, its steps done and its steps in all.
    adherence
        The share of picks in which the floor follows the rule, in the scenarios.
    load
        The bottleneck's load by new orders (default: by the export's dates). 0 closes the book.
    what_if
        Config files that are laid over the shop's options. Each is a row of the `remedies`.
    previous
        An earlier plan's folder, or its schedule.csv. The result's `changes` are against it.
    freeze
        The operations that it starts within so many working hours keep their centre and order.

    Returns
    -------
    Schedule
        The plan, its objectives and its risk.

    Examples
    --------
    >>> shop = tuner.read_shop("examples/orders.csv", config="examples/shop.toml")
    >>> round(tuner.simulate(shop, "ECR-II").objectives["tardy_rate"], 2)
    0.15
    """
    if improve is not None and not (isinstance(improve, Real) and 0 < improve < math.inf):
        raise InputError(f"{option('improve')} must be above 0 seconds, not {improve!r}")
    check_limit("improve", improve)
    check_count("workers", workers)
    if minimize and improve is None and repeat is None:
        raise InputError(
            f"{option('minimize')} says what {option('improve', 'SECONDS')} is to lower. Give that"
            " too."
        )
    if freeze is not None and not (isinstance(freeze, Real) and 0 <= freeze < math.inf):
        raise InputError(f"{option('freeze')} must be 0 or more working hours, not {freeze!r}")
    check_limit("freeze", freeze)
    if freeze is not None and previous is None:
        raise InputError(
            f"{option('freeze')} keeps a part of a plan. Give {option('previous')} too."
        )
    objective = choose_objective(minimize) if minimize else None
    given, conditions = shops_and_conditions(
        shop,
        seed,
        plugins=plugins,
        noise=noise,
        scenarios=scenarios,
        adherence=adherence,
        load=load,
        breakdown=breakdown,
    )
    one = only_shop(given)
    setting = setting_for(rule, plugins)
    count = 0 if is_certain(one, conditions) else scenario_count(one, conditions)
    names = _row_names([Path(file) for file in as_list(what_if)])
    what_ifs = [_what_if(name, path, one, conditions) for path, name in names.items()]
    earlier = None if previous is None else Previous.read(Path(previous), one)
    free_plan = None
    if earlier and freeze is not None:
        free_plan = dispatched(one, setting)
        one = earlier.frozen(one, freeze)
        what_ifs = [each._replace(shop=earlier.frozen(each.shop, freeze)) for each in what_ifs]
    analysis = Analysis(
        dispatched(one, setting),
        setting,
        conditions,
        count,
        Threads(workers).workers,
        what_ifs=what_ifs,
        previous=earlier,
        free_plan=free_plan,
    )
    if improve is None and repeat is None:
        return Schedule(analysis)
    from tuner.scheduling.improve.search import improved, improved_again  # which compiles more

    shipped = list(shipped_settings(FAMILIES))
    if repeat is not None:
        return Schedule(improved_again(analysis, shipped, objective, *_seed_and_steps(repeat)))
    return Schedule(
        improved(analysis, shipped, objective, improve or 0, progress or (lambda *_: None))
    )


def _row_names(paths: list[Path]) -> dict[Path, str]:
    """Returns each file's shortest name that no other row of the remedies has."""

    def names(path: Path) -> list[str]:
        parts = path.resolve().parts
        return [path.stem, *("/".join(parts[-count:]) for count in range(1, len(parts) + 1))]

    files = {path.resolve(): path for path in paths}.values()
    taken = Counter([NO_CHANGE, *(name for path in files for name in set(names(path)))])
    return {path: next(name for name in names(path) if taken[name] == 1) for path in files}


def _what_if(name: str, path: Path, shop: Shop, conditions: Conditions) -> WhatIf:
    if shop.origin.source is None:
        raise InputError(f"{option('what_if')} needs a shop that was read from a table or a file")
    config = read_config(path)
    try:
        if fixed := [key for key in _SAME_IN_EVERY_ROW if key in config]:
            raise InputError(f"a what-if file cannot change {listed(fixed)}. Take that out.")
        if shop.dates:
            config["start"] = format_moments([shop.dates.calendar.start])[0]
        if "overtime" in config:
            both = (by_name(each, "overtime").items() for each in (stated_config(shop), config))
            config["overtime"] = _spans_by_name(itertools.chain(*both))
        (changed,) = with_breakdowns([read_again(shop, config)], conditions.breakdown)
        if list(changed.jobs) != list(shop.jobs):
            raise InputError("it changes the orders, and every row has to meet the same ones")
        own: Any = {
            key: value for key, value in config.items() if key in ("noise", "adherence", "load")
        }
        varied = Conditions.of(**vars(conditions) | own)
        if varied.load != conditions.load:
            raise InputError("it changes the load, and every row has to meet the same orders")
        if is_certain(shop, conditions) and not is_certain(changed, varied):
            raise InputError(f"it needs scenarios, so give {option('noise')} above 0")
        return WhatIf(name, _on_the_same_calendar(shop, changed), varied)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _spans_by_name(entries: Iterable[tuple[str, list[str]]]) -> dict[str, list[str]]:
    spelt: dict[str, str] = {}
    found: dict[str, list[str]] = {}
    for name, spans in entries:
        found.setdefault(spelt.setdefault(name.casefold(), name), []).extend(spans)
    return found


def _on_the_same_calendar(shop: Shop, changed: Shop) -> Shop:
    """Moves the changed shop to the first one's calendar, and its finished orders too."""
    moved = on_the_calendar_of(shop, changed)
    if moved is changed or not (history := changed.origin.history):
        return moved
    return moved.with_origin(history=functools.partial(_history_on, shop, history))


def _history_on(shop: Shop, history: Callable[[bool], Shop], as_recorded: bool) -> Shop:
    return on_the_calendar_of(shop, history(as_recorded))


def _seed_and_steps(repeat: str | tuple[int, int]) -> tuple[int, int]:
    text = repeat if isinstance(repeat, str) else ":".join(map(str, repeat))
    if not (found := re.fullmatch(r"(\d{1,40}):(\d{1,12})", text.strip())):
        raise InputError(
            f"{option('repeat')} takes the SEED:STEPS that {option('improve')} printed, not"
            f" {repeat!r}"
        )
    return int(found[1]), int(found[2])
