"""Apply a rule or a preset to one shop: a plan, its risks and dispatch lists."""

import shlex
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from rules.errors import InputError, choose
from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.cli.screen import progress_bar
from tuner.common.notes import Caution
from tuner.reading.config import other_tables, resolve

_RISK = ("noise", "scenarios")
EXAMPLE = "orders.csv --config shop.toml --presets tuned --out monday"
USUAL_FLAGS = "--config --presets --name --rule --start --improve --out"


def declare(flags: Flags) -> None:
    add = flags.add
    add("shop", metavar="SHOP", help="an order table (CSV or a workbook) or a benchmark file")
    add("--rule", action="append", default=[], metavar="SPEC", help="such as ECR-II:k=2,u=1")
    add("--presets", metavar="FILE", help=shared.PRESETS_HELP)
    add("--name", help="the preset (default: balanced)")
    shared.declare_plugin(flags)
    add("--out", type=Path, metavar="DIR", help="where to save (default: in schedules/)")
    add("--improve", type=float, metavar="SECONDS", help="search for a better plan than the rule's")
    help_ = "for --improve (default: tardy rate, mean and max tardiness, with none made worse)"
    add("--minimize", metavar="OBJECTIVE", help=help_)
    add("--repeat", metavar="SEED:STEPS", help="make an improved plan again, as its output says")
    shared.declare_seed(flags)
    shared.declare_workers(flags)
    shared.declare_options(flags, "risk", _RISK)
    shared.declare_reading(flags)


def run(args: Namespace) -> int:
    from rules.listed import listed
    from rules.setting import split_spec
    from tuner.api.simulate import simulate
    from tuner.cli.first_use import compiling_on_two_cores
    from tuner.cli.schedule_summary import print_analysis
    from tuner.model.calendar import format_moments, today
    from tuner.output.runs.presets import load_presets
    from tuner.output.schedule.files import PAGE, SCHEDULE_FILES, save_schedule
    from tuner.scheduling.schedule import analysis_of
    from tuner.tuning.presets import RECOMMENDED

    if bool(args.rule) == bool(args.presets) or (args.rule and args.name):
        raise InputError(
            "give either --rule SPEC, or --presets FILE with --name NAME. Before any tuning, try"
            " the shipped --presets twk."
        )
    if len(args.rule) > 1:
        raise InputError("a schedule follows one --rule. To set rules side by side, use compare.")
    if args.rule:
        name = ""
        rule = args.rule[0]
    else:
        presets = load_presets(args.presets)
        name = choose("preset", args.name or RECOMMENDED, presets)
        rule = presets[name]
        _remind_of_config(Path(args.presets), args.config)
    out = args.out or shared.folder_for("schedules", args.shop)
    options = shared.read_options(args)
    config = resolve(options)
    shared.refuse_overwriting(
        [args.shop, *other_tables(config)], (out / file for file in SCHEDULE_FILES)
    )

    shops = shared.read_and_tell([args.shop], args.seed, options)
    # Lists are replayed, and EDD shows which orders would be late in an empty shop.
    used = [split_spec(rule if args.rule else rule.rule)[0].upper(), listed.name, "EDD"]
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
            **shared.flags_or_config(args, config, _RISK),
        )
    save_schedule(schedule, out)
    print_analysis(schedule, name)
    print(f"Saved in {out}: {', '.join(SCHEDULE_FILES)}. Open {out / PAGE} to explore it.")
    if dates := shops[0].dates:
        (start,) = format_moments([dates.calendar.start])
        if start < today().isoformat():
            print(f"The schedule begins in the past, at {start}. To plan from now, set --start.")
    improvement = analysis_of(schedule).improvement
    if improvement and improvement.interrupted:
        return 130
    return 0


def _remind_of_config(run: Path, config: str | None) -> None:
    from tuner.common.wording import shell_words
    from tuner.output.runs.storage import read_checkpoint

    with suppress(InputError):  # the presets are of use without it
        saved = None if config else read_checkpoint(run)
        if saved:
            words = shlex.split(saved.inputs.get("arguments") or "")
        else:
            words = []
        if "--config" in words:
            flag = shell_words(words[words.index("--config") :][:2])
            print(Caution(f"these presets were tuned with {flag}, which is not given here."))
