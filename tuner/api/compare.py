"""`compare`: rules as they are, without tuning."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from rules.catalogue import Plugins
from rules.errors import InputError
from rules.setting import Setting
from tuner.model.shop import Shop
from tuner.reading.sources import Shops, as_shops
from tuner.simulation.evaluation import Evaluator, Threads
from tuner.simulation.objectives import OBJECTIVES
from tuner.tuning.presets import Preset, settings_for

if TYPE_CHECKING:
    import pandas as pd


def compare(
    shops: Shops,
    rules: str | Preset | Iterable[str | Preset] | Mapping[str, Preset] | None = None,
    *,
    plugins: Plugins = (),
    workers: int | None = None,
) -> "pd.DataFrame":
    """Score rules as they are, without tuning.

    Parameters
    ----------
    shops
        Shops, files, DataFrames or a family's name.
    rules
        SPECs or presets. The default is every rule at its defaults.
    plugins
        Rules of your own, or Python files that hold them.
    workers
        The number of threads (default: all cores).

    Returns
    -------
    DataFrame
        A row for each rule, with each objective's mean over the shops.
    """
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
