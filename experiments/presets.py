"""Tunes the presets that ship with the package, from nothing."""

from argparse import ArgumentParser, Namespace

import tuner
from experiments.common import tell
from tuner.common.files import write_files
from tuner.model.families import FAMILIES
from tuner.output.runs.presets import SHIPPED, presets_bytes
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, OBJECTIVE
from tuner.tuning.presets import BEST_OF

# One family's crowd varies too little to pin these down, and large values do badly in other shops.
_RANGES = {"SCOUT.a": (-0.15, 0.5), "SCOUT.e": (0, 0.16), "SCOUT.j": (0, 1)}
_SEED, _TO_REFINE = 100, 500


def declare(parser: ArgumentParser) -> None:
    parser.add_argument("--evaluations", type=int, default=3000, metavar="N", help="for the front")
    parser.add_argument("--family", action="append", choices=list(FAMILIES), help="(default: all)")
    parser.set_defaults(out=SHIPPED)


def run(args: Namespace) -> None:
    for family in args.family or FAMILIES:
        tell(f"tuning {family}")
        weighted = ["weighted_tardiness"] if family in ("dynamic", "plant") else []
        objectives = [*DEFAULT_OBJECTIVES, *weighted]
        front = tuner.evolve(
            family,
            objectives=objectives,
            start_from="none",
            evaluations=args.evaluations,
            seed=_SEED,
            ranges=_RANGES,
        )
        named = {name: each for name, each in front.presets.items() if not name.startswith(BEST_OF)}
        refined = {OBJECTIVE[each].preset: _refined(family, each, named) for each in objectives}
        write_files(args.out, {f"{family}.json": presets_bytes(named | refined)})
    print(f"Saved in {args.out}.")


def _refined(family: str, objective: str, starts: dict[str, tuner.Preset]) -> tuner.Preset:
    """A search for a front spends little on its ends, so each end gets a search of its own."""
    result = tuner.evolve(
        family,
        rules="SCOUT",
        objectives=objective,
        start_from=starts,
        evaluations=_TO_REFINE,
        seed=_SEED,
        ranges=_RANGES,
    )
    return result.presets[OBJECTIVE[objective].preset]
