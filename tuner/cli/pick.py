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
    help_ = "as tardy_rate=12%%, on training figures; repeatable"
    add("--limit", action="append", metavar="OBJECTIVE=VALUE", help=help_)
    add("--minimize", metavar="OBJECTIVE", help="(default: the best balance of all)")
    add("--rule", metavar="NAME", help="choose from this rule's own front, such as ECR-II's")
    add("--save", metavar="NAME", help="add it to the run's presets.json")


def run(args: Namespace) -> None:
    from tuner.output.front.behaviour import behaviour_in_words
    from tuner.output.runs.files import load_run
    from tuner.output.runs.folder import RunFolder
    from tuner.output.runs.presets import PRESETS
    from tuner.tuning.result import record_of

    limits = shared.pairs("--limit", args.limit, "tardy_rate=12%")
    result = load_run(args.run)
    preset = result.pick(limits, args.minimize, args.save, rule=args.rule)
    if args.save:
        with RunFolder(args.run) as folder:
            folder.add_presets(result)
    parts = {"held out": preset.holdout, "training": preset.training}
    rows = [(part, list(scores.values()), "") for part, scores in parts.items() if scores]
    print_scores(result.objectives, record_of(result).inputs["unit"], rows)
    print(f"\n{preset.rule}\n")
    say(behaviour_in_words(record_of(result), preset.rule))
    for name, limit in preset.origin["limits"].items():
        if preset.holdout.get(name, 0) > limit:
            print(f"It meets the limit on {name} on the training shops, but not on held-out ones.")
    if preset.origin["limits"].get("tardy_rate") == 1 and "%" not in "".join(limits.values()):
        print(Caution("a tardy rate of 1 is 100 %. For one order in a hundred, write 1%."))
    if args.save:
        print(f"Saved as {args.save} in {args.run / PRESETS}.")
