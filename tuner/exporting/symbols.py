"""A setting's formula in the manual's symbols, with its numbers filled in."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from types import SimpleNamespace

from rules.definition import formula_of, is_queue_rule
from rules.ecr import ecr_ii
from rules.errors import InputError
from rules.introspection import names_in as names_in_code
from rules.job import KEPT_LOGARITHMS, SYMBOLS
from rules.parameter import words_of
from rules.setting import Setting
from tuner.exporting.expression import Call, Expression, Name, Number, Sign, call, names_in, sign
from tuner.exporting.printing import AS_IN_PYTHON, Notation
from tuner.exporting.steps import Steps
from tuner.exporting.translation import Translator

_show = Notation(AS_IN_PYTHON, lambda name: name.name, "{:g}".format)


def in_symbols(setting: Setting) -> list[str]:
    """Returns a line for each step. The last gives the value, whose smallest goes first."""
    if setting.rule is ecr_ii or is_queue_rule(setting.rule):
        return [setting.rule.about]
    return [f"{name} = {_show(_unguarded(part))}" for name, part in symbolic_steps(setting).items()]


@lru_cache(256)
def symbols_used(setting: Setting) -> frozenset[str]:
    """Returns the symbols that a setting's formula reads, without those of terms that are 0."""
    if setting.rule is ecr_ii:
        return frozenset("tprd")
    names = names_in_code(formula_of(setting.rule), set())
    if not is_queue_rule(setting.rule):
        with suppress(InputError):  # what cannot be translated may read all that its code names
            parts = symbolic_steps(setting, Number).values()
            names = {name.name for part in parts for name in names_in(part)}
    return frozenset(SYMBOLS.keys() & {KEPT_LOGARITHMS.get(name, name) for name in names})


def symbolic_steps(
    setting: Setting, number: Callable[[float], Expression] | None = None
) -> dict[str, Expression]:
    job: dict[str, Expression] = {
        key: Name(key, Sign[symbol.sign.upper().replace(" ", "_")])
        for key, symbol in SYMBOLS.items()
    }
    job |= {key: call("ln", job[of]) for key, of in KEPT_LOGARITHMS.items()}
    steps = Steps(["value", *SYMBOLS])
    numbers = [
        (Number if words_of(parameter) else number or _as_written)(setting.by_name[key])
        for key, parameter in setting.rule.parameters.items()
    ]
    value = Translator(steps).function(formula_of(setting.rule), SimpleNamespace(**job), *numbers)
    return {step.name: step.expression for step in steps.needed_for([value])} | {"value": value}


def _as_written(value: float) -> Expression:
    """Returns 0 or 1 as a constant to fold, and other numbers as names, which stay visible."""
    number = Number(value)
    return number if value in (0, 1) else Name(_show(number), sign(number), "tuned")


def _unguarded(expression: Expression) -> Expression:
    match expression:
        case Call("nonzero", (value,)) | Call("if", (_, Call("ln") as value, Number(-1e100))):
            return _unguarded(value)
        case Call(op, args):
            return Call(op, tuple(map(_unguarded, args)))
    return expression
