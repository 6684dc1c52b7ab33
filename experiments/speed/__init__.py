"""Speed. Whatever is compared is measured side by side, in one run."""

from argparse import ArgumentParser, Namespace

from experiments.common import declare_parts, run_parts
from experiments.speed import commands, exports, search, simulator

PARTS = {
    "commands": commands.measure,
    "bare": search.bare,
    "peer": simulator.against_jobshoplib,
    "hold": simulator.cost_of_a_hold,
    "workers": search.workers,
    "export": exports.measure,
}


def declare(parser: ArgumentParser) -> None:
    declare_parts(parser, PARTS)
    help_ = "turns of each whole search (default: %(default)s)"
    parser.add_argument("--rounds", type=int, default=2, metavar="N", help=help_)


def run(args: Namespace) -> None:
    run_parts(args, PARTS, {"peer": ["job_shop_lib"]})
