"""Tune the rules on your shops: a Pareto front, presets and a report."""

import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

from tuner.cli import shared
from tuner.cli.parser import PROGRAM, Flags
from tuner.cli.screen import progress_bar, say
from tuner.common import defaults
from tuner.reading.config import resolve
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, OBJECTIVES

EXAMPLE = "orders.csv --config shop.toml --out tuned"
USUAL_FLAGS = "--config --baseline --rules --objectives --limit --evaluations --out --resume"


def declare(flags: Flags) -> None:
    add = flags.add
    add("shops", nargs="*", metavar="SHOP", help=f"{shared.SHOP_HELP} (default: twk)")
    help_ = "the rules to tune; paper means those of the paper alone (default: all)"
    add("--rules", action="append", metavar="NAME,...", help=help_)
    help_ = "another range, one value that fixes a parameter, or a choice's WORD,WORD; repeatable"
    add("--range", action="append", metavar="RULE.KEY=LOW:HIGH", help=help_)
    shared.declare_plugin(flags)
    help_ = f"one or more of {', '.join(OBJECTIVES)}, or your own (default: the first three)"
    add("--objectives", default=DEFAULT_OBJECTIVES, metavar="NAME,...", help=help_)
    help_ = "as tardy_rate=15%%: search only within this bound on any objective; repeatable"
    add("--limit", action="append", metavar="OBJECTIVE=VALUE", help=help_)
    shared.declare_warm_up(flags)
    shared.declare_options(flags, "what is held out", ["baseline"])
    help_ = "a SPEC, presets or none, in place of the shipped presets; repeatable"
    add("--start-from", action="append", metavar="WHAT", help=help_)
    help_ = f"{defaults.TEXTBOOK} runs the textbook's NSGA-II (default: %(default)s)"
    add("--search", default=defaults.SURROGATE, metavar="NAME", help=help_)
    add("--non-delay", action="store_true", help="never hold a machine for a job on its way")
    help_ = "settings in a generation (default: %(default)s)"
    add("--population", type=int, default=defaults.POPULATION, metavar="N", help=help_)
    help_ = (
        f"settings to score on all shops (default: {defaults.EVALUATIONS_WITH_SCREENING} where they"
        f" are screened first, else {defaults.EVALUATIONS})"
    )
    add("--evaluations", type=int, metavar="N", help=help_)
    add("--time-limit", type=float, metavar="SECONDS", help="stop early, with the front so far")
    help_ = "stop once N evaluations in a row have added less than 0.1 %% of hypervolume"
    add("--patience", type=int, metavar="N", help=help_)
    shared.declare_seed(flags)
    shared.declare_workers(flags)
    add("--cluster", metavar="ADDRESS", help="a Dask scheduler, as tcp://HOST:8786")
    add("--out", type=Path, metavar="DIR", help="where to save (default: a new folder in runs/)")
    add("--resume", action="store_true", help="carry on the run in --out, or the latest in runs/")
    shared.declare_specs(flags)
    shared.declare_split(flags)
    shared.declare_reading(flags)


def run(args: Namespace) -> int:
    from rules.catalogue import catalogue
    from tuner.api.evolve import evolve
    from tuner.cli.first_use import compiling_on_two_cores
    from tuner.cli.run_summary import print_summary
    from tuner.common.wording import shell_words
    from tuner.search.stopping import Interrupt
    from tuner.storage.runs import REPORT
    from tuner.tuning.presets import RECOMMENDED

    sources = args.shops or [shared.DEFAULT_SHOP]
    ranges = shared.pairs("--range", args.range, "ECR-II.k=1:3")
    out = args.out or _default_folder(shared.folder_for(shared.RUNS, sources[0]), args.resume)
    options = shared.read_options(args)
    if args.resume:
        options |= _recorded_start(options, out)
    shops = shared.read_and_tell(sources, args, options)
    split = shared.split_keywords(shops, args)
    with compiling_on_two_cores(args.workers, catalogue()), progress_bar() as progress:
        result = evolve(
            shops,
            **split,
            rules=args.rules and ",".join(args.rules),
            ranges=ranges,
            plugins=args.plugin,
            objectives=args.objectives,
            warm_up=args.warm_up,
            cool_down=args.cool_down,
            baseline=args.baseline,
            start_from=args.start_from,
            search=args.search,
            non_delay=args.non_delay,
            population=args.population,
            evaluations=args.evaluations,
            time_limit=args.time_limit,
            patience=args.patience,
            limits=shared.pairs("--limit", args.limit, "tardy_rate=15%"),
            seed=args.seed,
            workers=args.workers,
            cluster=args.cluster,
            out=out,
            resume=args.resume,
            progress=progress,
        )
    print_summary(result, specs=args.specs, verbose=args.verbose)
    say("", f"Open {out / REPORT} for the front and the rest. To plan with {RECOMMENDED}:")
    shop = shlex.split(shops[0].origin.arguments or "ORDERS.csv")
    plugins = [word for plugin in args.plugin for word in ("--plugin", plugin)]
    print(" ", PROGRAM, shell_words(["schedule", *shop, *plugins, "--presets", out]))
    return 130 if result.stopped_by == Interrupt.name else 0


def _default_folder(first: Path, resume: bool) -> Path:
    """Returns the next free one of runs/NAME, runs/NAME-2 and so on, or the last to resume."""
    numbers = [1] if first.exists() else [0]
    for path in first.parent.glob(f"{first.name}-*"):
        if (suffix := path.name.removeprefix(f"{first.name}-")).isdecimal():
            numbers.append(int(suffix))
    number = max(numbers) + (not resume)
    if number <= 1:
        return first
    return first.with_name(f"{first.name}-{number}")


def _recorded_start(options: dict[str, Any], out: Path) -> dict[str, str]:
    """Returns the stored start of a run that started "today", so that it resumes tomorrow."""
    from tuner.storage.checkpoint import read_checkpoint

    saved = read_checkpoint(out)
    start = saved and saved.inputs.starts_today and saved.inputs.start
    if start and str(resolve(options).get("start", "now")).lower() in ("now", "today"):
        return {"start": start}
    return {}
