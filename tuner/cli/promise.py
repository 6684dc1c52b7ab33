"""Find the earliest due date that an order meets with a given chance."""

from argparse import Namespace
from pathlib import Path

from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.cli.screen import print_table, say
from tuner.common.files import table_bytes
from tuner.common.outputs import header_of, one_file

EXAMPLE = "orders.csv --config shop.toml --presets tuned --order W4711 --chance 90%"
USUAL_FLAGS = "--config --presets --order --chance --csv"
_MOST_DISPLACED = 5


def declare(flags: Flags) -> None:
    add = flags.add
    add(
        "shop",
        metavar="SHOP",
        help="an order table that holds the order; its due date may be blank",
    )
    add("--order", action="append", required=True, metavar="NAME", help="repeatable")
    add("--chance", default="90%", metavar="SHARE", help="of meeting the date (default: 90%%)")
    add("--csv", type=Path, metavar="FILE", help="also write job, due and chance")
    shared.declare_one_rule(flags)
    shared.declare_seed(flags)
    shared.declare_workers(flags)
    shared.declare_options(flags, "risk", shared.RISK)
    shared.declare_reading(flags)


def run(args: Namespace) -> None:
    from tuner.api.promise import promises_for
    from tuner.cli.first_use import FOR_A_RECORD, compiling_on_two_cores
    from tuner.output.schedule.words import overload, what_is_assumed
    from tuner.scheduling.promises import USUAL_CHANCES

    _, rule = shared.one_rule(args)
    shared.remind_of_config(args)
    options = shared.read_options(args)
    write = args.csv and one_file("promise", args.csv, _is_own, shared.inputs(args))
    floor = shared.keywords(args, shared.RISK)
    with compiling_on_two_cores(args.workers, FOR_A_RECORD):
        found = promises_for(
            args.shop,
            rule,
            args.order,
            args.chance,
            args.plugin,
            args.seed,
            args.workers,
            options,
            **floor,
        )
    analysis = found.analysis
    shop = analysis.timetable.shop
    shared.tell([shop], "", verbose=args.verbose)
    print()
    header, rows = found.table
    rows = [
        [name, due, _percent(found.chance[job]), *rest, *(d or "none" for d in found.dates_of(job))]
        for (name, due, _, *rest), job in zip(rows, found.due, strict=True)
    ]
    usual = [f"for {_percent(share)}" for share in USUAL_CHANCES]
    titles = ["order", "promise", *header[2:], *usual]
    print_table([titles, *([str(cell) for cell in row] for row in rows)], right=[2])
    falls = list(found.displaced.items())
    named = [f"{name} ({_percent(a)} to {_percent(b)})" for name, (a, b) in falls[:_MOST_DISPLACED]]
    cost = f"The chance of being on time falls most for {', '.join(named)}."
    say("", found.caveat or "Enter the date as the order's due date, as it sets its priority.")
    if None in found.dates_of(next(iter(found.due))):
        say("Where no date is shown, ask for that chance with --chance.")
    say(
        cost if falls else "No other order's chance of being on time surely falls.",
        what_is_assumed(analysis),
        *filter(None, [overload(analysis)]),
    )
    if write:
        write(table_bytes(*found.table))


def _is_own(path: Path) -> bool:
    return header_of(path) in (["job", "due", "chance"], ["job", "due", "chance", "enter"])


def _percent(share: float) -> str:
    return f"{int(100 * share + 1e-9)} %"
