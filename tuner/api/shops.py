"""The shops that the API's functions are given, read and split."""

from tuner.instances.split import Split, SplitOptions, split_shops
from tuner.model.scenarios import calibrated
from tuner.model.shop import Shop
from tuner.reading.options import ByName
from tuner.reading.shop.resources import with_breakdowns
from tuner.reading.sources import Shops, as_shops, read_holdout


def given_shops(shops: Shops, breakdown: ByName | None, seed: int) -> list[Shop]:
    return with_breakdowns(as_shops(shops, seed), breakdown)


def split_given(
    given: list[Shop], holdout: "Shops | None", breakdown: ByName | None, options: SplitOptions
) -> Split:
    held = [] if holdout is None else read_holdout(holdout, given, options.seed, {})
    options = options._replace(
        noise=calibrated(given, "noise", options.noise),
        adherence=calibrated(given, "adherence", options.adherence),
    )
    return split_shops(given, with_breakdowns(held, breakdown, check=False), options)
