"""Score rules or presets as they are, side by side."""

import math
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rules.errors import InputError
from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.cli.screen import print_scores, print_table, say
from tuner.common.files import table_bytes
from tuner.common.outputs import header_of, one_file
from tuner.common.wording import brief
from tuner.model.recipes import RECIPES
from tuner.simulation.objectives import MAIN_OBJECTIVES, OBJECTIVES, label, show

if TYPE_CHECKING:
    from tuner.comparison.comparison import Comparison, PairedTest

EXAMPLE = "orders.csv --config shop.toml --rule FIFO --presets tuned"
USUAL_FLAGS = "--config --rule --presets --against --csv"
_OF_SHOPS = "p is that of Wilcoxon's signed-rank test, corrected for the number of rules."
_OF_DRAWN_BOOKS = (
    "Books drawn from one export are no independent evidence. So the interval is the range of the"
    " difference over them, as for evolve, and there is no p-value."
)


def declare(flags: Flags) -> None:
    add = flags.add
    add("shops", nargs="*", metavar="SHOP", help=f"{shared.SHOP_HELP} (default: twk)")
    help_ = "such as ECR-II:k=2,u=1; repeatable (default: every rule at its defaults)"
    add("--rule", action="append", default=[], metavar="SPEC", help=help_)
    add("--presets", metavar="FILE", help=shared.PRESETS_HELP)
    add("--name", action="append", help="only this one of the presets; repeatable")
    shared.declare_plugin(flags)
    add("--objectives", metavar="NAME,...", help="(default: six on the screen, and all in files)")
    add("--csv", type=Path, metavar="FILE", help="also write the table, in full precision")
    add("--per-shop", type=Path, metavar="FILE", help="write a row for each rule and shop")
    help_ = "test each rule against this SPEC or preset, shop by shop; --csv then has the tests"
    add("--against", metavar="SPEC", help=help_)
    shared.declare_by(flags)
    shared.declare_warm_up(flags)
    help_ = "use only the shops or scenarios that evolve would train on, or hold out"
    add("--split", choices=("training", "holdout"), help=help_)
    shared.declare_specs(flags)
    shared.declare_seed(flags)
    shared.declare_workers(flags)
    shared.declare_split(flags)
    shared.declare_reading(flags)


def run(args: Namespace) -> None:
    from rules.catalogue import catalogue
    from rules.errors import choose
    from rules.setting import split_spec
    from tuner.api.compare import comparisons_of
    from tuner.cli.first_use import compiling_on_two_cores
    from tuner.comparison.by_group import joined
    from tuner.comparison.comparison import Comparison
    from tuner.output.verdict import too_few_orders
    from tuner.reading.summary import time_unit

    stored = shared.read_presets(args.presets)
    names = [choose("preset", name, stored) for name in args.name or ()] or stored
    presets = {name: stored[name] for name in names}
    specs = [*args.rule, *(preset.rule for preset in presets.values())]
    write = _writers(args)
    sources = args.shops or [shared.DEFAULT_SHOP]
    shops = shared.read_and_tell(sources, args, shared.read_options(args), record=bool(args.split))
    used = [split_spec(spec)[0].upper() for spec in specs] or catalogue()
    with compiling_on_two_cores(args.workers, used):
        title, parts = comparisons_of(
            shops,
            [*args.rule, *presets.values()] or None,
            args.plugin,
            args.objectives,
            args.warm_up,
            args.cool_down,
            stored.get(args.against, args.against),
            args.seed,
            args.workers,
            by=args.by,
            split=args.split,
            **shared.split_keywords(shops, args),
        )
    comparison = max(parts.values(), key=lambda part: len(part.shops))
    say(*filter(None, [comparison.about]))
    if comparison.sample.has_too_few_orders:
        say(too_few_orders(comparison.sample.orders))
    for group, part in parts.items():
        say("", *[f"{title} {group}:"] * bool(title))
        _print_comparison(part, list(presets), time_unit(shops), args)
    if comparison.reference:
        say(_OF_DRAWN_BOOKS if comparison.sample.is_drawn else _OF_SHOPS)
    if args.csv:
        table = Comparison.tests if comparison.reference else Comparison.means
        write[args.csv](table_bytes(*joined(parts, table)))
    if args.per_shop:
        write[args.per_shop](table_bytes(*joined(parts, Comparison.per_shop)))


