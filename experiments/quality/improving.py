"""`improve`, from a shipped preset: against the best known values, and under noise."""

import csv
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

import tuner
from experiments.common import factory_shops, publish, tell
from tuner.scheduling.risk import BY_LIST, LIVE, RULES_LISTS

_EXAMPLES = Path(__file__).parent.parent.parent / "examples"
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


def with_operators(args: Namespace) -> pd.DataFrame:
    """Makespan against the proven optima in `crews.csv`, which lies in the same folder."""
    folder = _public_shops(args)
    rows = []
    for known in csv.DictReader((folder / "crews.csv").read_text().splitlines()):
        tell(f"improving {known['file']} with operators")
        crew = {"Operators": known["operators"]}
        best = float(known["optimal_makespan"])
        shop = tuner.read_shop(folder / known["file"], crew=crew, needs="*=Operators", due_factor=2)
        plan = tuner.simulate(shop, "SCOUT", noise=0, improve=args.improve, minimize="makespan")
        rows.append((shop.name, best, plan.objectives["makespan"]))
    runs = pd.DataFrame(rows, columns=["shop", "optimum", "improved"])
    runs["gap"] = 100 * (runs["improved"] / runs["optimum"] - 1)
    publish(runs, "operators_by_shop", args.out)
    return runs["gap"].agg(["mean", "max"]).to_frame().T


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


def under_noise(args: Namespace) -> pd.DataFrame:
    """Without --minimize, at the default noise, on fresh scenarios. Only shops with late orders."""
    cases = {
        name: tuner.read_shop(folder / "orders.csv", config=folder / "shop.toml")
        for name, folder in (("examples", _EXAMPLES), ("examples/factory", _EXAMPLES / "factory"))
    }
    rows = []
    for name, shop in (cases | {shop.name: shop for shop in factory_shops(args)}).items():
        preset = tuner.load_presets("plant" if shop.has_changeovers else "twk")["balanced"]
        if not tuner.simulate(shop, preset).objectives["tardy_rate"]:
            continue
        tell(f"improving {name} under noise")
        ways = tuner.simulate(shop, preset, improve=args.improve).ways_of_working
        for way in (LIVE, RULES_LISTS, BY_LIST):
            rows.append(
                {"shop": name, "way": way, **ways.loc[way if way in ways.index else BY_LIST][:3]}
            )
    return pd.DataFrame(rows)
