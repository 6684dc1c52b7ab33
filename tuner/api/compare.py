"""`compare`: rules as they are, without tuning."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from rules.catalogue import Plugins, plugged_in
from rules.errors import InputError
from rules.setting import Setting
from tuner.model.scenarios import at_adherence, calibrated, parse_adherence
from tuner.reading.sources import Shops, as_shops, named_apart
from tuner.simulation.scoring import Objectives, Scoring
from tuner.tuning.comparison import Comparison, PairedTest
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
    seed: int = 0,
    workers: int | None = None,
    adherence: float | str | None = None,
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
    seed
        Fixes all that is drawn.
    workers
        The number of threads (default: all cores). It never changes a result.
    adherence
        The share of picks in which the floor follows the rule, as 0.8 or "80%".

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
    plugins = plugged_in(plugins)
    scoring = Scoring.of(objectives, plugins, warm_up, cool_down)
    named = rules if isinstance(rules, Mapping) else {}
    is_labelled = bool(named)
    if isinstance(against, str):
        against = named.get(against, against)
    settings, reference = settings_to_compare(rules, against, plugins)
    distinct = list(dict.fromkeys(settings)) if is_labelled else settings
    given = as_shops(shops, seed)
    adherence = calibrated(given, "adherence", adherence)
    comparison = comparison_of(given, distinct, scoring, adherence, seed, workers)
    if reference:
        if comparison.doubt:
            warnings.warn(comparison.doubt, stacklevel=2)
        table = pd.DataFrame(comparison.against(reference), columns=PairedTest._fields)
    else:
        header, rows = comparison.per_shop() if per_shop else comparison.means()
        table = pd.DataFrame(rows, columns=header)
    if is_labelled:
        specs = [setting.spec for setting in settings[: len(named)]]
        table = table.merge(pd.DataFrame({"rule": specs, "name": list(named)}), on="rule")
        table.insert(0, "name", table.pop("name"))
    return table


def settings_to_compare(
    rules: Rules | None, against: str | Preset | None, plugins: Plugins
) -> tuple[list[Setting], Setting | None]:
    """The settings in their order, and the reference, which comes last unless it is among them."""
    if isinstance(rules, Mapping):
        rules = rules.values()
    settings = settings_for([rules] if isinstance(rules, str | Preset) else rules, plugins)
    reference = None if against is None else setting_for(against, plugins)
    if reference and reference not in settings:
        settings.append(reference)
    return settings, reference


def comparison_of(
    shops: Shops,
    settings: list[Setting],
    scoring: Scoring,
    adherence: float | str | None,
    seed: int,
    workers: int | None,
) -> Comparison:
    given = at_adherence(named_apart(as_shops(shops, seed)), parse_adherence(adherence), seed)
    return Comparison(given, settings, scoring, workers)
