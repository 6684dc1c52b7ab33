"""Flags that several commands have."""

import functools
import shlex
from argparse import SUPPRESS, Namespace
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_type_hints

from rules.errors import InputError, choose
from tuner.cli.parser import PROGRAM, Flags
from tuner.cli.screen import say
from tuner.common.files import file_name
from tuner.common.notes import Caution
from tuner.common.wording import shell_words
from tuner.model.recipes import RECIPES, family_of
from tuner.reading.options import OPTIONS, Config, Form, ReadOptions

if TYPE_CHECKING:
    from tuner.model.shop import Shop
    from tuner.tuning.presets import Preset

SHOP_HELP = "an order table, a benchmark file, a folder, or a family such as dynamic:load=0.85"
PRESETS_HELP = "a presets.json, a run's folder, or the shipped twk, demirkol, dynamic or plant"
RISK = ("load", "noise", "scenarios", "adherence")
RUNS = "runs"  # the folder of runs that are given no --out
DEFAULT_SHOP = "twk:"  # the colon keeps a folder of that name from being taken
_USUAL_READING = {"config", "start", "shift", "machines", "due_factor"}
_SPLIT = ("tune_for", "load", "noise", "scenarios", "adherence")


def declare_reading(flags: Flags, *, in_full: bool = False) -> None:
    """Declares every reading flag. Unless `in_full`, the help shows only the usual ones."""
    flags.add("--verbose", action="store_true", help="also say how the answer was reached")
    keys = ReadOptions.__annotations__
    declare_options(flags, "reading a shop", keys, () if in_full else keys.keys() - _USUAL_READING)
    if not in_full:
        flags.epilog = f"For the other flags that read a shop, see: {PROGRAM} check --help"


def declare_split(flags: Flags) -> None:
    group = "what is held out"
    help_ = "shops kept for scoring"
    flags.add("--holdout", group=group, action="append", default=[], metavar="SHOP", help=help_)
    declare_options(flags, group, _SPLIT)


def declare_options(
    flags: Flags, group: str, keys: Iterable[str], hidden: Collection[str] = ()
) -> None:
    hints = get_type_hints(Config)
    for key in keys:
        metavar, help_, form, example = OPTIONS[key]
        if example:
            help_ += f', as "{example}"'.replace("%", "%%")
        if form not in (Form.SWITCH, Form.ONE):
            help_ += "; repeatable"
        flag = "--" + key.replace("_", "-")
        add = functools.partial(
            flags.add, flag, group=group, help=SUPPRESS if key in hidden else help_
        )
        if form is Form.SWITCH:
            add(action="store_true", default=None)
        elif form is Form.ONE:
            kind = hints[key] if hints[key] in (int, float) else str
            add(type=kind, metavar=metavar)
        else:
            add(action="append", metavar=metavar)


def declare_one_rule(flags: Flags) -> None:
    add = flags.add
    add("--rule", action="append", default=[], metavar="SPEC", help="such as ECR-II:k=2,u=1")
    add("--presets", metavar="FILE", help=PRESETS_HELP)
    add("--name", help="the preset (default: balanced)")
    declare_plugin(flags)


def read_presets(source: str | None) -> dict[str, "Preset"]:
    """Returns the presets of --presets, and says which are taken if the name fits two kinds."""
    from tuner.storage.presets import PRESETS, load_presets, shipped_family

    if not source:
        return {}
    if shipped_family(source) and (run := Path(RUNS, source) / PRESETS).exists():
        print(f"These are the shipped presets. For your run's, give --presets {run.parent}.")
    elif source.lower() in RECIPES and not shipped_family(source):
        print(f"These are the presets in ./{source}, and not the shipped ones.")
    return load_presets(source)


def one_rule(args: Namespace) -> tuple[str, "Preset"]:
    """Returns the preset's name and the preset. The name is empty for a --rule."""
    from tuner.tuning.presets import RECOMMENDED, Preset, setting_for

    if bool(args.rule) == bool(args.presets) or (args.rule and args.name):
        raise InputError(
            "give either --rule SPEC, or --presets FILE with --name NAME. Before any tuning, try"
            " the shipped --presets twk."
        )
    if len(args.rule) > 1:
        raise InputError("this command takes one --rule. To set rules side by side, use compare.")
    if args.rule:
        return "", Preset(setting_for(args.rule[0], args.plugin).spec)
    presets = read_presets(args.presets)
    name = choose("preset", args.name or RECOMMENDED, presets)
    return name, presets[name]


def remind_of_config(args: Namespace) -> None:
    from tuner.storage.checkpoint import read_checkpoint

    if args.config or not args.presets:
        return
    with suppress(InputError):  # the presets are of use without it
        saved = read_checkpoint(Path(args.presets))
        words = shlex.split(saved.inputs.arguments) if saved else []
        if "--config" in words:
            flag = shell_words(words[words.index("--config") :][:2])
            print(Caution(f"these presets were tuned with {flag}, which is not given here."))


