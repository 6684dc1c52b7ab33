"""Today's presets against those of release 0.3, on shops that neither has seen.

A ratio is the geometric mean over the three ends of the front, each in its own objective.
"""

import json
from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean

import tuner
from experiments.common import publish, tell
from experiments.factories import MACHINES, UNLIKE_ANY_FAMILY, USUAL
from experiments.releases import ROOT, python_in, released_sources
from tuner.common.types import Floats
from tuner.model.scenarios import FRESH, scenarios
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, preset_of
from tuner.tuning.presets import RECOMMENDED, setting_for

_RELEASE = "0.3"
_FRESH_SEED = 3000
_SHOPS = {"twk": 200, "demirkol": 640, "dynamic": 100, "plant": 300}
_ORDERS, _STRETCHES = 2000, 30  # orders in a stretch of a factory's future, and how many of those
# For the baseline and the best untuned setting: its SPEC, and the stated intervals of the gain.
_INTERVALS = """import json, sys, tuner
from tuner.output.verdict import gains
from tuner.tuning.result import record_of
record = record_of(result := tuner.load_run(sys.argv[1]))
ours = result.presets["balanced"].rule
rivals = [record.settings["baseline"], record.best_untuned()]
print(json.dumps([[spec, [g.ends for g in gains(record, ours, spec)]] for spec in rivals]))"""


def shipped(args: Namespace) -> pd.DataFrame:
    """On exact times, and at a noise of 30 %, where they also meet themselves without a hold."""
    rows = []
    with released_sources() as released:
        for family, count in _SHOPS.items():
            tell(f"the presets of {family}")
            ours = _ends(tuner.load_presets(family))
            theirs = _ends(
                tuner.load_presets(released / f"tuner/output/runs/shipped/{family}.json")
            )
            unheld = [setting_for(spec, ()).without_hold().spec for spec in ours]
            exact = tuner.generate(family, count, _FRESH_SEED)
            noisy = [scenarios(shop, 0.3, 1, seed, FRESH)[0] for seed, shop in enumerate(exact)]
            cases = {
                "0.3": (exact, theirs),
                "0.3, with noise": (noisy, theirs),
                "no hold, with noise": (noisy, unheld),
            }
            for rival, (shops, specs) in cases.items():
                rows.append({"family": family, "over": rival, **_ratios(shops, ours, specs)})
    return pd.DataFrame(rows)


def default_run(args: Namespace) -> pd.DataFrame:
    with released_sources() as released:
        runs = [_run(tree, args.out / name / "twk") for name, tree in _trees(released).items()]
    theirs, ours = (tuner.load_run(run) for run in runs)
    fresh = tuner.generate("twk", _SHOPS["twk"], _FRESH_SEED)
    ratios = _ratios(fresh, _ends(ours.presets), _ends(theirs.presets))
    volumes = {"hypervolume": ours.hypervolume_ratio, "that_of_0.3": theirs.hypervolume_ratio}
    return pd.DataFrame([ratios | volumes])


def future(args: Namespace) -> pd.DataFrame:
    """A default run on one export of an invented factory, scored on the orders that then come."""
    rows = []
    with released_sources() as released:
        for kind, factories in (("usual", USUAL), ("unlike any family", UNLIKE_ANY_FAMILY)):
            for name, factory in factories.items():
                later = [factory.shop(factory.orders(_ORDERS, 100 + n)) for n in range(_STRETCHES)]
                exports = {
                    "150 orders with release dates": factory.orders(150, 1),
                    "a day's open orders": factory.open_orders(2, with_history=False),
                    "these with dates and finished steps": factory.open_orders(
                        3, with_history=True
                    ),
                }
                for number, (export, table) in enumerate(exports.items(), 1):
                    label = f"{name.replace(' ', '-')}-{number}"
                    figures = _on_later_orders(table, later, _trees(released), args.out, label)
                    rows.append({"kind": kind, "shop": name, "export": export, **figures})
    publish(runs := pd.DataFrame(rows), "future_by_shop", args.out)
    summary = runs.groupby("kind", sort=False).agg(
        ratio=("ratio", gmean),
        worst=("ratio", "max"),
        over_ecr_ii=("over_ecr_ii", gmean),
        over_shipped=("over_shipped", gmean),
        covered=("covered", "mean"),
        covered_before=("covered_before", "mean"),
        width=("width", "median"),
    )
    return summary.reset_index()


def _on_later_orders(
    table: pd.DataFrame,
    later: Sequence[tuner.Shop],
    trees: Mapping[str, Path],
    out: Path,
    label: str,
) -> dict[str, float]:
    ends = []
    covered = []
    widths = []
    for name, tree in trees.items():
        export = out.resolve() / name / f"{label}.csv"
        export.parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(export, index=False)
        machines = [f"--machines={center}={count}" for center, count in MACHINES.items()]
        run = _run(tree, export.with_suffix(""), export, *machines)
        presets = tuner.load_presets(run)
        ours = presets[RECOMMENDED].rule
        stated = json.loads(python_in(tree, "-c", _INTERVALS, run))
        held = []
        for rival, intervals in {spec: rows for spec, rows in stated if spec != ours}.items():
            true = np.subtract(*_scores(later, [rival, ours]))
            low, high = np.transpose(intervals)
            held += ((low <= true) & (true <= high)).tolist()
        ends.append(_ends(presets))
        covered.append(100 * float(np.mean(held)))
        widths.append(np.ptp(stated[0][1], axis=1))

    shipped = [preset.rule for family in _SHOPS for preset in tuner.load_presets(family).values()]
    own = np.diag(_scores(later, ends[1]))
    return {
        **_ratios(later, ends[1], ends[0]),
        "over_ecr_ii": gmean(own / _scores(later, ["ECR-II"])[0]),
        "over_shipped": gmean(own / _scores(later, shipped).min(axis=0)),  # chosen with hindsight
        "covered": covered[1],
        "covered_before": covered[0],
        "width": float(np.median(widths[1] / widths[0])),
    }


def _trees(released: Path) -> dict[str, Path]:
    return {_RELEASE: released, "now": ROOT}


def _run(tree: Path, out: Path, *words: object) -> Path:
    """A default `evolve` by the code in `tree`. A run that is already in `out` is kept."""
    if not (out / "run.json").exists():
        tell(f"evolving {out}")
        python_in(tree, "-m", "tuner", "evolve", *words, "--out", out.resolve(), "--resume")
    return out.resolve()


def _ends(presets: Mapping[str, tuner.Preset]) -> list[str]:
    return [presets[preset_of(name)].rule for name in DEFAULT_OBJECTIVES]


def _ratios(shops: Sequence[tuner.Shop], ours: list[str], theirs: list[str]) -> dict[str, Any]:
    ratios = np.diag(_scores(shops, ours)) / np.diag(_scores(shops, theirs))
    return dict(zip(DEFAULT_OBJECTIVES, ratios.tolist(), strict=True)) | {"ratio": gmean(ratios)}


def _scores(shops: Sequence[tuner.Shop], specs: list[str]) -> Floats:
    return tuner.compare(shops, specs)[list(DEFAULT_OBJECTIVES)].to_numpy()
