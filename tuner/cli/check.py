"""See how an export is understood, and what looks wrong in it."""

from argparse import Namespace
from pathlib import Path

from rules.errors import InputError
from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.cli.screen import print_table, say
from tuner.common.files import refuse_overwriting
from tuner.common.notes import Caution
from tuner.reading.config import other_tables, resolve, save_config

EXAMPLE = 'orders.csv --shift "Mon-Fri 06:00-22:00" --save shop.toml'
USUAL_FLAGS = "--shift --machines --start --column --config --save"


def declare(flags: Flags) -> None:
    add = flags.add
    add("shop", metavar="SHOP", help=shared.SHOP_HELP)
    add("--save", type=Path, metavar="FILE", help="write the options, for --config")
    shared.declare_seed(flags)
    shared.declare_reading(flags)


def run(args: Namespace) -> None:
    from tuner.cli.advice import Finding, try_line
    from tuner.common.wording import counted, shell_words
    from tuner.output import shop_tables
    from tuner.reading.sources import read_shops
    from tuner.reading.summary import summarise

    options = shared.read_options(args)
    try:
        shops = read_shops(args.shop, seed=args.seed, **options)
    except InputError as error:
        advice = try_line(args, options, Finding(str(error), []))
        raise InputError(f"{error}\n{advice}".strip()) from None
    lines = summarise(shops)
    shop = shops[0]
    warnings = [line for line in lines if isinstance(line, Caution)]
    print(*(line for line in lines if isinstance(line, str)), sep="\n")
    of = f" of {shop.name}" if len(shops) > 1 else ""
    if shop.has_changeovers:
        apart = ", without set-ups that depend on the sequence"
    else:
        apart = ""
    tables = {
        f"Columns{of}": shop_tables.columns(shop),
        f"The first order{of}: {shop_tables.first_order(shop)}": shop_tables.route(shop),
        f"Load{of}, from the first release to the last due date{apart}": shop_tables.load(shop),
        f"Crews{of}, likewise": shop_tables.crews(shop),
    }
    for heading, rows in tables.items():
        if len(rows) > 1:
            print(f"\n{heading}")
            print_table(rows, indent=2)
    if warnings:
        verdict = f"{counted(len(warnings), 'warning')}."
    else:
        verdict = "No warnings."
    if unused := sum(not column.field for column in shop.origin.columns):
        verdict += f" {counted(unused, 'column')} {'is' if unused == 1 else 'are'} not used."
    if account := shop_tables.account(shop):
        print(f"\nAccount{of}")
        print_table(account, right=(1, 2), indent=2)
    print("", *warnings, verdict, sep="\n")
    if args.save:
        config = resolve(options)
        if args.seed and "due_factor" in config:
            config.setdefault("due_seed", args.seed)
        refuse_overwriting([args.shop, *other_tables(config)], [args.save])
        save_config(config, args.save, "check")
        print(f"Saved the options. Give the other commands --config {shell_words([args.save])}")
        if str(config.get("start", "now")).lower() not in ("now", "today"):
            say(
                f"It holds the start {config['start']}, which will be stale for your next export."
                " Give --start then, or save --start now."
            )
    if advice := try_line(args, options, Finding("", [warning.text for warning in warnings])):
        print(advice)
