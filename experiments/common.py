"""What the experiments share: output, timing, parts and shops."""

import importlib.util
import os
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tuner
from tuner.cli.screen import print_table

ROOT = Path(__file__).parent.parent
Part = Callable[[Namespace], pd.DataFrame]


def tell(step: str) -> None:
    print(f"... {step}", file=sys.stderr, flush=True)


def publish(table: pd.DataFrame, name: str, out: Path) -> None:
    """Print the table, and save it as NAME.csv."""
    out.mkdir(parents=True, exist_ok=True)
    table.to_csv(out / f"{name}.csv", index=False)
    cells = [[_short(value) for value in row] for row in table.itertuples(index=False)]
    print(f"\n{name}")
    print_table([list(map(str, table.columns)), *cells])
    sys.stdout.flush()


def _short(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    if np.isnan(value):
        return ""
    if abs(value) >= 1000:
        return f"{value:.0f}"
    return f"{value:.4g}"


def declare_parts(parser: ArgumentParser, parts: Iterable[str]) -> None:
    parser.add_argument("--part", action="append", choices=list(parts), help="(default: all)")
    public = os.environ.get("TUNER_PUBLIC_SHOPS")
    parser.add_argument(
        "--factory",
        type=Path,
        default=public and Path(public, "factory"),
        metavar="DIR",
        help="the industrial shops bel00 to bel09 (default: $TUNER_PUBLIC_SHOPS/factory)",
    )


def run_parts(args: Namespace, parts: Mapping[str, Part], peers: Mapping[str, list[str]]) -> None:
    """`peers` names the packages that a part needs; a missing one is reported before any work."""
    chosen = args.part or list(parts)
    for name in chosen:
        if missing := [
            package for package in peers.get(name, []) if not importlib.util.find_spec(package)
        ]:
            raise tuner.InputError(f'{name} needs {", ".join(missing)}: pip install ".[bench]"')
    for name in chosen:
        publish(parts[name](args), name, args.out)


def factory_shops(args: Namespace) -> list[tuner.Shop]:
    if not args.factory:
        tell("leaving out the factory shops: give their folder with --factory")
        return []
    return tuner.read_shops(args.factory, due_factor=100)


def fastest(jobs: Mapping[Any, Callable[[], object]], rounds: int) -> dict[Any, float]:
    """Each job's least time in seconds. They take turns, so that a slow spell hits all alike."""
    best = dict.fromkeys(jobs, np.inf)
    for _ in range(rounds):
        for name, job in jobs.items():
            began = time.perf_counter()
            job()
            best[name] = min(best[name], time.perf_counter() - began)
    return best


def random_shops(
    count: int,
    size: tuple[int, int],
    seed: int,
    longest: int = 50,
    due: Callable[[np.random.Generator, float], float] = lambda random, work: (
        random.uniform(6, 10) * work
    ),
) -> list[tuner.Shop]:
    """Shops of (jobs, machines) in which each job visits each machine once; by default as `twk`."""
    random = np.random.default_rng(seed)
    (jobs, machines) = size

    def order(number: int) -> tuner.Order:
        centers = [f"M{center}" for center in random.permutation(machines)]
        durations = random.integers(1, longest + 1, machines).tolist()
        route = list(zip(centers, durations, strict=True))
        return tuner.Order(f"J{number}", route, round(due(random, sum(durations))))

    return [tuner.build_shop(map(order, range(jobs)), name=f"shop {n}") for n in range(count)]
