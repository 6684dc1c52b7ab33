"""How good the fronts are. SCOUT and the search were designed on seed 100, which is unused here."""

from argparse import ArgumentParser, Namespace

from experiments.common import declare_parts, run_parts
from experiments.quality import (
    calibration,
    choices,
    cpsat,
    dates,
    future,
    headers,
    improving,
    limits,
    rule_fronts,
    rules,
    searches,
)

PARTS = {
    "future": future.measure,
    "prices": future.with_and_without_prices,
    "replay": calibration.against_the_truth,
    "dates": dates.measure,
    "ecr": rules.against_ecr_ii,
    "rules": rule_fronts.measure,
    "searches": searches.of_fronts,
    "choices": choices.measure,
    "single": searches.of_one_objective,
    "limits": limits.measure,
    "simplify": rules.simplified,
    "headers": headers.measure,
    "improve": improving.against_best_known,
    "cpsat": cpsat.measure,
}
_PEERS = {
    "searches": ["pymoo", "optuna"],
    "limits": ["pymoo"],
    "choices": ["optuna"],
    "single": ["cma"],
    "cpsat": ["pyjobshop"],
}


def declare(parser: ArgumentParser) -> None:
    declare_parts(parser, PARTS)
    add = parser.add_argument
    add("--seeds", type=int, default=3, metavar="N", help="how many (default: %(default)s)")
    help_ = "(default: each part's own, as docs/benchmarks.md says)"
    add("--evaluations", type=int, metavar="N", help=help_)
    add("--improve", type=float, default=10, metavar="SECONDS", help="(default: %(default)s)")
    add("--seconds", type=float, default=30, help="for CP-SAT on a shop (default: %(default)s)")


def run(args: Namespace) -> None:
    run_parts(args, PARTS, _PEERS)
