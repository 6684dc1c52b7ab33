"""Prints a program as a workbook of live formulas, with only the functions of Excel 2016."""

from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from tuner.common.types import Listing
from tuner.common.workbooks import made_by
from tuner.exporting.expression import Across, Expression, Name
from tuner.exporting.formula_rows import ROW, Formula, filled_down
from tuner.exporting.notes import in_one_line, notes
from tuner.exporting.printing import AS_IN_PYTHON, Notation
from tuner.exporting.program import Program
from tuner.exporting.steps import Step
from tuner.exporting.tables import ALL_MACHINES, CENTERS, COLUMNS, OPERATIONS, TABLES

_TEMPLATES = AS_IN_PYTHON | {
    "==": "{0} = {1}",
    "!=": "{0} <> {1}",
    "same": 'AND(EXACT({0}, {1}), {0} <> "")',
    "if": "IF({0}, {1}, {2})",
    "nonzero": "IF({0} = 0, 1E-100, {0})",
    "blank": '""',
    "floor": "INT({0})",
    "pow": "POWER({0}, {1})",
    **{op: f"{op.upper()}({{0}}, {{1}})" for op in ("and", "or", "min", "max")},
    **{
        op: f"{op.upper()}({{0}})"
        for op in ("not", "abs", "ln", "exp", "sqrt", "sin", "cos", "tan", "atan")
    },
}
_DAY_NUMBERS = (40_000, 55_000)  # as which a spreadsheet holds the dates from 2009 to 2050
_COMPLAINT = "rule!$A$2"
_MAX_CENTERS = 1000
_BOLD = Font(bold=True)
_INSTRUCTIONS = (
    "Clear the sheets operations and centers from row 2 on, and paste yours at A2, with the columns"
    " in their order. The sheet dispatch then has the answer, and steps shows how it is worked out."
)


