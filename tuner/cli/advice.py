"""The one command that mends what `check` has found.

Each message names the flags that may mend it. They are tried here, so that what is printed works.
"""

import re
import shlex
from argparse import Namespace
from collections.abc import Iterator
from typing import Any, NamedTuple

from rules.errors import InputError
from tuner.common.notes import Caution
from tuner.common.wording import shell_words
from tuner.reading.config import as_arguments, as_list, on_top_of
from tuner.reading.options import FLAG, OPTIONS, Form
from tuner.reading.sources import read_shops
from tuner.reading.summary import summarise

Options = dict[str, Any]
_KEYS = {flag: key for key, flag in vars(FLAG).items()}
_SWITCH = "|".join(flag for flag, key in _KEYS.items() if OPTIONS[key].form is Form.SWITCH)
_VALUE = r"""(?:\w+=)?"[^"\n]*"|\w+=(?=[\s.,]|$)|\w(?:[\w/:%=-]|[.,](?=\w))*"""
_ONE_FLAG = re.compile(rf"({_SWITCH})(?![\w-])|({'|'.join(_KEYS)}) ({_VALUE})")
_FLAGS_IN_A_ROW = re.compile(rf"(?:(?:{_ONE_FLAG.pattern}) ?)+")
_PLACEHOLDER = re.compile(r"My header|Mine=Theirs|\.\.\.|=N\b|^(?:F|FILE|or|and|is|takes|needs)$")
_MOST_READINGS = 30


class Finding(NamedTuple):
    refusal: str
    warnings: list[str]


def try_line(args: Namespace, options: Options, found: Finding) -> str:
    """After a line for each later message that it mends too. Empty if no flags help."""
    adviser = _Adviser(args, found.warnings)
    better = adviser.mended(options, found)
    if better is None or better == options:
        return ""
    words = shlex.split(as_arguments(args.shop, better))
    words += ["--seed", str(args.seed)] if args.seed else []
    words += ["--save", str(args.save)] if args.save else []
    unseen = [
        f"The command below also mends this: {_first_sentence(message)}.\n"
        for message, more in adviser.tried
        if message not in (found.refusal, *found.warnings) and _merged(better, more) == better
    ]
    return (
        "".join(dict.fromkeys(unseen))
        + f"Try: {shell_words(['python', '-m', 'tuner', 'check', *words])}"
    )


class _Adviser:
    def __init__(self, args: Namespace, shown: list[str]) -> None:
        self._args = args
        self._shown = shown
        self.tried: list[tuple[str, Options]] = []  # messages, each with flags that helped
        self._readings = 0

    def mended(
        self, options: Options, found: Finding, advised: frozenset[str] = frozenset()
    ) -> Options | None:
        """None if it stays refused. What has been `advised` once is not changed again."""
        if not found.refusal:
            return self._with_fewer_warnings(options, found)
        for more in _suggested(found.refusal):
            trial = _merged(options, more)
            if trial == options or advised & _names(more):
                continue
            after = self._read(trial)
            if after and after.refusal != found.refusal:
                better = self.mended(trial, after, advised | _names(more))
                if better is not None:
                    self.tried.insert(0, (found.refusal, more))
                    return better
        return None

    def _with_fewer_warnings(self, options: Options, found: Finding) -> Options:
        """Each step adds a flag or lowers the count, so advice never goes in a circle."""
        for warning in found.warnings:
            helpful = []
            for more in _suggested(warning):
                trial = _merged(options, more)
                after = self._read(trial) if trial != options else None
                if not after or after.refusal or _gist(warning) in map(_gist, after.warnings):
                    continue
                is_fewer = len(after.warnings) < len(found.warnings)
                if is_fewer or not _names(options) & _names(more):
                    helpful.append((trial, after, more))
                if not after.warnings:
                    break
            if not helpful:
                continue
            trial, after, more = min(helpful, key=lambda tried: len(tried[1].warnings))
            only_silences = more.keys() == {"column"} and not any(more["column"].values())
            if warning in self._shown or not only_silences:  # the user has yet to read the others
                self.tried.append((warning, more))
                return self._with_fewer_warnings(trial, after)
        return options

    def _read(self, options: Options) -> Finding | None:
        self._readings += 1
        if self._readings > _MOST_READINGS:
            return None
        try:
            lines = summarise(read_shops(self._args.shop, seed=self._args.seed, **options))
        except InputError as error:
            return Finding(str(error), [])
        return Finding("", [line.text for line in lines if isinstance(line, Caution)])


def _suggested(message: str) -> Iterator[Options]:
    """Flags that stand in a row belong together."""
    for row in _FLAGS_IN_A_ROW.finditer(message):
        more: Options = {}
        for switch, flag, text in _ONE_FLAG.findall(row[0]):
            value = text.replace('"', "")
            if _PLACEHOLDER.search(value):
                break
            more = _merged(more, _as_option(_KEYS[switch or flag], value))
        else:
            yield more


def _as_option(key: str, text: str) -> Options:
    match OPTIONS[key].form:
        case Form.SWITCH:
            return {key: True}
        case Form.TABLE:
            name, _, value = text.partition("=")
            return {key: {name: value}}
        case Form.ONE:
            return {key: text}
    return {key: [text]}


def _merged(options: Any, more: Any) -> Options:
    merged: Options = dict(on_top_of(options, more))
    for key in options.keys() & more.keys():
        if isinstance(more[key], list):
            merged[key] = list(dict.fromkeys([*as_list(options[key]), *more[key]]))
    return merged


def _names(options: Options) -> set[str]:
    """What they set, as in "start" or "column job". A list takes any number of values."""
    names = set()
    for key, value in options.items():
        if isinstance(value, dict):
            names |= {f"{key} {name}" for name in value}
        elif not isinstance(value, list):
            names.add(key)
    return names


def _gist(warning: str) -> str:
    """A load that is still too high is the same warning, whatever its figure."""
    return re.sub(r"[\d.,]+%", "", _first_sentence(warning))


def _first_sentence(message: str) -> str:
    return " ".join(message.split()).partition(". ")[0].rstrip(".")
