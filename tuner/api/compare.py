"""`compare`: rules as they are, without tuning."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from rules.catalogue import Plugins, plugged_in
from rules.errors import InputError, choose
from tuner.api.shops import shops_and_conditions, split_given
from tuner.common.limits import check_count
from tuner.common.wording import option
from tuner.comparison.by_group import ALL, joined, scores_by_group
from tuner.comparison.comparison import Comparison
from tuner.instances.orders import open_and_placed
from tuner.instances.split import PARTS, as_run
from tuner.model.conditions import Load
from tuner.model.grouping import Grouping
from tuner.reading.options import ByName
from tuner.reading.sources import Shops, named_apart, read_holdout
from tuner.simulation.scoring import Objectives, Scoring
from tuner.tuning.presets import Preset, setting_for, settings_for

if TYPE_CHECKING:
    import pandas as pd


Rules: TypeAlias = str | Preset | Iterable[str | Preset] | Mapping[str, str | Preset]


def compare(
    shops: Shops,
    rules: Rules | None = None,
    *,
    plugins: Plugins = (),
    objectives: Objectives | None = None,
    warm_up: int = 0,
    cool_down: int = 0,
    per_shop: bool = False,
    against: str | Preset | None = None,
    by: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    adherence: float | str | None = None,
    noise: float | None = None,
    scenarios: int | None = None,
    breakdown: ByName | None = None,
    split: str | None = None,
    holdout: "Shops | None" = None,
    tune_for: str | None = None,
    load: Load | None = None,
) -> "pd.DataFrame":
    """Score rules as they are, without tuning.

    Parameters
    ----------
    shops
        Shops, files, DataFrames or a family's name.
    rules
        SPECs or presets. The default is every rule at its defaults. A dict of them adds the
        column `name`.
    plugins
        Rules and objectives of your own, or Python files that hold them.
    objectives
        The names of what to score (default: all).
    warm_up
        How many of each shop's first jobs are simulated but not scored.
    cool_down
        How many of each shop's last jobs are simulated but not scored.
    per_shop
        Gives a row for each rule and shop. Pooled recipes add their numbers as columns.
    against
        Gives a paired test of each rule in each objective, against this SPEC, preset or label.
    by
        A field or a column of the orders, such as "weight". It gives the rows for each of its
        values, and the column `group`.
    seed
        Fixes all that is drawn.
    workers
        The number of threads (default: all cores). It never changes a result.
    adherence
        The share of picks in which the floor follows the rule, as 0.8 or "80%".
    noise
        Runs each shop in scenarios, with this standard deviation of the factor on each time.
    scenarios
        How many scenarios or books to draw (default: by the shop's size).
    breakdown
        Which machines fail in scenarios, as in "Lathe=40:2".
    split
        "training" or "holdout" scores on those shops of `evolve`.
    holdout
        With `split`, the shops that are held out.
    tune_for
        With `split`, "future" for the orders to come, or "book" for these very orders.
    load
        With `split`, the bottleneck's load by new orders (default: by the export's dates).

    Returns
    -------
    DataFrame
        A row for each rule, with each objective's mean over the shops, unless one of the
        other two tables is asked for.

    Examples
    --------
    >>> tuner.compare("twk:count=5", ["SPT", "ECR-II"], objectives=["tardy_rate"])
                            rule  tardy_rate
    0                        SPT       0.408
    1  ECR-II:k=2,u=1,from_now=0       0.099
    """
    import pandas as pd

    if per_shop and against is not None:
        raise InputError("`per_shop` and `against` give different tables. Ask for one at a time.")
    named = rules if isinstance(rules, Mapping) else {}
    _, parts = comparisons_of(
        shops, rules, plugins, objectives, warm_up, cool_down, against, seed, workers,
        by=by, split=split, holdout=holdout, tune_for=tune_for, load=load, noise=noise,
        scenarios=scenarios, adherence=adherence, breakdown=breakdown,
    )  # fmt: skip
    comparison = max(parts.values(), key=lambda part: len(part.shops))
    untested = Comparison.per_shop if per_shop else Comparison.means
    header, rows = joined(parts, Comparison.tests if comparison.reference else untested)
    table = pd.DataFrame(rows, columns=header)
    if named:
        specs = [setting.spec for setting in comparison.settings[: len(named)]]
        labels = pd.DataFrame({"rule": specs, "name": list(named)})
        table = table.drop_duplicates()  # two names may have one setting
        table = table.merge(labels) if comparison.reference else labels.merge(table)
        table.insert(0, "name", table.pop("name"))
    return table


def comparisons_of(
    shops: Shops,
    rules: Rules | None,
    plugins: Plugins,
    objectives: Objectives | None,
    warm_up: int,
    cool_down: int,
    against: str | Preset | None,
    seed: int,
    workers: int | None,
    *,
    by: str | None,
    split: str | None,
    holdout: "Shops | None",
    **floor: Any,
) -> tuple[str, dict[str, Comparison]]:
    """Does all of `compare` but the DataFrame. Returns `by` as spelt, and each group's result."""
    check_count("workers", workers)
    plugins = plugged_in(plugins)
    scoring = Scoring.of(objectives, plugins, warm_up, cool_down)
    if isinstance(rules, Mapping):
        against = rules.get(against, against) if isinstance(against, str) else against
        rules = rules.values()
    settings = settings_for([rules] if isinstance(rules, str | Preset) else rules, plugins)
    reference = None if against is None else setting_for(against, plugins)
    if reference and reference not in settings:
        settings.append(reference)

    given, conditions = shops_and_conditions(
        shops,
        seed,
        plugins=plugins,
        record=split is not None,
        objectives=scoring.objectives,
        **floor,
    )
    if split is not None:
        held = []
        if given and holdout is not None:
            held = read_holdout(holdout, given, seed, conditions.load)
        both = split_given(given, held, conditions)
        given = given + held
        chosen, about = both.part(choose(option("split"), split, PARTS)), both.about
    else:
        for key, value in (floor | {"holdout": holdout}).items():
            is_of_a_recipe = key == "load" and all(shop.origin.family for shop in given)
            if key in ("holdout", "tune_for", "load") and value is not None and not is_of_a_recipe:
                raise InputError(f"{option(key)} needs {option('split', 'training')} or holdout")
        chosen, about = as_run(named_apart(given), conditions)
    if by is None:
        return "", {ALL: Comparison(chosen, about, settings, reference, scoring, workers)}
    exports = [each for shop in given for each in open_and_placed(shop)] if split else []
    grouping = Grouping.of(by, chosen, map(scoring.scored, chosen), exports)
    found = scores_by_group(chosen, settings, scoring, grouping, workers)
    return grouping.title, {
        label: Comparison(own, about, settings, reference, scoring, workers, scores)
        for label, (own, scores) in found.items()
    }
