"""Make a preset short enough to read, for a small loss on fresh shops."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.cli.screen import print_scores, print_table, progress_bar, say
from tuner.common.wording import listed, shell_words
from tuner.simulation.objectives import label

if TYPE_CHECKING:
    from rules.setting import Setting
    from tuner.tuning.presets import Preset

EXAMPLE = "orders.csv --config shop.toml --presets tuned --within 5% --save simple"
USUAL_FLAGS = "--config --presets --name --within --save"


def declare(flags: Flags) -> None:
    add = flags.add
    add("shops", nargs="*", metavar="SHOP", help=f"{shared.SHOP_HELP} (default: twk)")
    shared.declare_one_rule(flags)
    help_ = "how much worse each objective may get (default: 5%%)"
    add("--within", default="5%", metavar="SHARE", help=help_)
    add("--save", metavar="NAME", help="add it to --presets, or else to presets.json here")
    add("--objectives", metavar="NAME,...", help="(default: those of the preset)")
    shared.declare_seed(flags)
    shared.declare_workers(flags)
    shared.declare_options(flags, "what is held out", ["baseline"])
    shared.declare_split(flags)
    shared.declare_reading(flags)


def run(args: Namespace) -> None:
    from tuner.api.simplify import simplify
    from tuner.model.groups import weights_differ
    from tuner.reading.summary import time_unit
    from tuner.storage.folder import add_preset
    from tuner.storage.presets import PRESETS, load_presets, shipped_family
    from tuner.tuning.presets import setting_for
    from tuner.tuning.result import check_name

    name, rule = shared.one_rule(args)
    shared.remind_of_config(args)
    is_stored = args.presets and not shipped_family(args.presets)
    place = Path(args.presets if is_stored else PRESETS).expanduser()
    if args.save is not None:
        check_name(args.save.strip(), "", {})
        if place.exists():
            load_presets(place)  # any other file is refused before the work
    options = shared.read_options(args)
    shops = shared.read_and_tell(args.shops or [shared.DEFAULT_SHOP], args, options)
    split = shared.split_keywords(shops, args)
    with progress_bar() as progress:
        simple = simplify(
            shops,
            rule,
            within=args.within,
            objectives=args.objectives,
            plugins=args.plugin,
            **split,
            baseline=args.baseline,
            seed=args.seed,
            workers=args.workers,
            progress=progress,
        )

    say("", simple.origin["held_out"], "")
    figures = {
        name or "as given": simple.origin["before"],
        "simplified": simple.holdout or simple.training,
    }
    rows = [(title, list(scores.values()), "") for title, scores in figures.items()]
    print_scores(list(simple.training), time_unit(shops), rows)
    has = {
        "weight": weights_differ(shops),
        "setup": any(shop.has_changeovers for shop in shops),
    }
    absent = {symbol for symbol, is_there in has.items() if not is_there}
    _print_rule(setting_for(simple, args.plugin), setting_for(rule, args.plugin), simple, absent)
    _print_further_steps(simple)
    print(f"\n{simple.rule}\n")
    if args.save is not None:
        add_preset(place, args.save.strip(), simple)
        say(f"Saved as {args.save} in {place}. To take it with you:")
        words = ["--presets", place, "--name", args.save.strip(), "--to", "excel"]
        plugins = [word for plugin in args.plugin for word in ("--plugin", plugin)]
        print(" ", shell_words(["python", "-m", "tuner", "export", *words, *plugins]))


def _print_rule(setting: "Setting", before: "Setting", simple: "Preset", absent: set[str]) -> None:
    from rules.parameter import as_text, words_of
    from rules.setting import parameters_of
    from tuner.output.front.behaviour import no_longer_seen, of_a_setting
    from tuner.tuning.simplification import terms

    left = terms(setting)
    count = f"Of {len(terms(before))} terms, {len(left)} are left."
    if unseen := no_longer_seen(before, setting, absent):
        count += f" The rule no longer sees {listed(unseen, 'or')}."
    say("", count, of_a_setting(setting, absent), "")
    declared = parameters_of(setting.rule)
    shown = [key for key, each in declared.items() if key in left or words_of(each)]
    print_table(
        [[key, as_text(declared[key], setting.by_name[key]), declared[key].about] for key in shown],
        [1],
        2,
    )
    if formula := simple.origin.get("formula"):
        say(
            "",
            "The job with the smallest value goes first. For the symbols, run: python -m tuner"
            " rules",
        )
        print(*(f"  {line}" for line in formula), sep="\n")


def _print_further_steps(simple: "Preset") -> None:
    further = [step for step in simple.origin["steps"] if not step["taken"]]
    if not further:
        return
    say(
        "",
        "These further steps were not taken. Against the rule as given, with + for worse:",
    )
    header = ["step", "terms", *map(label, simple.training), ""]
    rows = [
        [
            f"drop {step['dropped']}" if step["dropped"] else "round",
            str(step["terms"]),
            *(
                f"{100 * share:+z,.1f} %" if share < 100 else "far worse"
                for share in step["change"]
            ),
            "worse than the baseline" if step["does_harm"] else "",
        ]
        for step in further
    ]
    print_table([header, *rows], range(1, len(header) - 1), 2)