def declare_plugin(flags: Flags) -> None:
    help_ = "a Python file with rules or objectives of your own; repeatable"
    flags.add("--plugin", action="append", default=[], metavar="FILE", help=help_)


def declare_warm_up(flags: Flags) -> None:
    for flag, which in (("--warm-up", "first"), ("--cool-down", "last")):
        help_ = f"simulate each shop's {which} N jobs by release, but do not score them"
        flags.add(flag, type=int, default=0, metavar="N", help=help_)


def declare_by(flags: Flags) -> None:
    help_ = "a field or a column of the orders, such as weight: a row for each of its values"
    flags.add("--by", metavar="COLUMN", help=help_)


def declare_specs(flags: Flags) -> None:
    flags.add("--specs", action="store_true", help="also print each preset's whole SPEC")


def declare_seed(flags: Flags) -> None:
    help_ = "fixes all that is drawn (default: 0)"
    flags.add("--seed", type=int, default=0, metavar="N", help=help_)


def declare_workers(flags: Flags) -> None:
    flags.add("--workers", type=int, metavar="N", help="threads (default: all cores)")


def pairs(flag: str, texts: Iterable[str] | None, example: str) -> dict[str, str]:
    """Returns NAME=VALUE flags as a dict."""
    found: dict[str, str] = {}
    for text in texts or ():
        if flag == "--machines":
            name, equals, value = text.rpartition("=")
        else:
            name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise InputError(
                f"cannot read {flag} {text}. Write it as in {flag} {shell_words([example])}"
            )
        if found.setdefault(name.strip(), value.strip()) != value.strip():
            raise InputError(f"{flag} sets {name.strip()} twice. Keep one.")
    return found


def read_options(args: Namespace) -> dict[str, Any]:
    """Returns the reading flags that were given, as keywords."""
    given = {
        key: value
        for key in ReadOptions.__annotations__
        if (value := getattr(args, key)) is not None
    }
    for key in (key for key in given if OPTIONS[key].form is Form.TABLE):
        given[key] = pairs(f"--{key}", given[key], OPTIONS[key].example)
    return given


def inputs(args: Namespace) -> list[Path]:
    """Returns every file, and every folder of shops, that the command's arguments name."""
    from tuner.reading.config import resolve
    from tuner.reading.inputs import input_files
    from tuner.storage.presets import PRESETS

    given = vars(args)
    presets = given.get("presets")
    if presets and Path(presets).is_dir():
        presets = Path(presets, PRESETS)
    named = map(given.get, ("shop", "shops", "holdout", "config", "plugin", "what_if"))
    return list(input_files(*named, presets, resolve(read_options(args))))


def read_and_tell(
    sources: Sequence[str], args: Namespace, options: dict[str, Any], *, record: bool = True
) -> list["Shop"]:
    """Reads the shops and says what they are. With `record`, their record calibrates them."""
    from tuner.api.record import calibrated
    from tuner.api.shops import read_for
    from tuner.cli.first_use import FOR_A_RECORD, compiling_on_two_cores

    shops = read_for(_objectives(args), *sources, seed=args.seed, **options)
    if record:
        with compiling_on_two_cores(vars(args).get("workers"), FOR_A_RECORD):
            shops = calibrated(shops, args.seed, vars(args).get("plugin", ()), just_read=True)
    tell(shops, "", verbose=args.verbose)
    return shops


def _objectives(args: Namespace) -> list[str]:
    """Returns the objectives that the flags name, or one that needs due dates if they name none."""
    named = vars(args).get("objectives") or vars(args).get("minimize")
    limited = [limit.partition("=")[0] for limit in vars(args).get("limit") or ()]
    names = [*named.split(","), *limited] if isinstance(named, str) else ["tardy_rate"]
    return [name.strip().lower().replace("-", "_") for name in names]


def tell(shops: Sequence["Shop"], lead: str, *, verbose: bool) -> None:
    from tuner.reading.summary import in_short, summarise

    origin = shops[0].origin
    if origin.disagreement:
        print(Caution(origin.disagreement), flush=True)
    first, *rest = summarise(shops) if verbose else in_short(shops)
    say(f"{lead}{first}", *filter(None, [origin.measured]))
    for line in rest:
        if isinstance(line, Caution):
            print(line, flush=True)  # as one line, to be found in a log
        else:
            say(str(line))


def keywords(args: Namespace, keys: Iterable[str]) -> dict[str, Any]:
    return {key: vars(args)[key] for key in keys}


def split_keywords(shops: Sequence["Shop"], args: Namespace) -> dict[str, Any]:
    """Returns the keywords that say what is held out, and tells of any held-out shops."""
    from tuner.reading.sources import named_apart, read_holdout

    holdout = named_apart(read_holdout(args.holdout, shops, args.seed))
    if holdout:
        tell(holdout, "To hold out: ", verbose=args.verbose)
    return {"holdout": holdout or None} | keywords(args, _SPLIT)


def folder_for(parent: str, source: str) -> Path:
    """Returns a default --out, named after the SHOP."""
    return Path(
        parent,
        file_name(source.removesuffix(":") if family_of(source) else Path(source).resolve().stem),
    )
