"""Prints an expression in the notation of one export form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from tuner.exporting.expression import COMPARISONS, Call, Expression, Name, Number

_MAX_PRECEDENCE = 9
_PRECEDENCE = {"if": 0, "or": 1, "and": 2, "not": 3, "+": 5, "-": 5, "*": 6, "/": 6, "neg": 7}
_PRECEDENCE |= dict.fromkeys([*COMPARISONS, "same"], 4)
_INFIX = {op: f"{{0}} {op} {{1}}" for op in (*COMPARISONS, "+", "-", "*", "/", "and", "or")}
AS_IN_PYTHON = _INFIX | {"neg": "-{0}", "not": "not {0}", "if": "{1} if {0} else {2}"}


def shortest(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


@dataclass(frozen=True)
class Notation:
    templates: Mapping[str, str]  # by operation; any other is written as a function
    name: Callable[[Name], str]
    number: Callable[[float], str] = shortest

    def __call__(self, expression: Expression, precedence: int = 0) -> str:
        """Returns the text, in brackets if its precedence is lower than `precedence`."""
        match expression:
            case Name():
                return self.name(expression)
            case Number(value):
                text = self.number(value)
                own = _PRECEDENCE["neg"] if value < 0 else _MAX_PRECEDENCE
            case Call(op, args):
                template = self.templates.get(op) or f"{op}({', '.join(['{}'] * len(args))})"
                is_closed = template.endswith((")", "END"))
                own = _MAX_PRECEDENCE if is_closed else _PRECEDENCE.get(op, _MAX_PRECEDENCE)
                # Floats do not associate, so only a left operand may be of the same strength.
                least = [0 if is_closed else own + 1] * len(args)
                if op in ("+", "-", "*", "/", "and", "or"):
                    least[0] = own
                text = template.format(*map(self, args, least))
            case _:
                raise TypeError(f"{expression} must be a step of its own")
        return f"({text})" if own < precedence else text
