"""Score rules or presets as they are, side by side."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from rules.errors import InputError
from tuner.cli import shared
from tuner.cli.screen import print_scores, say
from tuner.common.wording import brief
from tuner.simulation.objectives import MAIN_OBJECTIVES, OBJECTIVES, choose_objectives


def declare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("shops", nargs="*", metavar="SHOP", help=f"{shared.SHOP_HELP} (default: twk)")
    help_ = "such as ECR-II:k=2,u=1; repeatable (default: every rule at its defaults)"
    add("--rule", action="append", default=[], metavar="SPEC", help=help_)
    add("--presets", metavar="FILE", help=shared.PRESETS_HELP)
    shared.declare_plugin(parser)
    add("--objectives", metavar="NAME,...", help="(default: six on the screen, and all in files)")
    add("--csv", type=Path, metavar="FILE", help="also write the table, in full precision")
    help_ = "use only the shops or scenarios that evolve would train on, or hold out"
    add("--split", choices=("training", "holdout"), help=help_)
    shared.declare_specs(parser)
    shared.declare_seed(parser)
    shared.declare_workers(parser)
    shared.declare_split(parser)
    shared.declare_reading(parser)


def run(args: Namespace) -> None:
    from tuner.api.compare import mean_scores
    from tuner.cli.first_use import compiling_on_two_cores
    from tuner.common.files import csv_bytes, write_files
    from tuner.model.summary import time_unit
    from tuner.output.runs.presets import load_presets
    from tuner.tuning.instances.split import split_shops
    from tuner.tuning.presets import settings_for

    objectives = choose_objectives(args.objectives or OBJECTIVES)
    presets = load_presets(args.presets) if args.presets else {}
    settings = settings_for([*args.rule, *presets.values()] or None, args.plugin)
    if args.csv:
        if args.csv.suffix.lower() in (".xlsx", ".xls"):
            raise InputError(f"--csv writes no workbook. Give {args.csv.with_suffix('.csv')}.")
        shared.refuse_overwriting([*args.shops, args.presets, args.config], [args.csv])
    for key in ("holdout", "tune_for", "load", "noise", "scenarios", "breakdown"):
        if not args.split and getattr(args, key) not in (None, []):
            raise InputError(f"--{key.replace('_', '-')} needs --split training or holdout")

    options = shared.read_options(args)
    shops = shared.read_and_tell(args.shops or ["twk"], args.seed, options)
    if args.split:
        split = split_shops(shops, seed=args.seed, **shared.split_options(args, options))
        say(split.about)
        shops = getattr(split, args.split)
    with compiling_on_two_cores(args.workers):
        rows = mean_scores(shops, settings, objectives, args.workers)

    specs = [setting.spec for setting in settings]
    names = [""] * (len(specs) - len(presets)) + list(presets)
    print()
    shown = [
        each.spec if args.specs or index < len(args.rule) else brief(each.spec)
        for index, each in enumerate(settings)
    ]
    print_scores(
        objectives if args.objectives else MAIN_OBJECTIVES,
        time_unit(shops),
        list(zip(names, rows, shown, strict=True)),
    )
    if args.csv:
        table: list[Sequence[str | float]] = [
            [spec, *row] for spec, row in zip(specs, rows, strict=True)
        ]
        write_files(args.csv.parent, {args.csv.name: csv_bytes(["rule", *objectives], table)})
