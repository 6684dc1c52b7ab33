"""Apply a rule or a preset to one shop: a plan, its risks and dispatch lists."""

from argparse import Namespace
from pathlib import Path

from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.cli.screen import progress_bar, say

EXAMPLE = "orders.csv --config shop.toml --presets tuned --out monday"
USUAL_FLAGS = "--config --presets --name --rule --start --previous --freeze --improve --out"


def declare(flags: Flags) -> None:
    add = flags.add
    add("shop", metavar="SHOP", help="an order table (CSV or a workbook) or a benchmark file")
    shared.declare_one_rule(flags)
    add("--out", type=Path, metavar="DIR", help="where to save (default: in schedules/)")
    help_ = "an earlier plan's folder or schedule.csv: shows what has changed since"
    add("--previous", type=Path, metavar="PLAN", help=help_)
    help_ = "keep the order of what that plan starts within so many working hours"
    add("--freeze", type=float, metavar="HOURS", help=help_)
    add("--improve", type=float, metavar="SECONDS", help="search for a better plan than the rule's")
    help_ = "for --improve (default: tardy rate, mean and max tardiness, with none made worse)"
    add("--minimize", metavar="OBJECTIVE", help=help_)
    add("--repeat", metavar="SEED:STEPS", help="make an improved plan again, as its output says")
    help_ = "a config file to lay over the others, as a row of what would help; repeatable"
    add("--what-if", action="append", default=[], metavar="FILE", help=help_)
    shared.declare_seed(flags)
    shared.declare_workers(flags)
    shared.declare_options(flags, "risk", shared.RISK)
    shared.declare_reading(flags)


def run(args: Namespace) -> int:
    from rules.listed import listed
    from rules.setting import split_spec
    from tuner.api.simulate import simulate
    from tuner.cli.first_use import compiling_on_two_cores
    from tuner.cli.schedule_summary import print_analysis
    from tuner.model.calendar import format_moments, today
    from tuner.output.schedule.files import PAGE, save_schedule, schedule_outputs
    from tuner.scheduling.previous import files_of
    from tuner.scheduling.schedule import analysis_of

    name, rule = shared.one_rule(args)
    shared.remind_of_config(args)
    out = args.out or shared.folder_for("schedules", args.shop)
    options = shared.read_options(args)
    earlier = files_of(args.previous) if args.previous else []
    schedule_outputs(out, shared.inputs(args), earlier)  # refuses the folder before any work

    shops = shared.read_and_tell([args.shop], args, options)
    # Lists are replayed, and EDD shows which orders would be late in an empty shop.
    used = [split_spec(rule.rule)[0].upper(), listed.name, "EDD"]
    with compiling_on_two_cores(args.workers, used), progress_bar() as progress:
        schedule = simulate(
            shops,
            rule,
            plugins=args.plugin,
            seed=args.seed,
            workers=args.workers,
            improve=args.improve,
            minimize=args.minimize,
            repeat=args.repeat,
            progress=progress,
            what_if=args.what_if,
            previous=args.previous,
            freeze=args.freeze,
            **shared.keywords(args, shared.RISK),
        )
    save_schedule(schedule, out)
    print_analysis(schedule, name, verbose=args.verbose)
    say("", f"Saved in {out}. Open {out / PAGE} for the chart, the orders and the lists.")
    if dates := shops[0].dates:
        (start,) = format_moments([dates.calendar.start])
        if start < today().isoformat():
            say(f"The schedule begins in the past, at {start}. To plan from now, set --start.")
    improvement = analysis_of(schedule).improvement
    if improvement and improvement.interrupted:
        return 130
    return 0
