"""`generate`: a family's shops, or the books that `evolve` would draw from an export."""

import os
from typing import TYPE_CHECKING, Any

from rules.errors import InputError, choose
from tuner.common.wording import option
from tuner.model import families
from tuner.model.recipes import family_of
from tuner.model.shop import Shop

if TYPE_CHECKING:
    from tuner.reading.sources import Shops


def generate(
    family: "Shops",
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
        Shops of a family are such that `evolve` holds a fresh draw out for them. The last of a
        book's `notes` says how it was drawn.

    Examples
    --------
    >>> shops = tuner.generate("dynamic", 3, load=0.85, jobs=500)
    >>> len(shops), len(shops[0].jobs)
    (3, 500)
    """
    floor: Any = {
        "tune_for": tune_for,
        "noise": noise,
        "scenarios": scenarios,
        "adherence": adherence,
    }
    is_family = isinstance(family, str) and (family_of(family) or not os.path.isfile(family))
    if split is None:
        asks_for_books = holdout is not None or any(value is not None for value in floor.values())
        if asks_for_books or not (is_family and isinstance(family, str)):
            raise InputError(f"books are drawn from an export with {option('split', 'training')}")
        return families.generate(family, count, seed, **recipe)
    # These load the reader and the simulator, which a family's shops do without.
    from tuner.api.shops import shops_and_conditions, split_given
    from tuner.instances.split import PARTS
    from tuner.reading.sources import read_shops

    source: Any = family
    if isinstance(family, str) and family_of(family):
        source = families.generate(family, count, seed, **recipe)
    elif count is not None:
        raise InputError(f"{option('scenarios')} says how many books are drawn from an export")
    else:
        floor["load"] = recipe.pop("load", None)
        source = read_shops(source, seed=seed, **recipe) if recipe else source
    given, conditions = shops_and_conditions(source, seed, **floor)
    both = split_given(given, holdout, conditions)
    books = both.as_planned(choose(option("split"), split, PARTS))
    return [book.with_remarks(both.about) for book in books]