class _StepsSheet:
    """The sheet with a column of formulas for each step, and a row for each operation.

    Its own columns have a space in their names, which no step has.
    """

    def __init__(self, program: Program, rows: int, tuned: Mapping[str, str]) -> None:
        self.columns: dict[str, Formula] = {}
        self._last = rows + 1
        self._tuned = tuned
        self._show = Notation(_TEMPLATES, self._name)
        self._row_filter = ""  # the column that says which rows count

        self._add("is filled", f'IFERROR(IF({_pasted("job")} & {_pasted("step")} = "", 0, 1), 1)')
        self._row_filter = "is filled"
        self._read(program.inputs)
        self._add("its fault", self._fault(program))
        self._add("has fault", f'IF({self.cell("its fault")} = "", 0, 1)')
        for step in program.of_all_rows:
            self._add_step(step)
        self._row_filter = program.kept.name
        for step in program.of_kept_rows:
            self._add_step(step)
        self._row_filter = program.shown.name
        self._add_rank("dispatch line", (), ["center name", "work_center", program.turn])
        for name, value in program.outputs.items():
            if name not in ("job", "work_center"):
                self._add(f"{name} given", self._show(value))
        self._add("all lines", f"MAX({self.range('dispatch line')})", is_single=True)

    def cell(self, name: str) -> str:
        letter = self._letter(name)
        return f"${letter}$2" if self.columns[name].is_single else f"{letter}{ROW}"

    def range(self, name: str) -> str:
        """Returns a column down to the last filled row, so that spare rows cost no time."""
        letter = self._letter(name)
        return f"${letter}$2:INDEX(${letter}:${letter}, {self.cell('last row')})"

    def column(self, name: str) -> str:
        letter = self._letter(name)
        return f"${letter}$2:${letter}${self._last}"

    def _letter(self, name: str) -> str:
        return get_column_letter(list(self.columns).index(name) + 1)

    def _name(self, name: Name) -> str:
        if name.of == "tuned":
            return self._tuned[name.name]
        varies = name.of == "other" and not self.columns[name.name].is_single
        return self.range(name.name) if varies else self.cell(name.name)

    def _add(
        self, name: str, text: str, *, is_array: bool = False, is_single: bool = False
    ) -> None:
        if self._row_filter and not is_single:
            text = f"IF({self.cell(self._row_filter)} = 0, 0, {text})"
        self.columns[name] = Formula(text, is_array, is_single)

    def _read(self, inputs: list[str]) -> None:
        """Adds the input columns. Names become numbers, as SUMIFS reads A* as a pattern."""
        self._add("row number", "ROW()")
        self._add("last row", f"MAX({self.column('row number')}, 2)", is_single=True)
        for key, title in (("job", "job name"), ("work_center", "center name")):
            self._add(title, _pasted(key))
            self._add(key, _last_row_with(self.cell(title), self.range(title)))
        listed = f"INDEX(centers!$A:$A, 2):INDEX(centers!$A:$A, {_MAX_CENTERS + 1})"
        self._add("center row", _last_row_with(self.cell("center name"), listed))
        for name in inputs:
            if name == ALL_MACHINES:
                self._add(
                    name,
                    'COUNTA(centers!$A:$A) - 1 + SUMIF(centers!$B:$B, ">1") -'
                    ' COUNTIF(centers!$B:$B, ">1")',
                    is_single=True,
                )
            elif name not in self.columns:
                value = self._input(name)
                if COLUMNS[name].blank is None:
                    self._add(name, f'{value} & ""')
                else:
                    self._add(name, f'IF({value} & "" = "", {COLUMNS[name].blank}, {value} + 0)')

    def _input(self, name: str) -> str:
        if name in OPERATIONS:
            return _pasted(name)
        letter = get_column_letter(list(CENTERS).index(name) + 1)
        row = self.cell("center row")
        unlisted = 1 if name == "machines" else '""'
        return f"IF({row} = 0, {unlisted}, INDEX(centers!${letter}:${letter}, {row}))"

    def _fault(self, program: Program) -> str:
        """Returns a formula for what is wrong with the row, which is empty if nothing is."""
        faults = {}
        for name in (name for name in program.inputs if name != ALL_MACHINES):
            value = self._input(name)
            is_blank = f'TRIM({value}) = ""'
            faults[f"ISERROR({value})"] = f"{name} is an error"
            if name in program.needed:
                where = f", {self._waits()}" if name == "joined" else ""
                faults[f"AND({is_blank}{where})"] = f"{name} is blank"
            if COLUMNS[name].blank is not None:  # a sum would turn a date's text into a number
                faults[f'AND(ISTEXT({value}), {value} <> "")'] = f"{name} is text, and no number"
        return _first_that_holds({test: f'"{fault}"' for test, fault in faults.items()})

    def _waits(self) -> str:
        """Returns the conditions under which the row is its job's lowest step, and not running."""
        same_job = f"{self.range('job')}, {self.cell('job')}"
        lower = f'{self.range("step")}, "<" & {self.cell("step")}'
        return f"COUNTIFS({same_job}, {lower}) = 0, {self.cell('running')} = 0"

    def _add_step(self, step: Step) -> None:
        across = step.expression
        if not isinstance(across, Across):
            self._add(step.name, self._show(across))
            return
        by = [key.name for key in across.by]
        order = ["job name" if key.name == "job" else key.name for key in across.order]
        if across.op == "rank":
            self._add_rank(step.name, by, order)
        elif across.op in ("pairs", "route"):
            alike = self._alike(by, "is filled" if across.op == "route" else "")
            text = f"SUM(IF({alike}, {self._show(across.value)}, 0))"
            self._add(step.name, text, is_array=True)
        elif across.op in ("least", "most"):
            values = self._values(step.name, across.value)
            function = "MIN" if across.op == "least" else "MAX"
            text = f"{function}(IF({self._alike(by)}, {values}))"
            self._add(step.name, text, is_array=True, is_single=not by)
        else:
            self._add(
                step.name, self._summed(step.name, across, by, order), is_single=not (by or order)
            )

    def _summed(self, name: str, across: Across, by: list[str], order: list[str]) -> str:
        values = self._values(name, across.value)
        criteria = [f"{self.range(self._row_filter)}, 1"]
        criteria += [f"{self.range(key)}, {self.cell(key)}" for key in by]
        if across.op == "onward":
            criteria.append(f'{self.range(order[0])}, ">=" & {self.cell(order[0])}')
        if across.op == "below":
            criteria.append(f"{self.range(order[0])}, {self.cell(order[0])} - {across.offset}")
        if across.op != "job_where":
            return f"SUMIFS({values}, {', '.join(criteria)})"
        row = f"SUMIFS({self.range('row number')}, {values}, 1, {', '.join(criteria)})"
        return f'IF({row} = 0, "", INDEX({self.range("job name")}, {row} - 1))'

    def _values(self, name: str, value: Expression) -> str:
        if isinstance(value, Name) and not self.columns[value.name].is_single:
            return self.range(value.name)
        self._add(f"for {name}", self._show(value))
        return self.range(f"for {name}")

    def _add_rank(self, name: str, by: Sequence[str], order: list[str]) -> None:
        """Adds a rank key by key, as a spreadsheet may find two numbers both equal and less."""
        so_far = None
        for key in [*order, "row number"]:
            tied = self._alike([*by, so_far] if so_far else by)
            before = f"SUMPRODUCT({tied} * ({self.range(key)} < {self.cell(key)}))"
            title = name if key == "row number" else f"{name} by {key}"
            self._add(title, f"{self.cell(so_far) if so_far else 1} + {before}")
            so_far = title

    def _alike(self, keys: Sequence[str], row_filter: str = "") -> str:
        tests = [f"({self.range(key)} = {self.cell(key)})" for key in keys]
        return " * ".join([self.range(row_filter or self._row_filter), *tests])


