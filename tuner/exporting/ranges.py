"""Keeps powers, and the results that depend on them, within the range of a float.

Beyond it the simulator gets 0 or infinity, where a database or a spreadsheet fails. So a result's
size is first worked out as a logarithm, which is always in range.
"""

from typing import Any

from tuner.exporting.expression import HUGE, Call, Expression, Number, as_number, call, nonzero
from tuner.exporting.steps import Steps, columns_in
from tuner.exporting.translation import Macro, Translator

_INFINITE = 1e40  # far below the root of HUGE, and far above any time
# e to the 700 leaves room for sums, and e to the -745 is the least float.
_EXP = "0 if size < -745 else exp(min(size, 700))"
# By operation: the logarithm of the result's size, whether it is negative, and the result.
_GUARDED = {
    "*": ("ln(abs(a)) + ln(abs(b))", "(a < 0) != (b < 0)", "a * b"),
    "/": ("ln(abs(a)) - ln(abs(b))", "(a < 0) != (b < 0)", "a / b"),
    "pow": ("b * ln(abs(a))", "a < 0 and b % 2 == 1", "sign * nonzero(abs(a)) ** b"),
}


class RangeGuard(Translator):
    def __init__(self, steps: Steps) -> None:
        super().__init__(steps)
        self._unbounded: set[str] = set()  # the steps that may be of any size

    def with_tied_infinities(self, priority: Expression) -> Expression:
        """Clamps the priority, so that the huge stand-ins for x / 0 and ln(0) tie as infinities."""
        steps = self._steps.needed_for([priority])
        formulas = [priority, *(step.expression for step in steps)]
        if any(s.name in self._unbounded for s in steps) or not any(map(_may_be_huge, formulas)):
            return priority
        return call("max", call("min", priority, Number(_INFINITE)), Number(-_INFINITE))

    def _apply(self, op: str | None, args: list[Expression]) -> Expression:
        plain = super()._apply(op, args)
        if not isinstance(plain, Call) or op not in ("exp", *_GUARDED):
            return plain
        is_low_degree = op in ("*", "/") or args[1:] == [Number(2)]
        if is_low_degree and not any(
            s.name in self._unbounded for s in self._steps.needed_for(args)
        ):
            return plain

        unguarded = Translator(self._steps).text
        operands = [self._steps.add("operand", as_number(arg)) for arg in args]
        names: dict[str, Any] = dict(zip("ab", operands, strict=False))
        if op == "exp":
            result = unguarded(_EXP, {"size": operands[0]})
        else:
            size, is_negative, usual = _GUARDED[op]
            names |= {"nonzero": Macro(nonzero)}
            names["size"] = self._steps.add(
                "magnitude", self.text(size, names), "the result's logarithm"
            )
            names["sign"] = self._steps.add(
                "result_sign", unguarded(f"-1 if {is_negative} else 1", names)
            )
            result = unguarded(f"{usual} if abs(size) < 700 else sign * ({_EXP})", names)
        result = self._steps.add("in_range", result)
        self._unbounded |= columns_in(result)
        return result


def _may_be_huge(formula: Expression) -> bool:
    if isinstance(formula, Call):
        return formula.op == "nonzero" or any(map(_may_be_huge, formula.args))
    return isinstance(formula, Number) and abs(formula.value) == HUGE
