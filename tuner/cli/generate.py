"""Write a built-in family's shops as order tables."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tuner.cli import shared


def declare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("family", metavar="FAMILY", help="twk, demirkol, dynamic or plant")
    add("--out", type=Path, required=True, metavar="DIR")
    add("--count", type=int, metavar="N", help="(default: all that the family has)")
    shared.declare_seed(parser)


def run(args: Namespace) -> None:
    from tuner.common.wording import counted
    from tuner.model.families import generate
    from tuner.output.shop_files import save_shops

    shops = generate(args.family, args.count, args.seed)
    save_shops(shops, args.out)
    print(f"Saved {counted(len(shops), 'shop')} in {args.out}.")