def workbook_bytes(
    program: Program, origin: list[str], rows: int, tables: Mapping[str, Listing]
) -> bytes:
    """Returns a workbook with room for `rows` operations, filled with `tables` to begin with."""
    lines = notes(
        program, [_INSTRUCTIONS, f"There is room for {rows:,} operations.", *origin], by_place=True
    )
    tuned_from = len(lines) + 5
    tuned = {name: f"rule!$B${row}" for row, name in enumerate(program.tuned, tuned_from)}
    steps = _StepsSheet(program, rows, tuned)
    computed = {"dispatch": _dispatch_columns(steps, program), "steps": steps.columns}
    formulas = {}

    def fill(book: Any) -> None:
        _add_rule(book, program, _input_check(steps, program, rows), lines)
        _add_tables(book, tables)
        for title, columns in computed.items():
            _sheet(book, title, list(columns))
            formulas[len(book.worksheets)] = list(columns.values())

    return filled_down(made_by(fill), formulas, rows)


def _add_rule(book: Any, program: Program, check: str, lines: list[str]) -> None:
    about = _sheet(book, "rule", ["How to use it"], [14, 10, 90])
    about.append([check])
    for line in [*lines, "", "The tuned numbers:"]:
        about.append([_text(about, line)])
    for name, (value, meaning) in program.tuned.items():
        about.append([name, value, _text(about, f" {meaning}")])


def _add_tables(book: Any, tables: Mapping[str, Listing]) -> None:
    for table, columns in TABLES.items():
        sheet = _sheet(
            book, table, list(columns), texts=[c.blank is None for c in columns.values()]
        )
        for cells in tables.get(table, ([], []))[1]:
            sheet.append([_text(sheet, cell) if isinstance(cell, str) else cell for cell in cells])


def _dispatch_columns(steps: _StepsSheet, program: Program) -> dict[str, Formula]:
    """Returns the dispatch sheet, which shows an error message if the pasted input is invalid."""
    sources = {"work_center": "center name", "job": "job name"}
    line = f"{ROW} - 1"
    row = f"MATCH({line}, steps!{steps.column('dispatch line')}, 0)"
    columns = {}
    for name in program.outputs:
        values = f"steps!{steps.column(sources.get(name, f'{name} given'))}"
        value = f'IF({line} > steps!{steps.cell("all lines")}, "", INDEX({values}, {row}))'
        instead = f'IF({ROW} = 2, {_COMPLAINT}, "")' if name == "work_center" else '""'
        columns[name] = Formula(f'IF({_COMPLAINT} <> "", {instead}, {value})')
    return columns


def _input_check(steps: _StepsSheet, program: Program, rows: int) -> str:
    first = f"MATCH(1, steps!{steps.column('has fault')}, 0)"
    checks = {
        f"COUNTA(operations!$A:$A) - 1 > SUM(steps!{steps.column('is filled')})": (
            f'"Operations go beyond row {rows + 1}. Export again with more --rows."'
        ),
        f"ISNUMBER({first})": (
            f'"Row " & ({first} + 1) & " of operations: " &'
            f" INDEX(steps!{steps.column('its fault')}, {first}) &"
            ' ". Paste numbers, without a header."'
        ),
    }
    if ALL_MACHINES in program.inputs:
        checks["COUNT(centers!$B:$B) < COUNTA(centers!$A:$A) - 1"] = (
            '"A row of centers has no number for machines."'
        )
    for name in (name for name in ("due", "release", "joined") if name in program.inputs):
        times = f"operations!{_whole_column(name)}"
        dates = f'COUNTIFS({times}, ">{_DAY_NUMBERS[0]}", {times}, "<{_DAY_NUMBERS[1]}")'
        checks[f"{dates} >= MAX(COUNT({times}) - COUNTIF({times}, 0), 1)"] = (
            f'"The column {name} holds dates. Give the working time from now."'
        )
    return f"={_first_that_holds(checks)}"


def _first_that_holds(texts: Mapping[str, str]) -> str:
    """Returns a formula for the text of the first condition that holds, or else an empty one."""
    opened = "".join(f"IF({condition}, {text}, " for condition, text in texts.items())
    return opened + '""' + ")" * len(texts)


def _sheet(
    book: Any, title: str, header: list[str], widths: Sequence[int] = (), texts: Sequence[bool] = ()
) -> Any:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=title == "rule")
    for column, name in enumerate(header):
        dimension = sheet.column_dimensions[get_column_letter(column + 1)]
        dimension.width = widths[column] if widths else max(len(name) + 3, 14)
        if texts and texts[column]:
            dimension.number_format = "@"  # so that 007 stays 007
    cells = [WriteOnlyCell(sheet, name) for name in header]
    for cell in cells:
        cell.font = _BOLD
    sheet.append(cells)
    return sheet


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, in_one_line(text) if not text.isprintable() else text)
    cell.data_type = "s"
    cell.number_format = "@"
    return cell


def _pasted(name: str) -> str:
    """Returns a reference to an input cell by INDEX, which survives the deletion of rows."""
    return f"INDEX(operations!{_whole_column(name)}, ROW())"


def _whole_column(name: str) -> str:
    letter = get_column_letter(list(OPERATIONS).index(name) + 1)
    return f"${letter}:${letter}"


def _last_row_with(name: str, names: str) -> str:
    return f"SUMPRODUCT(MAX(EXACT({names}, {name}) * ROW({names})))"
