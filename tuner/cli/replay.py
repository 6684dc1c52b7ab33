"""Check the model against the shop's actual times, and calibrate it by them."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.cli.screen import print_scores, say

if TYPE_CHECKING:
    from tuner.common.types import Flags as Mask

EXAMPLE = "history.csv --config shop.toml --out past --save calibrated.toml"
USUAL_FLAGS = "--config --from --rule --presets --out --save"


def declare(flags: Flags) -> None:
    add = flags.add
    add("shop", metavar="SHOP", help="an order table with actual starts and ends")
    help_ = "to run on the same orders; repeatable (default: every rule at its defaults)"
    add("--rule", action="append", default=[], metavar="SPEC", help=help_)
    help_ = "begin with the work in progress on this date, such as that of a change of rule"
    add("--from", dest="from_", metavar="DATE", help=help_)
    add("--presets", metavar="FILE", help=shared.PRESETS_HELP)
    add("--adherence", metavar="SHARE", help="at which those run (default: as measured)")
    shared.declare_by(flags)
    shared.declare_plugin(flags)
    add("--out", type=Path, metavar="DIR", help="where to save (default: in replays/)")
    help_ = "write the options with what was measured, for --config"
    add("--save", type=Path, metavar="FILE", help=help_)
    shared.declare_seed(flags)
    shared.declare_workers(flags)
    shared.declare_reading(flags)


def run(args: Namespace) -> None:
    from tuner.api.replay import findings_of, replay
    from tuner.calibration.findings import ACTUAL, MODEL
    from tuner.cli.first_use import FOR_A_RECORD, compiling_on_two_cores
    from tuner.common.notes import Caution
    from tuner.common.wording import counted, shell_words
    from tuner.output.replay import ranking, words
    from tuner.output.replay.files import PAGE
    from tuner.reading.summary import time_unit

    rules = {spec: spec for spec in args.rule} | (shared.read_presets(args.presets))
    out = args.out or shared.folder_for("replays", args.shop)
    with compiling_on_two_cores(args.workers, FOR_A_RECORD):
        result = replay(
            args.shop,
            rules or None,
            from_=args.from_,
            plugins=args.plugin,
            adherence=args.adherence,
            by=args.by,
            seed=args.seed,
            workers=args.workers,
            out=out,
            save=args.save,
            **shared.read_options(args),
        )
    findings = findings_of(result)
    shop = findings.timeline.shop
    first, *rest = words.verdict(findings)
    say(f"{first} {rest[0]}", *rest[1:], words.floor_rule(findings))
    say(*words.change(findings), "")

    objectives = ranking.shown_objectives(findings)
    shown = [ACTUAL, MODEL, *ranking.ranked(findings)] if rules else ranking.leading(findings)

    def print_cases(members: "Mask | None") -> None:
        rows = []
        for name in shown:
            case = findings.cases[name]
            scores = case.scores if members is None else case.jobs.scores(members)
            rows.append((name, [scores[key] for key in objectives], words.rule_of(findings, name)))
        print_scores(objectives, time_unit([shop]), rows)

    print_cases(None)
    if findings.grouping:
        for label, members in findings.groups.items():
            orders = counted(int((members & shop.counted).sum()), "order")
            say("", f"{findings.grouping.title} {label}, {orders}:")
            print_cases(members)
        print()
    say(words.conditions(findings), "")
    for title, counts in words.account(findings).items():
        say(f"{title}: {'; '.join(f'{count:,} {what}' for what, count in counts.items())}.")
    for note in findings.remarks:
        if args.verbose or isinstance(note, Caution):
            print(note)
    if findings.timeline.actuals.are_planned_times:
        cure = 'If a column has them, give --column duration="My header".'
        print(Caution(f"there are no planned times, so no overrun or noise is measured. {cure}"))
    say(f"Saved in {out}. Open {out / PAGE} for the weeks, the centres and all rules.")
    if args.save and not findings.agrees:
        print(Caution(f"{args.save} is saved, but is no better than this model. Mend the cause."))
    elif args.save:
        flag = shell_words(["--config", args.save])
        say(f"Give the other commands {flag}. It has no start, as the actual times show that.")
