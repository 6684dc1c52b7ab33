"""Write a built-in family's shops as order tables."""

from argparse import Namespace
from pathlib import Path

from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.model.recipes import RECIPES

EXAMPLE = "dynamic:load=0.85 --count 5 --out shops"
USUAL_FLAGS = "--out --count"


def declare(flags: Flags) -> None:
    add = flags.add
    add("family", metavar="FAMILY", help="its name, perhaps with numbers, as in dynamic:load=0.85")
    flags.epilog = _recipes()
    add("--out", type=Path, required=True, metavar="DIR", help="where to save")
    add("--count", type=int, metavar="N", help="(default: all that the family has)")
    shared.declare_seed(flags)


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

    shops = generate(args.family, args.count, args.seed)
    save_shops(shops, args.out)
    print(f"Saved {counted(len(shops), 'shop')} in {args.out}.")
