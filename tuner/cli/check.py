"""See how an export is understood, and what looks wrong in it."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rules.errors import InputError
from tuner.cli import ask, shared
from tuner.cli.parser import Flags
from tuner.cli.screen import print_table, say
from tuner.common.notes import Caution, Refusal
from tuner.common.wording import counted, listed, shell_words
from tuner.reading.config import check_saving, resolve, save_config, saved_options

if TYPE_CHECKING:
    from tuner.model.shop import Shop

EXAMPLE = 'orders.csv --shift "Mon-Fri 06:00-22:00" --save shop.toml'
USUAL_FLAGS = "--ask --shift --machines --start --column --config --save"


def declare(flags: Flags) -> None:
    add = flags.add
    add("shop", metavar="SHOP", help=shared.SHOP_HELP)
    add("--ask", action="store_true", help="ask about each doubt, and let any column be changed")
    add("--save", type=Path, metavar="FILE", help="write the options, for --config")
    shared.declare_seed(flags)
    shared.declare_reading(flags, in_full=True)


def run(args: Namespace) -> None:
    from tuner.reading.inputs import input_files
    from tuner.reading.sources import read_despite_doubts, without_doubt

    given = shared.read_options(args)
    if args.save:  # before any answer could be lost
        check_saving(args.save, input_files(args.shop, resolve(given)))
    options: Any = ask.answered(args, given) if args.ask else given
    if is_answered := options != given:
        print(f"\nAs flags, with which to go on: {ask.command(args, options)}\n")
    try:
        shops = read_despite_doubts([args.shop], args.seed, options)
    except InputError:
        if is_answered and args.save:
            _save(options, args)
        raise
    _show(shops, with_columns=not args.ask)
    if args.save:
        _save(options, args)
    elif is_answered:
        print("The answers are not saved. To keep them, add --save FILE to the command above.")
    sys.stdout.flush()
    without_doubt(shops)


def _show(shops: Sequence["Shop"], *, with_columns: bool) -> None:
    from tuner.output import shop_tables
    from tuner.reading.sources import doubts_about
    from tuner.reading.summary import summarise

    lines = summarise(shops)
    shop = shops[0]
    warnings = [line for line in lines if isinstance(line, Caution)]
    print(*(line for line in lines if isinstance(line, str)), sep="\n")
    of = f" of {shop.name}" if len(shops) > 1 else ""
    apart = ", without set-ups that depend on the sequence" if shop.has_changeovers else ""
    tables = {
        f"Columns{of}": shop_tables.columns(shop.origin.columns if with_columns else ()),
        f"The first order{of}: {shop_tables.first_order(shop)}": shop_tables.route(shop),
        f"Load{of}, from the first release to the last due date{apart}": shop_tables.load(shop),
        f"Crews{of}, likewise": shop_tables.crews(shop),
    }
    for heading, rows in tables.items():
        if len(rows) > 1:
            print(f"\n{heading}")
            print_table(rows, indent=2)
    counts = {"doubt": sum(len(doubts_about(each)) for each in shops), "warning": len(warnings)}
    verdict = f"{listed(counted(n, noun) for noun, n in counts.items() if n) or 'No warnings'}."
    if unused := sum(not (column.field or column.is_shown) for column in shop.origin.columns):
        verdict += f" {counted(unused, 'column')} {'is' if unused == 1 else 'are'} not used."
    if account := shop_tables.account(shop):
        print(f"\nAccount{of}")
        print_table(account, right=(1, 2), indent=2)
    print("", *warnings, verdict, sep="\n")


def _save(options: Any, args: Namespace) -> None:
    config = resolve(options)
    if args.seed and "due_factor" in config:
        config.setdefault("due_seed", args.seed)
    save_config(config, args.save, "check")
    print(f"Saved the options. Give the other commands --config {shell_words([args.save])}")
    saved = saved_options(args.save)
    if kept := [key for key in saved if key not in config or _has_more(saved, config, key)]:
        say(f"From before, it keeps {listed(kept)}, which this check did not use.")
    if str(config.get("start", "now")).lower() not in ("now", "today"):
        say(
            f"It holds the start {config['start']}, which will be stale for your next export."
            " Give --start then, or save --start now."
        )


def _has_more(saved: Any, config: Any, key: str) -> bool:
    return isinstance(config[key], dict) and len(saved[key]) > len(config[key])


def offer(refusal: Refusal, args: Namespace) -> bool:
    """Offers the questions after a refusal. Returns whether they settled `check`'s own."""
    given = {
        "ask": False,
        "save": None,
        "shop": "".join(getattr(args, "shops", ())[:1]),
        **vars(args),
    }
    is_check = "ask" in args
    checking = Namespace(**given | ({} if is_check else {"save": None}))
    if checking.ask or not refusal.questions or len(getattr(args, "shops", ())) > 1:
        return False
    if not ask.is_wanted():
        saving = "--ask", "--save", str(checking.save or args.config or "answers.toml")
        asking = ask.command(checking, shared.read_options(args), *saving)
        print(f"To answer in turn, run: {asking}", file=sys.stderr)
        return False
    run(Namespace(**vars(checking) | {"ask": True}))
    return is_check
