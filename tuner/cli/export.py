"""Take a rule with you: as plain Python, as SQL, or as a workbook."""

import warnings
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from rules.errors import InputError, choose
from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.cli.screen import say
from tuner.common.notes import Caution

EXAMPLE = "--presets tuned --name simple --to sql --out rule.sql"
USUAL_FLAGS = "--presets --name --rule --to --out"
_NEXT = {
    "python": "Import it, and call rank(operations, centers) with two lists of dicts.",
    "sql": "Run it on the tables operations and centers.",
    "excel": "Paste into the sheets operations and centers from A2, and read the sheet dispatch.",
}


def declare(flags: Flags) -> None:
    add = flags.add
    help_ = "optional: fills a workbook, and shows what a policy that is left out costs"
    add("shops", nargs="*", metavar="SHOP", help=help_)
    shared.declare_one_rule(flags)
    add("--to", metavar="FORM", help="python, sql or excel (default: by the ending of --out)")
    add("--out", type=Path, metavar="FILE", help="(default: rule.py, rule.sql or rule.xlsx)")
    add("--dialect", help="such as tsql, oracle or mysql (default: for SQLite and PostgreSQL)")
    add("--rows", type=int, metavar="N", help="operations that a workbook holds (default: 2000)")
    shared.declare_seed(flags)
    shared.declare_workers(flags)
    shared.declare_reading(flags)


def run(args: Namespace) -> None:
    from tuner.api.export import SUFFIXES, export, writer_of

    name, rule = shared.one_rule(args)
    if name:
        rule = replace(rule, origin={**rule.origin, "name": name})
    by_suffix = {suffix: form for form, suffix in SUFFIXES.items()}
    implied = by_suffix.get(args.out.suffix.lower()) if args.out else None
    form = args.to or implied
    if not form:
        raise InputError("give --to python, --to sql or --to excel")
    form = by_suffix.get(f".{form}") or choose("form", form, SUFFIXES)
    if implied not in (None, form):
        raise InputError(f"--to {form} writes a {SUFFIXES[form]} file, and not {args.out}")
    out = args.out or Path("rule").with_suffix(SUFFIXES[form])
    writer_of(out, shared.inputs(args))
    shops = None
    if args.shops:
        shared.remind_of_config(args)
        shops = shared.read_and_tell(args.shops, args, shared.read_options(args))

    with warnings.catch_warnings(record=True) as left_out:
        warnings.simplefilter("always", UserWarning)
        export(
            rule,
            form,
            out,
            shops=shops,
            dialect=args.dialect,
            rows=args.rows,
            plugins=args.plugin,
            seed=args.seed,
            workers=args.workers,
        )
    say(*(str(Caution(str(warning.message))) for warning in left_out))
    if form == "excel" and shops and len(shops) == 1:
        say(
            f"Saved as {out}, with the open operations of {shops[0].name}. Read the sheet dispatch."
        )
    else:
        say(
            f"Saved as {out}. {_NEXT[form]} Its first lines say which columns it needs. To try it,"
            " take the operations.csv and centers.csv that schedule writes."
        )
