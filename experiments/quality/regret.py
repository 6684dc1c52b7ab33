"""How a rule that is tuned on one export holds on the orders that really come.

Regret is a preset's own objective on later orders, over that of a preset tuned on a long history.
"""

from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean

import tuner
from experiments.common import factory_shops, publish, tell
from experiments.quality.factories import UNLIKE_ANY_FAMILY, USUAL, Factory
from tuner.common.types import Floats
from tuner.model.families import FAMILIES
from tuner.output.verdict import gains
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, preset_of
from tuner.tuning.presets import RECOMMENDED
from tuner.tuning.result import record_of

_ORDERS, _STRETCHES, _HISTORY = 2000, 30, 12  # orders in a stretch of time, and how many of those
_Row = dict[str, str | float]


def measure(args: Namespace) -> pd.DataFrame:
    rows: list[_Row] = []
    for kind, factories in (("usual", USUAL), ("unlike any family", UNLIKE_ANY_FAMILY)):
        for name, factory in factories.items():
            tell(f"tuning for the future of {name}")
            rows += [{"kind": kind, "shop": name, **row} for row in _invented(factory, args)]
    if shops := factory_shops(args):
        tell("tuning on one factory shop, for the others")
        rows += [{"kind": "factory", **row} for row in _one_for_the_others(shops, args)]
    publish(runs := pd.DataFrame(rows), "future_by_shop", args.out)
    summary = runs.groupby(["kind", "export"], sort=False).agg(
        regret=("future", gmean),
        worst=("future", "max"),
        tuned_for_the_book=("book", gmean),
        best_shipped=("shipped", gmean),
        percent_covered=("covered", "mean"),
    )
    return summary.reset_index()


def _invented(factory: Factory, args: Namespace) -> Iterator[_Row]:
    def stretches(first: int, count: int) -> list[tuner.Shop]:
        return [factory.shop(factory.orders(_ORDERS, first + n)) for n in range(count)]

    later = stretches(100, _STRETCHES)
    history = stretches(200, _HISTORY + 1)
    ideal = tuner.evolve(history[1:], holdout=history[:1], **_budget(args))
    for export, table in {
        "150 orders with release dates": factory.orders(150, 1),
        "a day's open orders": factory.open_orders(2, with_history=False),
        "these with dates and finished steps": factory.open_orders(3, with_history=True),
    }.items():
        yield {"export": export, **_regrets(factory.shop(table), later, ideal.presets, args)}


def _one_for_the_others(shops: list[tuner.Shop], args: Namespace) -> Iterator[_Row]:
    """The ideal is tuned on all of them. A shop of another kind keeps any from being held out."""
    ideal = tuner.evolve(shops, holdout=tuner.generate("twk", 1), **_budget(args))
    for shop in shops:
        others = [other for other in shops if other is not shop]
        regrets = _regrets(shop, others, ideal.presets, args)
        yield {"shop": shop.name, "export": "one shop", **regrets}


def _regrets(
    export: tuner.Shop,
    later: Sequence[tuner.Shop],
    ideal: Mapping[str, tuner.Preset],
    args: Namespace,
) -> _Row:
    def own_objectives(presets: Mapping[str, tuner.Preset]) -> Floats:
        return np.diag(
            _scores(later, [presets[preset_of(name)].rule for name in DEFAULT_OBJECTIVES])
        )

    future = tuner.evolve(export, **_budget(args))
    book = tuner.evolve(export, tune_for="book", **_budget(args))
    shipped = [preset.rule for family in FAMILIES for preset in tuner.load_presets(family).values()]
    figures = {
        "future": own_objectives(future.presets),
        "book": own_objectives(book.presets),
        "shipped": _scores(later, shipped).min(axis=0),  # with hindsight, for each objective
    }
    best = own_objectives(ideal)
    regrets = {name: float(gmean(values / best)) for name, values in figures.items()}
    return {**regrets, "covered": _covered(future, later)}


def _covered(result: tuner.Result, later: Sequence[tuner.Shop]) -> float:
    """In percent, of the intervals that the report states for the recommended preset."""
    record = record_of(result)
    ours = result.presets[RECOMMENDED].rule
    held = []
    for rival in {record.settings["baseline"], record.best_untuned()} - {ours}:
        true = np.subtract(*_scores(later, [rival, ours]))
        ends = np.array([gain.ends for gain in gains(record, ours, rival)])
        held += ((ends[:, 0] <= true) & (true <= ends[:, 1])).tolist()
    return 100 * float(np.mean(held))


def _budget(args: Namespace) -> dict[str, Any]:
    return {"rules": args.rules, "evaluations": args.evaluations}


def _scores(shops: Sequence[tuner.Shop], specs: list[str]) -> Floats:
    return tuner.compare(shops, specs)[list(DEFAULT_OBJECTIVES)].to_numpy()
