"""Tunes the presets that ship with the package."""

from argparse import ArgumentParser, Namespace

import tuner
from experiments.common import tell
from tuner.common.files import write_files
from tuner.model.families import FAMILIES
from tuner.output.runs.presets import SHIPPED, presets_bytes
from tuner.simulation.objectives import DEFAULT_OBJECTIVES
from tuner.tuning.presets import BEST_OF

# One family's crowd varies too little to pin these down, and large values do badly in other shops.
_RANGES = {"SCOUT.a": (-0.15, 0.5), "SCOUT.e": (0, 0.16), "SCOUT.j": (0, 1)}


def declare(parser: ArgumentParser) -> None:
    parser.add_argument("--evaluations", type=int, default=3000, metavar="N")
    parser.add_argument("--family", action="append", choices=list(FAMILIES), help="(default: all)")
    parser.set_defaults(out=SHIPPED)


def run(args: Namespace) -> None:
    for family in args.family or FAMILIES:
        tell(f"tuning {family}")
        weighted = ["weighted_tardiness"] if family in ("dynamic", "plant") else []
        objectives = [*DEFAULT_OBJECTIVES, *weighted]
        result = tuner.evolve(
            family,
            objectives=objectives,
            start_from="none",
            evaluations=args.evaluations,
            seed=100,
            ranges=_RANGES,
        )
        named = {
            name: each for name, each in result.presets.items() if not name.startswith(BEST_OF)
        }
        write_files(args.out, {f"{family}.json": presets_bytes(named)})
    print(f"Saved in {args.out}.")
