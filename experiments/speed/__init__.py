"""Time and memory. Whatever is compared is measured side by side, in one run."""

from argparse import ArgumentParser, Namespace

from experiments.common import declare_parts, run_parts
from experiments.speed import commands, exports, features, release, schedules, search, simulator

PARTS = {
    "peer": simulator.against_jobshoplib,
    "rules": simulator.rules_against_spt,
    "release": release.simulations,
    "features": features.against_plain,
    "constraints": features.with_constraints,
    "objective": features.own_objective,
    "growth": simulator.growth,
    "workers": search.workers,
    "cluster": search.cluster,
    "cold": commands.first_and_later,
    "startup": commands.startup,
    "page": schedules.page,
    "export": exports.measure,
    "reading": commands.reading,
}


def declare(parser: ArgumentParser) -> None:
    declare_parts(parser, PARTS)
    help_ = "turns of each whole search or command (default: %(default)s)"
    parser.add_argument("--rounds", type=int, default=2, metavar="N", help=help_)


def run(args: Namespace) -> None:
    run_parts(
        args, PARTS, {"peer": ["job_shop_lib"], "cluster": ["distributed"], "page": ["playwright"]}
    )
