"""The expression tree that every form is printed from.

`call` builds it. It works out what is constant, and guards what could fail: a database raises an
error where the simulator gets an infinity, also in a branch that is not taken. Powers are
guarded in `ranges.py`.
"""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Literal, TypeAlias

HUGE = 1e100  # stands for infinity, and its square is still a number


class Sign(IntEnum):
    """What is known for certain about a value's sign."""

    ANY = 0
    NOT_NEGATIVE = 1
    POSITIVE = 2


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    """A column of this row or of another one in its queue, or a tuned number."""

    name: str
    sign: Sign = Sign.ANY
    of: Literal["row", "other", "tuned"] = "row"


@dataclass(frozen=True)
class Call:
    op: str
    args: tuple["Expression", ...]


@dataclass(frozen=True)
class Across:
    """An aggregate over the rows that agree with this one in `by`. `op` is a key of ACROSS."""

    op: str
    value: "Expression"
    by: tuple[Name, ...] = ()
    order: tuple[Name, ...] = ()
    offset: int = 0


Expression: TypeAlias = Number | Name | Call | Across
ZERO, ONE = Number(0.0), Number(1.0)
BLANK = Call("blank", ())
ACROSS = {
    "total": "the sum",
    "least": "the smallest",
    "most": "the largest",
    "onward": "the sum over this row and those after it in `order`",
    "below": "that of the row whose `order` is less by `offset`, else 0",
    "rank": "this row's place in `order`, from 1",
    "pairs": "the sum over the other rows, of a value that depends on this row too",
    "route": "the same over all of the job's rows, also those that are not kept",
    "job_where": "the job of the one row whose value is not 0, else blank",
}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_LOGIC = ("and", "or", "not")
_SCALAR_FUNCTIONS: dict[str, Callable[..., float]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "==": operator.eq, "!=": operator.ne, "not": operator.not_, "neg": operator.neg,
    "min": min, "max": max, "abs": abs, "pow": math.pow, "ln": math.log, "exp": math.exp,
    "sqrt": math.sqrt, "floor": math.floor,
}  # fmt: skip


def call(op: str, *args: Expression) -> Expression:
    if op in _LOGIC:
        args = tuple(map(as_condition, args))
    elif op == "if":
        args = (as_condition(args[0]), *map(as_number, args[1:]))
    else:
        args = tuple(map(as_number, args))
    return _simplified(op, *args) or _guarded(op, *args)


def is_condition(expression: Expression) -> bool:
    return isinstance(expression, Call) and expression.op in (*COMPARISONS, *_LOGIC, "same")


def as_condition(expression: Expression) -> Expression:
    """Returns the expression as a condition, as not every database takes a number for one."""
    match expression:
        case Call("if", (condition, Number(1), Number(0))):
            return condition
    return expression if is_condition(expression) else call("!=", expression, ZERO)


def as_number(expression: Expression) -> Expression:
    return Call("if", (expression, ONE, ZERO)) if is_condition(expression) else expression


def _simplified(op: str, *args: Expression) -> Expression | None:
    values = [arg.value for arg in args if isinstance(arg, Number)]
    if len(values) == len(args) and op in _SCALAR_FUNCTIONS:
        with suppress(ArithmeticError, ValueError):
            return Number(max(min(float(_SCALAR_FUNCTIONS[op](*values)), HUGE), -HUGE) + 0.0)
    parts: list[Any] = [op, *args]
    match parts:
        case ("*", Number(0), _) | ("*", _, Number(0)) | ("/", Number(0), _):
            return ZERO
        case ("+", Number(0), same) | ("*", Number(1), same):
            return same
        case ("+" | "-", same, Number(0)) | ("*" | "/" | "pow", same, Number(1)):
            return same
        case "-", Number(0), other:
            return call("neg", other)
        case "*", other, Call("/", (Number(1), divisor)):
            return Call("/", (other, divisor))
        case "pow", _, Number(0):
            return ONE
        case "if", Number(value), then, otherwise:
            return then if value else otherwise
        case "if", _, then, otherwise if then == otherwise:
            return then
        case ("and" | "or", Number(value), other) | ("and" | "or", other, Number(value)):
            return other if bool(value) == (op == "and") else Number(value)
        case "<", value, Number(0) if sign(value):
            return ZERO
        case ("max", same, Number(0)) | ("abs", same) if sign(same):
            return same
    return None


def _guarded(op: str, *args: Expression) -> Expression:
    parts: list[Any] = [op, *args]
    match parts:
        case "/", dividend, divisor:
            return Call(op, (dividend, nonzero(divisor)))
        case "ln", value if sign(value) != Sign.POSITIVE:
            return call("if", call(">", value, ZERO), Call(op, args), Number(-HUGE))
        case "sqrt", value:
            return Call(op, (call("max", value, ZERO),))
    return Call(op, args)


def nonzero(expression: Expression) -> Expression:
    if sign(expression) == Sign.POSITIVE or (isinstance(expression, Number) and expression.value):
        return expression
    return Call("nonzero", (expression,))


def sign(expression: Expression) -> Sign:
    match expression:
        case Number(value):
            return Sign((value >= 0) + (value > 0))
        case Name(_, known):
            return known
        case Across("below", value):
            return min(sign(value), Sign.NOT_NEGATIVE)
        case Across(_, value):
            return sign(value)
        case Call("+", args) if all(map(sign, args)):
            return max(map(sign, args))
        case Call("*" | "/" | "min" | "sqrt" | "nonzero", args):
            return min(map(sign, args))
        case Call("max", args):
            return max(map(sign, args))
        case Call("if", (_, *branches)):
            return min(map(sign, branches))
        case Call("pow", (base, _)):
            return sign(base)
        case Call("exp" | "abs"):
            return Sign.NOT_NEGATIVE
    return Sign.ANY


def names_in(expression: Expression) -> Iterator[Name]:
    match expression:
        case Name():
            yield expression
        case Call(_, args):
            for arg in args:
                yield from names_in(arg)
        case Across(_, value, by, order):
            yield from (*names_in(value), *by, *order)
