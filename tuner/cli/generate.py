"""Write a family's shops, or the books that evolve draws from an export, as order tables."""

from argparse import Namespace
from pathlib import Path

from rules.errors import InputError
from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.cli.screen import say
from tuner.model.recipes import RECIPES

EXAMPLE = "dynamic:load=0.85 --count 5 --out shops"
USUAL_FLAGS = "--out --count --split"


def declare(flags: Flags) -> None:
    add = flags.add
    help_ = "its name, perhaps with numbers, as in dynamic:load=0.85; with --split, any SHOP"
    add("family", metavar="FAMILY", help=help_)
    add("--out", type=Path, required=True, metavar="DIR", help="where to save")
    add("--count", type=int, metavar="N", help="(default: all that the family has)")
    help_ = "write the books that evolve would train on, or hold out, with the same flags"
    add("--split", choices=("training", "holdout"), help=help_)
    shared.declare_seed(flags)
    shared.declare_split(flags)
    shared.declare_reading(flags)
    flags.epilog = f"{_recipes()}\n\n{flags.epilog}"


def _recipes() -> str:
    lines = ["the families, and the numbers of their recipes:"]
    for family, numbers in RECIPES.items():
        lines.append(f"  {family}")
        for key, number in numbers.items():
            lines.append(f"    {f'{key}={number.text(number.default)}':22}{number.about}")
    return "\n".join(lines)


def run(args: Namespace) -> None:
    from tuner.api.generate import generate
    from tuner.common.wording import counted
    from tuner.output.shop_files import save_shops

    options = shared.read_options(args)
    keywords = shared.keywords(args, ["tune_for", "noise", "scenarios", "adherence"])
    source = args.family
    if args.split:
        source = shared.read_and_tell([args.family], args, options)
        keywords = shared.split_keywords(source, args)
    elif options or args.holdout or args.load:
        raise InputError("books are drawn from an export with --split training")
    shops = generate(source, args.count, args.seed, split=args.split, **keywords)
    if args.split:
        say(shops[0].notes[-1])
    save_shops(shops, args.out)
    print(f"Saved {counted(len(shops), 'shop')} in {args.out}.")
