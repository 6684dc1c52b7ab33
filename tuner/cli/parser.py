"""A command's parser. Its help leads with an example, and with the flags that most people need."""

import argparse
from collections.abc import Sequence
from types import ModuleType
from typing import NoReturn

from rules.errors import InputError, nearest

PROGRAM = "python -m tuner"


class Parser(argparse.ArgumentParser):
    def __init__(self, name: str, usage: str, description: str) -> None:
        super().__init__(
            name,
            usage,
            description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # a flag added later would break the scripts that shortened one
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See: {self.prog} --help")


class CommandParser(Parser):
    def __init__(self, name: str, command: ModuleType) -> None:
        about = f"{command.__doc__}\n\nexample:\n  {PROGRAM} {name} {command.EXAMPLE}"
        super().__init__(f"{PROGRAM} {name}", "", about.rstrip())
        command.declare(self)
        given = (
            f"[{each.metavar} ...]" if each.nargs == "*" else str(each.metavar)
            for each in self._get_positional_actions()
        )
        self.usage = " ".join([self.prog, *given, "[options]"])
        self._lead_with([self._option_string_actions[flag] for flag in command.USUAL_FLAGS.split()])

    def _lead_with(self, usual: list[argparse.Action]) -> None:
        for group in self._action_groups:
            group._group_actions = [each for each in group._group_actions if each not in usual]
        self._positionals.title = "what most people need"
        self._positionals._group_actions += usual
        self._optionals.title = "other options"

    def arguments(self, words: Sequence[str]) -> argparse.Namespace:
        flags = [each for each in self._option_string_actions if each.startswith("--")]
        for flag in (word.partition("=")[0] for word in words if word.startswith("--")):
            if flag != "--" and flag not in flags:
                meant = nearest(flag[2:], [each[2:] for each in flags])
                hint = f"Did you mean --{meant}?" if meant else f"See: {self.prog} --help"
                raise InputError(f"unknown flag {flag!r}. {hint}")
        return self.parse_intermixed_args(words)
