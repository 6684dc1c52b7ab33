"""A command's parser. Its help leads with an example, and with the flags that most people need."""

import argparse
from collections.abc import Sequence
from types import ModuleType
from typing import Any, NamedTuple, NoReturn

from rules.errors import InputError, nearest

PROGRAM = "python -m tuner"
_USUAL, _OTHERS = "what most people need", "other options"


class Argument(NamedTuple):
    name: str
    group: str
    details: dict[str, Any]  # as argparse's `add_argument` takes them


class Flags:
    """What a command declares. The parser is made of it afterwards, in the order of the help."""

    def __init__(self) -> None:
        self.arguments: list[Argument] = []
        self.epilog: str | None = None

    def add(self, name: str, *, group: str = _OTHERS, **details: Any) -> None:
        self.arguments.append(Argument(name, group, details))


class Parser(argparse.ArgumentParser):
    def __init__(self, name: str, usage: str, description: str, *, add_help: bool = True) -> None:
        super().__init__(
            name,
            usage,
            description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # a flag added later would break the scripts that shortened one
            add_help=add_help,
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See: {self.prog} --help")


class CommandParser(Parser):
    def __init__(self, name: str, command: ModuleType) -> None:
        declared = Flags()
        command.declare(declared)
        by_name = {argument.name: argument for argument in declared.arguments}
        positional = [word for word in by_name if not word.startswith("--")]
        self.flags = ["--help", *(word for word in by_name if word.startswith("--"))]

        usage = [PROGRAM, name, *(_in_usage(by_name[word]) for word in positional), "[options]"]
        about = f"{command.__doc__}\n\nexample:\n  {PROGRAM} {name} {command.EXAMPLE}"
        super().__init__(f"{PROGRAM} {name}", " ".join(usage), about.rstrip(), add_help=False)
        self.epilog = declared.epilog

        titles = dict.fromkeys([_USUAL, _OTHERS, *(arg.group for arg in declared.arguments)])
        groups = {title: self.add_argument_group(title) for title in titles}
        for word in [*positional, *command.USUAL_FLAGS.split()]:
            groups[_USUAL].add_argument(word, **by_name.pop(word).details)
        help_ = "show this help message and exit"
        groups[_OTHERS].add_argument("-h", "--help", action="help", help=help_)
        for argument in by_name.values():
            groups[argument.group].add_argument(argument.name, **argument.details)

    def arguments(self, words: Sequence[str]) -> argparse.Namespace:
        for flag in (word.partition("=")[0] for word in words if word.startswith("--")):
            if flag != "--" and flag not in self.flags:
                meant = nearest(flag[2:], [known[2:] for known in self.flags])
                hint = f"Did you mean --{meant}?" if meant else f"See: {self.prog} --help"
                raise InputError(f"unknown flag {flag!r}. {hint}")
        return self.parse_intermixed_args(words)


def _in_usage(positional: Argument) -> str:
    name = positional.details["metavar"]
    if positional.details.get("nargs") == "*":
        return f"[{name} ...]"
    return name
