"""`generate`: a family's shops, or the books that `evolve` would draw from an export."""

from typing import Any

from rules.errors import InputError, choose
from tuner.api.shops import split_given
from tuner.common.wording import option
from tuner.instances.split import PARTS, SplitOptions
from tuner.model import families
from tuner.model.recipes import family_of
from tuner.model.shop import Shop
from tuner.reading.sources import Shops, Source, as_shops, read_shops


def generate(
    family: Shops,
    count: int | None = None,
    seed: int = 0,
    *,
    split: str | None = None,
    holdout: "Shops | None" = None,
    tune_for: str | None = None,
    noise: float | None = None,
    scenarios: int | None = None,
    adherence: float | str | None = None,
    **recipe: Any,
) -> list[Shop]:
    """Draw random shops of a built-in family, or books like an export.

    Parameters
    ----------
    family
        "twk", "demirkol", "dynamic" or "plant", perhaps with numbers, as in "twk:jobs=50". With
        `split` it may be an export, as a shop, a file or a DataFrame.
    count
        How many of a family (default: all that it has).
    seed
        Fixes all that is drawn.
    split
        "training" or "holdout" gives those books of `evolve`, on their planned times.
    holdout
        With `split`, the shops that are held out.
    tune_for
        "future" for the orders to come, or "book" for these very orders.
    noise
        The standard deviation of the factor on each time in a scenario (default: 0.1).
    scenarios
        How many scenarios or books to draw (default: by the shop's size).
    adherence
        The share of picks in which the floor follows the rule, as 0.8 or "80%".
    **recipe
        Numbers of the family's recipe, such as load=0.85 or due=(2, 5). For an export, `load` as
        for `evolve`, and the options for reading it.

    Returns
    -------
    list[Shop]
        Shops of a family are such that `evolve` holds a fresh draw out for them.

    Examples
    --------
    >>> shops = tuner.generate("dynamic", 3, load=0.85, jobs=500)
    >>> len(shops), len(shops[0].jobs)
    (3, 500)
    """
    load = None
    if isinstance(family, str) and (split is None or family_of(family)):
        shops = families.generate(family, count, seed, **recipe)
    elif split is None or count is not None:
        raise InputError(
            f"books are drawn from an export with {option('split', 'training')}, and"
            f" {option('scenarios')} says how many"
        )
    else:
        load = recipe.pop("load", None)
        source: Source = family  # type: ignore[assignment]
        shops = read_shops(source, seed=seed, **recipe) if recipe else as_shops(family, seed)
    if split is None:
        return shops
    options = SplitOptions(seed, tune_for, load, noise, scenarios, adherence)
    both = split_given(shops, holdout, None, options)
    return both.as_planned(choose(option("split"), split, PARTS))
