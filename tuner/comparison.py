"""`simulate` and `compare`: rules as they are, without tuning."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from rules.catalogue import Plugins, catalogue
from rules.errors import InputError
from rules.setting import Setting, parse_spec
from tuner.formats.shops.sources import Shops, as_shops, only_shop
from tuner.preset import Preset
from tuner.shop.model import Shop
from tuner.simulation.evaluation import Evaluator, Threads
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.schedule import Schedule, dispatched

if TYPE_CHECKING:
    import pandas as pd


def setting_for(rule: str | Preset, plugins: Plugins) -> Setting:
    return settings_for([rule], plugins)[0]


def settings_for(rules: Iterable[str | Preset] | None, plugins: Plugins) -> list[Setting]:
    """Without `rules`, every rule at its defaults."""
    known = catalogue(plugins)
    settings = []
    for rule in known if rules is None else rules:
        try:
            settings.append(parse_spec(rule.rule if isinstance(rule, Preset) else rule, known))
        except InputError as error:
            if isinstance(rule, Preset):
                raise InputError(
                    f"{error} If the preset's rule is your own, give --plugin."
                ) from error
            raise
    return settings


def simulate(shop: Shops, rule: str | Preset, *, plugins: Plugins = ()) -> Schedule:
    """Dispatch one shop by a SPEC such as "ECR-II:k=2", or by a preset."""
    return Schedule(dispatched(only_shop(as_shops(shop, 0)), setting_for(rule, plugins)))


def compare(
    shops: Shops,
    rules: str | Preset | Iterable[str | Preset] | Mapping[str, Preset] | None = None,
    *,
    plugins: Plugins = (),
    workers: int | None = None,
) -> "pd.DataFrame":
    """A row for each SPEC or preset, by default each rule, with its means over the shops."""
    import pandas as pd

    rules = rules.values() if isinstance(rules, Mapping) else rules
    settings = settings_for([rules] if isinstance(rules, str | Preset) else rules, plugins)
    rows = mean_scores(as_shops(shops, 0), settings, OBJECTIVES, workers)
    table = pd.DataFrame(rows, columns=OBJECTIVES)
    table.insert(0, "rule", [setting.spec for setting in settings])
    return table


def mean_scores(
    shops: Sequence[Shop], settings: list[Setting], objectives: Sequence[str], workers: int | None
) -> list[tuple[float, ...]]:
    if not shops:
        raise InputError("there is no shop to compare on")
    return list(Evaluator(shops, objectives, Threads(workers)).means(settings))
