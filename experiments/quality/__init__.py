"""How good the fronts are. SCOUT and the search were designed on seed 100, which is unused here."""

from argparse import ArgumentParser, Namespace

from experiments.common import declare_parts, run_parts
from experiments.quality import (
    ablation,
    constraints,
    coverage,
    cpsat,
    headers,
    improving,
    limits,
    ratios,
    release,
    rule_fronts,
    searches,
    setups,
)
from tuner.model.families import FAMILIES

PARTS = {
    "ratios": ratios.measure,
    "rules": rule_fronts.measure,
    "shipped": release.shipped,
    "default": release.default_run,
    "future": release.future,
    "searches": searches.of_fronts,
    "single": searches.of_one_objective,
    "limits": limits.measure,
    "headers": headers.measure,
    "ablation": ablation.measure,
    "setups": setups.measure,
    "constraints": constraints.measure,
    "coverage": coverage.measure,
    "improve": improving.against_best_known,
    "operators": improving.with_operators,
    "noise": improving.under_noise,
    "cpsat": cpsat.measure,
}


def declare(parser: ArgumentParser) -> None:
    declare_parts(parser, PARTS)
    add = parser.add_argument
    add("--seeds", type=int, default=5, metavar="N", help="how many (default: %(default)s)")
    add(
        "--evaluations",
        type=int,
        metavar="N",
        help="(default: each part's own, as docs/benchmarks.md says)",
    )
    add(
        "--shops", action="append", choices=[*FAMILIES, "factory"], help="for ratios (default: all)"
    )
    add("--rules", metavar="NAMES", help="for ratios (default: all)")
    add("--start-from", metavar="WHAT", help="for ratios (default: the shipped presets)")
    add("--improve", type=float, default=10, metavar="SECONDS", help="(default: %(default)s)")
    add("--seconds", type=float, default=30, help="for CP-SAT on a shop (default: %(default)s)")


def run(args: Namespace) -> None:
    run_parts(
        args,
        PARTS,
        {
            "searches": ["pymoo", "optuna"],
            "limits": ["pymoo"],
            "single": ["cma"],
            "cpsat": ["pyjobshop"],
        },
    )
