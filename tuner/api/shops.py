"""The shops that the API's functions are given, with the floor's conditions."""

import functools
import os
import warnings
from collections.abc import Iterable
from typing import Any

from rules.catalogue import Plugins
from rules.errors import InputError
from tuner.api.record import calibrated
from tuner.instances.split import Split, split_shops
from tuner.model.conditions import Conditions
from tuner.model.families import at_load
from tuner.model.shop import Shop
from tuner.reading.shop.resources import with_breakdowns
from tuner.reading.sources import Shops, Source, as_shops, read_holdout, read_shops
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, needs_due_dates


def shops_and_conditions(
    shops: Shops,
    seed: int,
    *,
    plugins: Plugins = (),
    record: bool = True,
    objectives: Iterable[str] = DEFAULT_OBJECTIVES,
    **keywords: Any,
) -> tuple[list[Shop], Conditions]:
    """Reads the shops, and resolves the conditions from their record, config and the keywords."""
    given = as_shops(shops, seed, functools.partial(read_for, objectives))
    Conditions.of(given, seed, **keywords)  # refuses a bad value before the record is replayed
    if record and given and not given[0].origin.measured:
        given = calibrated(given, seed, plugins, just_read=isinstance(shops, str | os.PathLike))
        if disagreement := given[0].origin.disagreement:
            warnings.warn(disagreement, stacklevel=3)
    conditions = Conditions.of(given, seed, **keywords)
    given = [at_load(shop, conditions.load) for shop in given]
    return with_breakdowns(given, conditions.breakdown), conditions


def read_for(objectives: Iterable[str], *sources: Source, **options: Any) -> list[Shop]:
    """Reads shops, which may lack due dates if the objectives need none."""
    try:
        return read_shops(*sources, **options)
    except InputError:  # any other cause is raised again
        if needs_due_dates(objectives):
            raise
        options.setdefault("due_factor", 1)
        return read_shops(*sources, **options)


def split_given(
    given: list[Shop], holdout: "Shops | None", conditions: Conditions, fresh_for_each: int = 1
) -> Split:
    """Reads the held-out shops, if any are named, and splits the shops."""
    held = []
    if given and holdout is not None:
        held = read_holdout(holdout, given, conditions.seed, conditions.load)
    held = [at_load(shop, conditions.load) for shop in held]
    held = with_breakdowns(held, conditions.breakdown, check=False)
    return split_shops(given, held, conditions, fresh_for_each)
