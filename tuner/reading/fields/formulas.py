"""Computes a field from a formula over columns. The formula is parsed, and never run as code."""

import ast
import functools
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from rules.errors import InputError, suggestion
from tuner.common.types import Floats
from tuner.common.wording import option
from tuner.model.shop import LARGEST_NUMBER
from tuner.reading.cells.text import ERRORS, Cell, is_blank, unquoted
from tuner.reading.cells.units import unit_in
from tuner.reading.fields.declarations import FIELDS, MOMENT, NAME
from tuner.reading.fields.headers import IN_FORMULA, places_of
from tuner.reading.fields.notation import decimal_marks, span_parser
from tuner.reading.options import ReadOptions
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems
from tuner.reading.tables.table import Table

_OPERATORS: dict[type, Callable[..., Floats]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide,
    ast.USub: np.negative, ast.UAdd: np.positive,
}  # fmt: skip
_ALLOWED = "A formula has [columns], numbers, + - * /, brackets, ceil, min and max."


def round_up(values: Floats) -> Floats:
    """Rounds up, ignoring floating-point error, so that 2.1 / 0.3 gives 7 and not 8."""
    return np.ceil(np.round(values, 9))


class Formula:
    def __init__(self, field: str, text: str, table: Table) -> None:
        self._field = field
        self._text = text.removeprefix("=").strip()
        self._table = table
        if FIELDS[field].kind == NAME:
            raise self._refusal(
                f"{field} is a name, and only a number or a time can be a formula. To name by"
                " several columns, join them in the export."
            )
        self.columns = [self._column(name) for name in IN_FORMULA.findall(self._text)]
        # Each column becomes a name of the same length, which preserves offsets in the text.
        names = IN_FORMULA.sub(lambda found: "_" * len(found[0]), self._text)
        self._offsets = {
            found.start(): n for n, found in enumerate(IN_FORMULA.finditer(self._text))
        }
        try:
            self._tree = ast.parse(names.encode("ascii", "replace"), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            rest = self._text[max((getattr(error, "offset", 0) or 1) - 1, 0) :]
            raise self._refusal(f"it cannot be read from {rest[:40]!r} on. {_ALLOWED}") from None

    def column(self, options: ReadOptions, job: Column | None) -> Column:
        """Evaluates the formula. A row that fails holds a `Fault`, to report if it is used."""
        problems = Problems(self._table.name)
        faults = dict[int, str]()
        marks = decimal_marks(self.columns, options, problems, [])
        problems.raise_any()
        numbers = [_numbers(column, marks[column.source], faults) for column in self.columns]
        try:
            with np.errstate(all="ignore"):
                values = self._evaluate(self._tree, numbers) + np.zeros(len(self._table))
        except RecursionError:
            raise self._refusal("it is too long.") from None
        wrong = ~(np.abs(values) <= LARGEST_NUMBER) | (
            (values < 0) & (FIELDS[self._field].kind != MOMENT)
        )
        results, codes = np.unique(np.where(wrong, 0, values), return_inverse=True)
        cells: list[Cell] = results.tolist()
        for row in np.flatnonzero(wrong).tolist():
            cause = f"gives {values[row]:g}" if np.isfinite(values[row]) else "divides by zero"
            of_job = f" of job {job.text(row)}" if job else ""
            codes[row] = len(cells)
            cells.append(Fault(f"the formula for {self._field}{of_job} {faults.get(row, cause)}"))
        first = (self.columns or self._table.columns)[0]
        title = f"formula for {self._field}"
        return replace(
            first,
            title=title,
            cells=cells,
            codes=codes,
            letter="",
            computed=True,
            parts=(*self.columns,),
        )

    def _evaluate(self, node: ast.expr, numbers: list[Floats]) -> Floats:
        match node:
            case ast.Constant(value=int(number) | float(number)) if not isinstance(number, bool):
                return np.array([min(number, np.inf)], float)
            case ast.Name(id=name) if node.col_offset in self._offsets and not name.strip("_"):
                return numbers[self._offsets[node.col_offset]]
            case ast.UnaryOp(op=sign, operand=one) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](self._evaluate(one, numbers))
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                result = _OPERATORS[type(sign)](
                    self._evaluate(left, numbers), self._evaluate(right, numbers)
                )
                return np.where(np.isinf(result), np.nan, result)  # min and max propagate NaN
            case ast.Call(func=ast.Name(id=name), args=[*given], keywords=[]):
                if name.lower() == "ceil" and len(given) == 1:
                    return round_up(self._evaluate(given[0], numbers))
                if name.lower() in ("min", "max") and given:
                    choice = np.minimum if name.lower() == "min" else np.maximum
                    return functools.reduce(
                        choice, (self._evaluate(symbol, numbers) for symbol in given)
                    )
        part = self._text[node.col_offset : node.end_col_offset]
        raise self._refusal(f"{part[:80]!r} is not allowed. {_ALLOWED}")

    def _column(self, name: str) -> Column:
        titles = self._table.titles
        if len(found := places_of(name.strip(), titles)) != 1:
            if found:
                cause = "stands twice."
            else:
                cause = f"is not known. {suggestion(name, filter(None, titles))}"
            raise self._refusal(f"the column {name!r} {cause}")
        return self._table.columns[found[0]]

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{option('column', {self._field: '=' + self._text[:200]})}: {cause}")


def formulas_in(named: Mapping[str, str], table: Table) -> dict[str, Formula]:
    return {key: Formula(key, text, table) for key, text in named.items() if text.startswith("=")}


def _numbers(column: Column, mark: str, faults: dict[int, str]) -> Floats:
    """Returns each row's number. A blank is 0, and 1:30 is in the header's unit or in hours."""
    values = np.zeros(len(column.cells))
    unit = unit_in(column.title) or "hours"
    parse = span_parser(column, mark, unit, unit)
    for code, cell in enumerate(column.cells):
        try:
            if is_blank(cell) and cell not in ERRORS:
                values[code] = 0
            else:
                values[code] = parse(unquoted(cell))
        except ValueError:
            values[code] = np.nan
    for row in np.flatnonzero(np.isnan(values)[column.codes]).tolist():
        faults[row] = f"needs a number for {column.title}, not {column.text(row)[:40]!r}"
    return values[column.codes]
