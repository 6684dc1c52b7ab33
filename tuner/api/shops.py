"""The shops that the API's functions are given, with the floor's conditions."""

import os
import warnings
from typing import Any

from rules.catalogue import Plugins
from tuner.api.record import calibrated
from tuner.instances.split import Split, split_shops
from tuner.model.conditions import Conditions
from tuner.model.shop import Shop
from tuner.reading.shop.resources import with_breakdowns
from tuner.reading.sources import Shops, as_shops, read_holdout


def shops_and_conditions(
    shops: Shops, seed: int, *, plugins: Plugins = (), record: bool = True, **keywords: Any
) -> tuple[list[Shop], Conditions]:
    """Reads the shops, and resolves the conditions from their record, config and the keywords."""
    given = as_shops(shops, seed)
    Conditions.of(given, seed, **keywords)  # refuses a bad value before the record is replayed
    if record and given and not given[0].origin.measured:
        given = calibrated(given, seed, plugins, just_read=isinstance(shops, str | os.PathLike))
        if disagreement := given[0].origin.disagreement:
            warnings.warn(disagreement, stacklevel=3)
    conditions = Conditions.of(given, seed, **keywords)
    return with_breakdowns(given, conditions.breakdown), conditions


def split_given(
    given: list[Shop], holdout: "Shops | None", conditions: Conditions, fresh_for_each: int = 1
) -> Split:
    """Reads the held-out shops, if any are named, and splits the shops."""
    held = read_holdout(holdout, given, conditions.seed) if given and holdout is not None else []
    held = with_breakdowns(held, conditions.breakdown, check=False)
    return split_shops(given, held, conditions, fresh_for_each)
