"""Write a family's shops, or the books that evolve draws from an export, as order tables."""

import os
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rules.errors import InputError
from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.model.recipes import RECIPES, family_of

if TYPE_CHECKING:
    from tuner.model.shop import Shop

EXAMPLE = "dynamic:load=0.85 --count 5 --out shops"
USUAL_FLAGS = "--out --count --split"


def declare(flags: Flags) -> None:
    add = flags.add
    help_ = "its name, perhaps with numbers, as in dynamic:load=0.85; with --split, any SHOP"
    add("family", metavar="FAMILY", help=help_)
    flags.epilog = _recipes()
    add("--out", type=Path, required=True, metavar="DIR", help="where to save")
    add("--count", type=int, metavar="N", help="(default: all that the family has)")
    help_ = "write the books that evolve would train on, or hold out, with the same flags"
    add("--split", choices=("training", "holdout"), help=help_)
    shared.declare_seed(flags)
    shared.declare_split(flags)
    shared.declare_reading(flags)


def _recipes() -> str:
    lines = ["the families, and the numbers of their recipes:"]
    for family, numbers in RECIPES.items():
        lines.append(f"  {family}")
        for key, number in numbers.items():
            lines.append(f"    {f'{key}={number.text(number.default)}':22}{number.about}")
    return "\n".join(lines)


def run(args: Namespace) -> None:
    from tuner.common.wording import counted
    from tuner.model.families import generate
    from tuner.output.shop_files import save_shops

    options = shared.read_options(args)
    if args.split:
        shops = _books(args, options)
    elif (
        options
        or shared.asks_for_a_split(args)
        or (os.path.isfile(args.family) and not family_of(args.family))
    ):
        raise InputError("books are drawn from an export with --split training or holdout")
    else:
        shops = generate(args.family, args.count, args.seed)
    save_shops(shops, args.out)
    print(f"Saved {counted(len(shops), 'shop')} in {args.out}.")


def _books(args: Namespace, options: dict[str, Any]) -> list["Shop"]:
    if args.count is not None:
        raise InputError("with --split, --scenarios says how many books are drawn")
    shops = shared.read_and_tell([args.family], args, options)
    return shared.split_and_tell(shops, args, options).as_planned(args.split)
