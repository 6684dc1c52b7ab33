"""Speed. Whatever is compared is measured side by side, in one run."""

from argparse import ArgumentParser, Namespace

from experiments.common import declare_parts, run_parts
from experiments.speed import exports, release, replay, search, simulator

PARTS = {
    "peer": simulator.against_jobshoplib,
    "release": release.simulations,
    "workers": search.workers,
    "export": exports.measure,
    "replay": replay.measure,
}


def declare(parser: ArgumentParser) -> None:
    declare_parts(parser, PARTS)
    help_ = "turns of each whole search or command (default: %(default)s)"
    parser.add_argument("--rounds", type=int, default=2, metavar="N", help=help_)


def run(args: Namespace) -> None:
    run_parts(args, PARTS, {"peer": ["job_shop_lib"]})
