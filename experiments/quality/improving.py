"""`improve`, from a shipped preset, against the best known values."""

import csv
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

import tuner
from experiments.common import publish, tell

# The search's settings were chosen on these; the other shops of their set are held out.
_TUNED_ON = {f"la{number:02}" for number in range(3, 40, 4)}


def against_best_known(args: Namespace) -> pd.DataFrame:
    """The folder above --factory holds `best-known.csv` and the shops that it names."""
    folder = _public_shops(args)
    rows = []
    for known in csv.DictReader((folder / "best-known.csv").read_text().splitlines()):
        path = folder / known["file"]
        makespan = known["objective"] == "makespan"
        tell(f"improving {path.name}")
        table = path.with_name(f"{path.stem}-changeovers.csv")
        options: dict[str, Any] = {"changeovers": table} if table.exists() else {"due_factor": 2}
        shop = tuner.read_shop(path, **options)
        objective = "makespan" if makespan else "weighted_tardiness"
        preset = tuner.load_presets("plant")["least-weighted-tardiness"]
        ways: list[dict[str, Any]] = [{}, {"improve": args.improve, "minimize": objective}]
        rule, best = (
            tuner.simulate(shop, preset, noise=0, **how).objectives[objective]
            * (1 if makespan else len(shop.jobs))
            for how in ways
        )
        rows.append((path.parent.name, path.stem, float(known["best_known"]), rule, best))
    runs = pd.DataFrame(rows, columns=["set", "shop", "best_known", "rule", "improved"])
    publish(runs, "improve_by_shop", args.out)
    sets = dict(list(runs.groupby("set", sort=False)))
    sets["weighted, held out"] = sets["weighted"][~sets["weighted"]["shop"].isin(_TUNED_ON)]
    return pd.DataFrame(
        [{"set": name, "shops": len(group), **_gaps(group)} for name, group in sets.items()]
    )


def _public_shops(args: Namespace) -> Path:
    if not args.factory:
        raise tuner.InputError("the best known values lie beside the factory shops: give --factory")
    return args.factory.parent


def _gaps(runs: pd.DataFrame) -> dict[str, float]:
    """In percent: the mean gap, or the gap of the sum where some best value is 0."""
    figures = runs[["best_known", "rule", "improved"]]
    if not figures["best_known"].all():
        figures = figures.sum().to_frame().T
    return {
        f"{name}_gap": 100 * (figures[name] / figures["best_known"] - 1).mean()
        for name in ("rule", "improved")
    }
