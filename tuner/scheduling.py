"""`simulate`: one shop's plan."""

from rules.catalogue import Plugins
from tuner.formats.options import ByCenter
from tuner.formats.shops.resources import with_breakdowns
from tuner.formats.shops.sources import Shops, as_shops, only_shop
from tuner.planning.outlook import Outlook
from tuner.planning.replays import Conditions
from tuner.planning.schedule import Schedule
from tuner.preset import Preset, setting_for
from tuner.simulation.timetable import dispatched


def simulate(
    shop: Shops,
    rule: str | Preset,
    *,
    plugins: Plugins = (),
    noise: float | None = None,
    scenarios: int | None = None,
    breakdown: ByCenter | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Schedule:
    """Dispatch one shop by a SPEC such as "ECR-II:k=2", or by a preset.

    The keywords are the flags of the `schedule` command. Scenarios are run when they are needed.
    """
    one = only_shop(with_breakdowns(as_shops(shop, seed), breakdown))
    setting, conditions = (
        setting_for(rule, plugins),
        Conditions.of(one, noise, scenarios, seed, workers),
    )
    return Schedule(Outlook(dispatched(one, setting), setting, conditions))
