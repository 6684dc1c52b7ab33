"""Flags that several commands have."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rules.errors import InputError
from tuner.cli.screen import say
from tuner.common.defaults import NOISE
from tuner.common.files import file_name
from tuner.reading.options import ReadOptions, resolve

if TYPE_CHECKING:
    from tuner.model.shop import Shop

SHOP_HELP = "an order table (CSV or a workbook), a benchmark file, a folder, or a family's name"
PRESETS_HELP = "a presets.json, a run's folder, or the shipped twk, demirkol, dynamic or plant"


def declare_reading(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading a shop").add_argument
    add("--config", metavar="FILE", help="a TOML file with any of the settings in this group")
    add("--due-factor", metavar="F", help="due at release + F x work where none is given; LOW:HIGH")
    add(
        "--machines",
        action="append",
        metavar="CENTRE=N",
        help="parallel machines, or unlimited; repeatable",
    )
    add("--shift", action="append", metavar="SHIFT", help='as "Mon-Fri 08:00-16:00"; repeatable')
    add("--holiday", action="append", metavar="DATE", help="a day without shifts; repeatable")
    help_ = 'its own shifts, as "Oven=Mon-Sat 06:00-22:00" or Oven=always; repeatable'
    add("--center-shift", action="append", metavar="CENTRE=SHIFT", help=help_)
    help_ = 'a standstill, as "Lathe #2=2027-03-15 10:00/2027-03-15 13:00"; repeatable'
    add("--down", action="append", metavar="CENTRE=FROM/TO", help=help_)
    help_ = 'in scenarios: mean time between failures, and repair, as "Lathe=40:2"; repeatable'
    add("--breakdown", action="append", metavar="CENTRE=UP:DOWN", help=help_)
    add("--changeovers", metavar="FILE", help="set-up times by the family before and after")
    add("--same-step", metavar="alternatives", help="rows with one job and step are alternatives")
    add("--start", metavar="DATE", help="time zero (default: the earliest release, else today)")
    add("--column", action="append", metavar="FIELD=HEADER", help='as job="Case ID"; repeatable')
    help_ = 'another table or sheet, as routings.csv or "routings.csv on Part=Item"; repeatable'
    add("--join", action="append", metavar="FILE", help=help_)
    add("--due-from", metavar="last", help="an order is due when its last step is")
    add(
        "--due-unit", metavar="UNIT", help="of plain due and release numbers, if not the durations'"
    )
    add("--weights", metavar="WORD=N,...", help='for priorities in words, as "Rush=5,Normal=1"')
    help_ = "pass over rows that cannot be read, and list them"
    add("--skip-bad-rows", action="store_true", default=None, help=help_)
    add("--layout", metavar="NAME", help="pairs or flexible, for a benchmark file that fits both")
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--fill-down", action="store_true", default=None, help="an empty job is the one above")
    add("--duration-unit", metavar="UNIT", help="seconds, minutes, hours (default) or days")
    add("--date-order", metavar="ORDER", help="dmy, mdy or ymd, for dates such as 03/02/2027")
    add("--ignore-due-time", action="store_true", default=None, help="due at the end of the day")
    add("--timezone", metavar="ZONE", help="the shop's, for times with an offset from UTC")
    add("--decimal", metavar="MARK", help="point or comma, for numbers such as 1,250")
    add("--encoding", metavar="NAME", help="the code page of a text file, such as cp1250")


def declare_split(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("what is held out").add_argument
    add("--holdout", action="append", default=[], metavar="SHOP", help="shops kept for scoring")
    help_ = "future, the orders to come, or book, these very ones (default: future below 5 books)"
    add("--tune-for", metavar="WHAT", help=help_)
    help_ = (
        "of the bottleneck by new orders, as 90%% or 0.8:0.95 (default: from the export's dates)"
    )
    add("--load", metavar="SHARE", help=help_)
    declare_scenarios(add, "up to 40")


def declare_scenarios(add: Callable[..., object], usual: str) -> None:
    add("--noise", type=float, help=f"how much times vary in scenarios (default: {NOISE})")
    add("--scenarios", type=int, metavar="N", help=f"how many to make of a shop (default: {usual})")


def declare_plugin(parser: ArgumentParser) -> None:
    help_ = "a Python file with rules of your own; repeatable"
    parser.add_argument("--plugin", action="append", default=[], metavar="FILE", help=help_)


def declare_specs(parser: ArgumentParser) -> None:
    parser.add_argument("--specs", action="store_true", help="also print each preset's whole SPEC")


def declare_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")


def declare_workers(parser: ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, metavar="N", help="(default: all cores)")


def pairs(flag: str, texts: Iterable[str] | None, example: str) -> dict[str, str]:
    """NAME=VALUE flags as a dict."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = text.rpartition("=") if flag == "--machines" else text.partition("=")
        if not equals or not name.strip():
            raise InputError(f"cannot read {flag} {text}. Write it as in {flag} {example}")
        if found.setdefault(name.strip(), value.strip()) != value.strip():
            raise InputError(f"{flag} sets {name.strip()} twice. Keep one.")
    return found


def read_options(args: Namespace) -> dict[str, Any]:
    options = {key: getattr(args, key) for key in ReadOptions.__annotations__}
    options["machines"] = pairs("--machines", args.machines, "Lathe=3") or None
    options["column"] = pairs("--column", args.column, 'job="Case ID"') or None
    return {key: value for key, value in options.items() if value is not None}


def read_and_tell(sources: Sequence[str], seed: int, options: dict[str, Any]) -> list["Shop"]:
    from tuner.model.summary import WARNING, summarise
    from tuner.reading.sources import read_shops

    shops = read_shops(*sources, seed=seed, **options)
    for line in summarise(shops):
        # A warning stays one line, to be found in a log.
        print(line, flush=True) if line.startswith(WARNING) else say(line)
    return shops


def split_options(args: Namespace, options: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `evolve` that say what is held out. Flags go before the config file."""
    from tuner.model.summary import summarise
    from tuner.reading.sources import read_holdout

    config = resolve(options)
    holdout = read_holdout(args.holdout, args.seed, config)
    if holdout:
        first, *rest = summarise(holdout)
        say(f"To hold out: {first}", *rest)
    return {"holdout": holdout} | scenario_options(args, config, "tune_for", "load")


def scenario_options(args: Namespace, config: dict[str, Any], *more: str) -> dict[str, Any]:
    given = {key: getattr(args, key) for key in ("noise", "scenarios", *more)}
    return {key: config.get(key) if value is None else value for key, value in given.items()}


def folder_for(parent: str, source: str) -> Path:
    """A default --out, named after the SHOP."""
    return Path(parent, file_name(Path(source).resolve().stem))


def refuse_overwriting(inputs: Iterable[str | None], outputs: Iterable[Path]) -> None:
    existing = [output for output in outputs if os.path.exists(output)]  # noqa: PTH110
    for source in filter(os.path.exists, filter(None, inputs)):
        for output in existing:
            if output.samefile(source) or output.parent.samefile(source):
                raise InputError(
                    f"writing {output} would overwrite an input. Choose another place."
                )
