"""Every rule by name: the built-in ones, and those of the user's plugin files."""

import functools
import os
import traceback
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from rules import benchmark, blend, common, ecr, scout, setups, toll
from rules.definition import Pluggable, Rule
from rules.errors import InputError
from rules.setting import Setting

Plugin: TypeAlias = Pluggable | str | os.PathLike[str]
Plugins: TypeAlias = Plugin | Iterable[Plugin]


def _rules_in(*namespaces: Mapping[str, Any]) -> list[Rule]:
    found = (value for namespace in namespaces for value in namespace.values())
    return list(dict.fromkeys(value for value in found if isinstance(value, Rule)))


PAPER = _rules_in(vars(benchmark), vars(ecr))
FOR_SETUPS = _rules_in(vars(setups))
OURS = _rules_in(vars(blend), vars(scout), vars(toll))
BUILT_IN = [*PAPER, *_rules_in(vars(common)), *OURS, *FOR_SETUPS]


def catalogue(plugins: Plugins = ()) -> dict[str, Rule]:
    """Returns the built-in rules and those of `plugins`, by name."""
    known = {rule.name: rule for rule in BUILT_IN}
    for rule in plugged_in(plugins):
        if isinstance(rule, Rule):
            taken = {"paper", *(name.casefold() for name in known)}
            if known.get(rule.name) is not rule and rule.name.casefold() in taken:
                raise InputError(f"the rule name {rule.name} is taken. Give yours another.")
            known[rule.name] = rule
    return known


def plugged_in(plugins: Plugins) -> list[Pluggable]:
    """Returns the rules and objectives among `plugins`, and in the files among them."""
    found: list[Pluggable] = []
    single = isinstance(plugins, str) or not isinstance(plugins, Iterable)
    for plugin in [plugins] if single else plugins:  # type: ignore[union-attr]
        if not isinstance(plugin, Pluggable | str | os.PathLike):
            raise InputError(
                f'the plugin {plugin!r} is no file. Put @rule("NAME") or @tuner.objective("NAME")'
                " above a function."
            )
        found += [plugin] if isinstance(plugin, Pluggable) else _load(Path(plugin))
    return list(dict.fromkeys(found))


def paper_grid() -> list[Setting]:
    """Returns the 71 settings that a careful person would try by hand."""
    swept = {"ODD": "c", "MOD": "c", "PT+PW+ODD": "c", "COVERT": "k_b", "ATC": "k_a"}
    grid = []
    for rule in PAPER:
        if rule is ecr.ecr_ii:
            grid += [Setting.of(rule, k=k, u=u) for u in (0, 1) for k in (1.5, 2, 2.5, 3)]
        elif rule.name in swept:
            grid += [Setting.of(rule, **{swept[rule.name]: value}) for value in range(1, 11)]
        else:
            grid.append(Setting.of(rule))
    return grid


def _load(path: Path) -> list[Pluggable]:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the plugin {path}: {error.strerror}") from error
    return _run(path, source)


@functools.cache  # the same file gives the same Rule objects, which then compile once
def _run(path: Path, source: bytes) -> list[Pluggable]:
    # No importable module has this name, so pickles for a cluster carry the code itself.
    namespace: dict[str, Any] = {"__name__": "tuner_plugin", "__file__": str(path)}
    try:
        exec(compile(source, path, "exec", dont_inherit=True), namespace)
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid Python: {error.msg}") from error
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = next((f.lineno for f in reversed(frames) if f.filename == str(path)), 1)
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{path}, line {line}: {kind}{error}") from error
    found = [v for v in namespace.values() if isinstance(v, Pluggable) and v not in BUILT_IN]
    if not found:
        raise InputError(
            f'{path} defines no rule or objective. Put @rule("NAME") above a function of a job.'
        )
    return found
