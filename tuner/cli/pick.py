"""Choose a setting from a run's front, and save it as a preset."""

from argparse import Namespace
from pathlib import Path

from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.cli.screen import print_scores, say
from tuner.common.notes import Caution

EXAMPLE = "tuned --limit tardy_rate=15% --minimize max_tardiness --save ours"
USUAL_FLAGS = "--limit --minimize --save"


def declare(flags: Flags) -> None:
    add = flags.add
    add("run", type=Path, metavar="RUN", help="the folder of an evolve")
    help_ = "as tardy_rate=12%%; repeatable"
    add("--limit", action="append", metavar="OBJECTIVE=VALUE", help=help_)
    add("--minimize", metavar="OBJECTIVE", help="(default: the best balance of all)")
    add("--rule", metavar="NAME", help="choose from this rule's own front; or a SPEC of the run")
    add("--save", metavar="NAME", help="add it to the run's presets.json")


def run(args: Namespace) -> None:
    from tuner.output.front.behaviour import behaviour_in_words
    from tuner.output.front.headline import baselines, basis, heaviest
    from tuner.output.verdict import limits_in_words
    from tuner.storage.folder import RunFolder
    from tuner.storage.presets import PRESETS
    from tuner.storage.runs import load_run
    from tuner.tuning.result import run_of

    limits = shared.pairs("--limit", args.limit, "tardy_rate=12%")
    result = load_run(args.run)
    preset = result.pick(limits, args.minimize, args.save, rule=args.rule)
    if args.save:
        with RunFolder(args.run) as folder:
            folder.add_presets(result)
    run = run_of(result)
    names = [*preset.training, *(group.figure for group in filter(None, [heaviest(run)]))]
    rows = [
        (name, list(map(run.shown(spec).get, names)), "")
        for name, spec in ({args.save or "the pick": preset.rule} | baselines(run)).items()
    ]
    say(basis(run))
    print_scores(names, run.inputs.unit, rows)
    print(f"\n{preset.rule}\n")
    say(behaviour_in_words(run, preset.rule))
    say(*map(str, limits_in_words(run, preset.rule, preset.origin["limits"])))
    if preset.origin["limits"].get("tardy_rate") == 1 and "%" not in "".join(limits.values()):
        print(Caution("a tardy rate of 1 is 100 %. For one order in a hundred, write 1%."))
    if args.save:
        print(f"Saved as {args.save} in {args.run / PRESETS}.")
