"""A default run on one export of an invented factory, scored on the orders that then come.

The recommendation was designed on the factories with a record from seed 100 on.
"""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import tuner
from experiments.common import publish, tell
from experiments.factories import MACHINES, UNLIKE_ANY_FAMILY, USUAL, Factory
from experiments.true_shop import NOW, SHIFT, SINCE, dated, export, history, invented
from tuner.model.families import FAMILIES
from tuner.simulation.objectives import DEFAULT_OBJECTIVES

_ORDERS, _STRETCHES = 1500, 30  # orders in a stretch of a factory's future, and how many of those
_RUSH = 0.15
_FIGURES = [*DEFAULT_OBJECTIVES, "rush_tardy_rate"]


class Case(NamedTuple):
    kind: str
    export: tuner.Shop
    baseline: str | None  # that the planner names
    todays: str  # the rule that the floor truly runs
    later: list[tuner.Shop]
    floor: dict[str, Any]  # its true noise and adherence


def with_a_record(seed: int) -> Case:
    """Returns nine months' record of a floor that runs EDD. Odd seeds put rush orders first."""
    factory, floor = invented(2 * seed)
    rush = seed % 2
    factory = replace(factory, rush=_RUSH * rush)
    floor = replace(floor, rule="EDD", rush_first=bool(rush))
    table = dated(export(history(factory, floor), SINCE, NOW))
    efficiency = {center: 1 / overrun for center, overrun in floor.overrun.items()}
    later = [
        tuner.read_shop(factory.orders(_ORDERS, 100 + n), machines=MACHINES, efficiency=efficiency)
        for n in range(_STRETCHES)
    ]
    return Case(
        f"a record of {'rush orders first' if rush else 'EDD'}",
        tuner.read_shop(table, shift=SHIFT, machines=MACHINES),
        None,
        "EDD:weight-first=1" if rush else "EDD",
        later,
        {"noise": floor.noise, "adherence": floor.adherence},
    )


def without_a_record() -> Iterator[Case]:
    """Yields small exports, by turns of 150 orders, of open steps, and of whole open orders."""
    for number, factory in enumerate((USUAL | UNLIKE_ANY_FAMILY).values()):
        table = factory.orders(150, 1)
        if number % 3:
            table = factory.open_orders(2, with_history=number % 3 == 2)
        yield _without_a_record(factory, table)


def _without_a_record(factory: Factory, table: pd.DataFrame) -> Case:
    later = [factory.shop(factory.orders(_ORDERS, 100 + n)) for n in range(_STRETCHES)]
    return Case("no record", factory.shop(table), "EDD", "EDD", later, {"noise": 0.1})


def measure(args: Namespace, seeds: range = range(8)) -> pd.DataFrame:
    """Returns the mean and the worst of `balanced`'s figures over those of today's rule."""
    runs = pd.DataFrame(map(_row, [*map(with_a_record, seeds), *without_a_record()]))
    publish(runs, "future_by_shop", args.out)
    by_kind = runs.groupby("kind", sort=False)
    return by_kind.mean().join(by_kind[_FIGURES].max(), rsuffix="_worst").reset_index()


def with_and_without_prices(args: Namespace) -> pd.DataFrame:
    """Returns `balanced` over EDD for TOLL and for SCOUT, where bottlenecks are nearly equal."""
    rows = []
    for seed in range(11, 11 + args.seeds):
        factory = Factory(seed, 0.93, others=(0.8, 1))
        case = _without_a_record(factory, factory.orders(300, 1))
        for rule in ("TOLL", "SCOUT"):
            tell(f"{rule} in factory {seed}")
            result = tuner.evolve(case.export, baseline="EDD", rules=rule, evaluations=100)
            today, ours = on_later_orders(case, ["EDD", result.presets["balanced"].rule])
            rows.append({"rule": rule, **dict(zip(DEFAULT_OBJECTIVES, ours / today, strict=False))})
    return pd.DataFrame(rows).groupby("rule").mean().reset_index()


def _row(case: Case) -> dict[str, Any]:
    tell(f"a factory with {case.kind}")
    result = tuner.evolve(case.export, baseline=case.baseline)
    shipped = [preset.rule for family in FAMILIES for preset in tuner.load_presets(family).values()]
    today, ours, *others = on_later_orders(
        case, [case.todays, result.presets["balanced"].rule, *shipped]
    )
    gains, gained = result.gains.query("preset == 'balanced'"), (today - ours)[:3]
    harmless = [row[0] for row in [today, *others] if (row[1:3] <= 1.03 * today[1:3]).all()]
    return {
        "kind": case.kind,
        **dict(zip(_FIGURES, ours / today, strict=True)),
        "shipped_tardy_rate": min(harmless) / today[0],  # chosen with hindsight
        "covered": float(((gains["low"] <= gained) & (gained <= gains["high"])).mean()),
    }


def on_later_orders(case: Case, specs: list[str]) -> np.ndarray:
    """Returns a row of `_FIGURES` for each SPEC."""
    given: dict[str, Any] = case.floor | {"scenarios": 1}
    table = tuner.compare(case.later, specs, **given)[list(DEFAULT_OBJECTIVES)]
    rush = np.full(len(specs), np.nan)
    if np.ptp(case.later[0].weight):
        by_weight = tuner.compare(case.later, specs, by="weight", **given)
        rush = by_weight[by_weight["group"].astype(float) > 1]["tardy_rate"].to_numpy()
    return np.column_stack([table, rush])
