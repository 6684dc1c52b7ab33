"""Choose a setting from a run's front, and save it as a preset."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.cli.screen import print_scores, say
from tuner.common.notes import Caution
from tuner.common.wording import listed
from tuner.simulation.objectives import label, show

if TYPE_CHECKING:
    from tuner.tuning.gains import Forecast

EXAMPLE = "tuned --limit tardy_rate=15% --minimize max_tardiness --save ours"
USUAL_FLAGS = "--limit --minimize --save"
_LIKELY = 0.5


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
    from tuner.storage.folder import RunFolder
    from tuner.storage.presets import PRESETS
    from tuner.storage.runs import load_run
    from tuner.tuning.gains import Forecast
    from tuner.tuning.result import run_of

    limits = shared.pairs("--limit", args.limit, "tardy_rate=12%")
    result = load_run(args.run)
    preset = result.pick(limits, args.minimize, args.save, rule=args.rule)
    if args.save:
        with RunFolder(args.run) as folder:
            folder.add_presets(result)
    parts = {"held out": preset.holdout, "training": preset.training}
    if expected := preset.origin.get("on_all_orders"):
        parts["all your orders"] = expected
    names = list(preset.training)
    rows = [
        (part, [scores.get(name) for name in names], "") for part, scores in parts.items() if scores
    ]
    print_scores(names, run_of(result).inputs.unit, rows)
    print(f"\n{preset.rule}\n")
    say(behaviour_in_words(run_of(result), preset.rule))
    for name, limit in preset.origin["limits"].items():
        if preset.holdout.get(name, 0) > limit:
            say(f"It meets the limit on {name} on the training shops, but not on held-out ones.")
    forecast = Forecast.of(run_of(result), preset.rule)
    if forecast and preset.origin["chance"] is not None:
        _tell_chance(forecast, preset.origin["limits"], preset.origin["chance"])
    if preset.origin["limits"].get("tardy_rate") == 1 and "%" not in "".join(limits.values()):
        print(Caution("a tardy rate of 1 is 100 %. For one order in a hundred, write 1%."))
    if args.save:
        print(f"Saved as {args.save} in {args.run / PRESETS}.")


def _tell_chance(forecast: "Forecast", limits: Mapping[str, float], chance: float) -> None:
    count = len(forecast.by_book)
    books = "books of all your orders" if forecast.of_all_orders else "held-out books"
    holds = "limit holds" if len(limits) == 1 else "limits hold"
    say(
        f"The {holds} in {round(chance * count)} of {count} {books}: a chance of {100 * chance:.0f}"
        " %."
    )
    if chance < _LIKELY:
        safe = dict(zip(forecast.objectives, forecast.ninth_decile, strict=True))
        promise = listed(f"a {label(name)} of {show(name, safe[name])}" for name in limits)
        say(
            str(
                Caution(
                    f"it is unlikely that the {holds}. This setting keeps to {promise} in 9 books"
                    " of 10. Promise that, or pick with a tighter limit."
                )
            )
        )