def _print_comparison(
    comparison: "Comparison", presets: list[str], unit: str, args: Namespace
) -> None:
    settings, reference = comparison.settings, comparison.reference
    names = [""] * len(args.rule) + presets
    names += [""] * (len(settings) - len(names))
    table = comparison.means()
    unshown = () if args.objectives else OBJECTIVES[len(MAIN_OBJECTIVES) :]
    objectives = [name for name in comparison.objectives if name not in unshown]
    columns = [table[0].index(name) for name in objectives]
    rows = [
        (
            name,
            [row[at] for at in columns],
            setting.spec if args.specs or n < len(args.rule) else brief(setting.spec),
        )
        for n, (name, row, setting) in enumerate(zip(names, table[1], settings, strict=True))
    ]
    print_scores(objectives, unit, rows)  # type: ignore[arg-type]
    if reference:
        shown = {
            setting.spec: row[0] or row[2] for setting, row in zip(settings, rows, strict=True)
        }
        tests = [test for test in comparison.paired_tests() if test.objective in objectives]
        _print_tests(tests, shown, reference.spec)


def _writers(args: Namespace) -> dict[Path, Callable[[bytes], None]]:
    """Returns the function that writes each table's file, once it is clear that it may."""
    from rules.catalogue import plugged_in
    from tuner.comparison.comparison import PairedTest
    from tuner.simulation.scoring import Scoring
    from tuner.storage.runs import is_of_a_run

    def is_own(path: Path) -> bool:
        numbers = [key for recipe in RECIPES.values() for key in recipe]
        figures = {
            *Scoring.of(None, plugged_in(args.plugin), 0, 0).objectives,
            *PairedTest._fields[1:],
        }
        first, *rest = [title.removeprefix("recipe.") for title in header_of(path)] or [""]
        others = set(rest) - figures
        is_table = first == "rule" and set(rest) > others and others <= {"group", "shop", *numbers}
        return is_table and not is_of_a_run(path)

    for flag, path in (("--csv", args.csv), ("--per-shop", args.per_shop)):
        if path and path.suffix.lower() in (".xlsx", ".xls"):
            raise InputError(f"{flag} writes no workbook. Give {path.with_suffix('.csv')}.")
    files = [path for path in (args.csv, args.per_shop) if path]
    if len({path.resolve() for path in files}) < len(files):
        raise InputError("--csv and --per-shop write different tables. Give each its own file.")
    return {path: one_file("compare", path, is_own, shared.inputs(args)) for path in files}


def _print_tests(tests: Sequence["PairedTest"], shown: Mapping[str, str], reference: str) -> None:
    say("", f"Against {shown[reference]}, shop by shop. A difference below 0 is a win.")
    p_title = "" if all(math.isnan(test.p_holm) for test in tests) else "p, Holm"
    lines = [["", "difference", "95 % interval", "wins", "ties", "losses", p_title, "rule"]]
    before = ""
    for test in tests:
        gap, low, high = (show(test.objective, v) for v in (test.difference, test.low, test.high))
        interval = "none" if math.isnan(test.low) else f"{low} to {high}"
        title = "" if test.objective == before else label(test.objective)
        before = test.objective
        p_holm = "" if math.isnan(test.p_holm) else f"{test.p_holm:.2g}"
        counts = map(str, (test.wins, test.ties, test.losses))
        lines.append([title, gap, interval, *counts, p_holm, shown[test.rule]])
    print_table(lines, right=range(1, 7))
