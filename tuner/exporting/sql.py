"""Prints a program as one SELECT for SQLite and PostgreSQL. sqlglot gives other dialects."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable

import sqlglot
from sqlglot import exp

from rules.errors import choose
from tuner.exporting.expression import Across, Name, names_in
from tuner.exporting.notes import in_one_line, notes
from tuner.exporting.printing import AS_IN_PYTHON, Notation
from tuner.exporting.program import Program
from tuner.exporting.steps import Step, columns_in
from tuner.exporting.tables import ALL_MACHINES, CENTERS, COLUMNS, OPERATIONS, TABLES

_DIALECT_ALIASES = {"postgresql": "postgres", "mssql": "tsql", "sqlserver": "tsql"}
_NATIVE_DIALECTS = ("sqlite", "postgres")
_DIALECT_TYPES = {
    ("oracle", exp.DataType.Type.DOUBLE): "BINARY_DOUBLE",  # DOUBLE PRECISION ends at 1e-130 there
    ("tsql", exp.DataType.Type.VARCHAR): "NVARCHAR(200)",  # VARCHAR knows one alphabet alone
}
_TEMPLATES = AS_IN_PYTHON | {
    "==": "{0} = {1}",
    "same": "{0} = {1}",
    "!=": "{0} <> {1}",
    "and": "{0} AND {1}",
    "or": "{0} OR {1}",
    "not": "NOT {0}",
    "if": "CASE WHEN {0} THEN {1} ELSE {2} END",
    "min": "CASE WHEN {0} < {1} THEN {0} ELSE {1} END",  # the two databases name these differently
    "max": "CASE WHEN {0} > {1} THEN {0} ELSE {1} END",
    "nonzero": "COALESCE(NULLIF({0}, 0), 1e-100)",
    "blank": "NULL",
    "pow": "POWER({0}, {1})",
    **{
        op: f"{op.upper()}({{0}})"
        for op in ("abs", "ln", "exp", "sqrt", "floor", "sin", "cos", "tan", "atan")
    },
}
_ACROSS = {
    "total": "SUM({value}) OVER ({window})",
    "least": "MIN({value}) OVER ({window})",
    "most": "MAX({value}) OVER ({window})",
    "job_where": "MAX(CASE WHEN {value} <> 0 THEN s.job END) OVER ({window})",
    "onward": "SUM({value}) OVER ({window} DESC ROWS UNBOUNDED PRECEDING)",
    "below": "COALESCE(LAG({value}, {offset}) OVER ({window}), 0)",
    "name_below": "LAG({value}, {offset}) OVER ({window})",
    "rank": "ROW_NUMBER() OVER ({window})",
}
_WHERE_A_JOB_WAITS = (
    " AND COALESCE(CAST(o.running AS INTEGER), 0) = 0\n    AND CAST(o.step AS DOUBLE PRECISION)"
    " = MIN(CAST(o.step AS DOUBLE PRECISION)) OVER (PARTITION BY o.job)"
)
_Selected = tuple[str, str]  # an item of a SELECT, and its comment


def select_statement(program: Program, origin: list[str], dialect: str | None) -> str:
    if dialect is not None:
        known = [name.value for name in sqlglot.Dialects if name.value]
        dialect = choose("dialect", _DIALECT_ALIASES.get(dialect.lower(), dialect), known)
    as_written = dialect in (None, *_NATIVE_DIALECTS)
    in_sqlite = dialect in (None, "sqlite")
    statement = _Statement(program, lenient=as_written, in_sqlite=in_sqlite).text()
    if not as_written:
        statement = _in_dialect(statement, str(dialect))
    lines = notes(program, origin, optional="optional" if as_written else "may be NULL")
    lines.append(
        "If the tables have faults, it gives only rows whose work_center says what is wrong."
    )
    return "".join(f"-- {line}".rstrip() + "\n" for line in lines) + f"\n{statement}\n"


def _in_dialect(statement: str, dialect: str) -> str:
    tree = sqlglot.parse_one(statement, "postgres")
    nulls = sqlglot.Dialect.get_or_raise(dialect).NULL_ORDERING
    for key in tree.find_all(exp.Ordered):  # none is NULL, so the dialect's own order will do
        first = "nulls_are_large" if key.args.get("desc") else "nulls_are_small"
        key.set("nulls_first", nulls == first)
    for cast in tree.find_all(exp.Cast):
        if own := _DIALECT_TYPES.get((dialect, cast.to.this)):
            cast.set("to", exp.DataType(this=exp.DataType.Type.USERDEFINED, kind=own))
    for select in tree.find_all(exp.Select):
        if dialect == "oracle" and not select.find(exp.From):
            select.from_("DUAL", copy=False)
    return tree.sql(dialect, pretty=True)


class _Statement:
    """Builds the SELECT in stages. Each adds the columns that need only earlier stages."""

    def __init__(self, program: Program, *, lenient: bool, in_sqlite: bool) -> None:
        """With `lenient`, optional columns may be missing, which not every dialect can allow."""
        self._program = program
        self._lenient = lenient
        self._in_sqlite = in_sqlite
        steps = program.of_all_rows + program.of_kept_rows
        self._quoted = {step.name for step in steps if step.of_the_rule}  # they may be keywords
        self._show = Notation(_TEMPLATES, self._name, repr if lenient else _as_float)
        self._stages: dict[str, str] = {}
        self._all_rows = ""  # the last stage before the rows that cannot compete are dropped

    def text(self) -> str:
        program = self._program
        if program.tuned:
            self._stages["tuned"] = _select(
                (f'{_real(repr(value))} AS "{name}"', about)
                for name, (value, about) in program.tuned.items()
            )
        joined = self._joined_tables()
        self._stages["faults"] = self._faults(joined)
        self._stages["given"] = self._given(joined)
        self._add_stages(program.of_all_rows)
        self._all_rows = list(self._stages)[-1]
        self._stages["candidates"] = f"SELECT s.* {self._source()} WHERE {self._is(program.kept)}"
        self._add_stages(program.of_kept_rows)

        source = self._source()
        values = {name: self._show(value) for name, value in program.outputs.items()}
        values["work_center"] = _text(values["work_center"])  # as a fault may stand there
        outputs = [(f"{value} AS {name}", "") for name, value in values.items()]
        nulls = ", NULL" * (len(outputs) - 1)
        stages = ",\n".join(
            f"{name} AS (\n{textwrap.indent(text, '  ')}\n)" for name, text in self._stages.items()
        )
        return (
            f"WITH {stages}\n{_select(outputs)}\n{source}\nWHERE {self._is(program.shown)}"
            " AND NOT EXISTS (SELECT 1 FROM faults)\n"
            f"UNION ALL SELECT fault{nulls} FROM faults\n"
            "ORDER BY work_center, position"
        )

    def _faults(self, joined: str) -> str:
        """Returns a SELECT that says what is wrong with each faulty row of the tables."""
        inputs = [name for name in self._program.inputs if name != ALL_MACHINES]
        of_operations = [name for name in inputs if name != "machines"]
        text = self._first_fault(of_operations, "job", "o.job", joined)
        if "machines" in inputs:
            of_centers = self._first_fault(["machines"], "centre", "c.work_center", "centers c")
            text += f"\nUNION ALL\n{of_centers}"
        return text

    def _first_fault(self, names: list[str], kind: str, key: str, source: str) -> str:
        lines = ["SELECT CASE"]
        for name in names:
            value = _input(name)
            is_blank = _is_blank(_text(value))
            is_needed = name in self._program.needed
            if is_needed:
                where = _WHERE_A_JOB_WAITS if name == "joined" else ""
                lines.append(f"  WHEN {is_blank}{where} THEN '{name} is blank'")
            if COLUMNS[name].blank is not None:
                is_good = self._is_number(name)
                if not is_needed or name == "joined":
                    is_good = f"{is_blank}\n    OR {is_good}"
                lines.append(f"  WHEN NOT ({is_good})\n    THEN '{name} is no number'")
        owner = f"' for the {kind} ' || COALESCE({_text(key)}, '')"
        first = textwrap.indent("\n".join([*lines, f"END AS fault, {owner} AS place"]), "  ")
        return (
            f"SELECT fault || place AS fault FROM (\n{first}\n  FROM {source}\n) checked"
            " WHERE fault IS NOT NULL"
        )

    def _is_number(self, name: str) -> str:
        value = _input(name)
        if name == "running":  # which may be a BOOLEAN
            without_zeros = f"REPLACE(REPLACE({_text(value)}, '0', ''), '.', '')"
            is_false = f"{_is_blank(without_zeros)} OR LOWER({_text(value)}) = 'false'"
            return f"CAST({value} AS INTEGER) <> 0 OR {is_false}"
        # SQLite casts any text, and reads 2027-03-01 as 2027. Most other databases refuse it.
        is_whole = f" AND {_real(value)} = {value}" * self._in_sqlite
        return f"ABS({_real(value)}) < 1e100{is_whole}"

    def _given(self, joined: str) -> str:
        items = []
        for name in self._program.inputs:
            if name == ALL_MACHINES:
                machines = f"SUM(CASE WHEN {_real('machines')} > 1 THEN machines ELSE 1 END)"
                value = _real(f"COALESCE((SELECT {machines} FROM centers), 0)")
            else:
                value = _input(name)
                if name == "running":  # which may be a BOOLEAN
                    value = f"CAST({value} AS INTEGER)"
                if (blank := COLUMNS[name].blank) is not None:
                    value = f"COALESCE({_real(value)}, {blank})"
                elif COLUMNS[name].optional:
                    value = _comparable(value)
            items.append((f"{value} AS {name}", ""))
        return f"{_select(items)}\nFROM {joined}"

    def _joined_tables(self) -> str:
        text = f"{self._table('operations')} o"
        if set(self._program.inputs) & (CENTERS.keys() - OPERATIONS):
            alike = " = ".join(_comparable(f"{table}.work_center") for table in "co")
            text += f"\nLEFT JOIN {self._table('centers')} c\n  ON {alike}"
        return text

    def _table(self, table: str) -> str:
        """Returns the name of the table, or of a new stage that adds its missing columns.

        A join needs matching types, so each column takes its type from the table, if it is there.
        """
        optional = [
            name
            for name, column in TABLES[table].items()
            if column.optional and name in self._program.inputs
        ]
        if not (optional and self._lenient):
            return table
        typed = _select((f"(SELECT {name} FROM {table}) AS {name}", "") for name in optional)
        nulls = ", ".join(
            f"{'NULL' if COLUMNS[name].blank is None else _real('NULL')} AS {name}"
            for name in optional
        )
        absent = textwrap.indent(f"{typed}\nFROM (SELECT {nulls}) fallback WHERE 1 = 0", "  ")
        self._stages[f"whole_{table}"] = (
            "-- This join adds, as NULL, the optional columns that the table lacks.\n"
            f"SELECT * FROM {table} NATURAL LEFT JOIN (\n{absent}\n) absent"
        )
        return f"whole_{table}"

    def _add_stages(self, steps: list[Step]) -> None:
        depths: dict[str, int] = {}
        by_depth = defaultdict(list)
        for step in steps:
            depth = 1 + max(
                (depths.get(name, 0) for name in columns_in(step.expression)), default=0
            )
            depths[step.name] = depth
            by_depth[depth].append(step)
        for _, stage in sorted(by_depth.items()):
            source = self._source()
            if any(name.of == "tuned" for step in stage for name in names_in(step.expression)):
                source += " CROSS JOIN tuned"
            items = [("s.*", "")]
            for step in stage:
                match step.expression:
                    case Across("pairs" | "route") as pairs:
                        source += self._paired(step.name, pairs)
                        value = f"of_{step.name}.total"
                    case Across() as across:
                        value = self._over_a_window(across)
                    case expression:
                        value = self._show(expression)
                items.append((f"{value} AS {self._column(step.name)}", step.about))
            self._stages[f"with_{stage[-1].name}"] = f"{_select(items)}\n{source}"

    def _over_a_window(self, across: Across) -> str:
        window = " ".join(
            f"{clause} {', '.join(map(self._name, names))}"
            for clause, names in (("PARTITION BY", across.by), ("ORDER BY", across.order))
            if names
        )
        op = "name_below" if across.value == Name("work_center") else across.op
        return _ACROSS[op].format(
            value=self._show(across.value), window=window, offset=across.offset
        )

    def _paired(self, name: str, pairs: Across) -> str:
        """Returns the JOIN that sums over pairs of rows. `job` and `order` identify a row."""
        latest = list(self._stages)[-1]
        others = self._all_rows if pairs.op == "route" else latest
        alike = " AND ".join(f"other.{key.name} = s.{key.name}" for key in pairs.by)
        keys = ["job", *(key.name for key in pairs.order)]
        row = ", ".join(f"s.{key}" for key in keys)
        same_row = " AND ".join(f"of_{name}.{key} = s.{key}" for key in keys)
        return (
            f"\nJOIN (\n  SELECT {row}, SUM({self._show(pairs.value)}) AS total\n"
            f"  FROM {latest} s JOIN {others} other ON {alike}\n  GROUP BY {row}\n"
            f") of_{name} ON {same_row}"
        )

    def _source(self) -> str:
        return f"FROM {list(self._stages)[-1]} s"

    def _is(self, flag: Name) -> str:
        return f"{self._name(flag)} <> 0"

    def _name(self, name: Name) -> str:
        if name.of == "tuned":
            return f'tuned."{name.name}"'
        return f"{'s' if name.of == 'row' else 'other'}.{self._column(name.name)}"

    def _column(self, name: str) -> str:
        return f'"{name}"' if name in self._quoted else name


def _input(name: str) -> str:
    return f"{'o' if name in OPERATIONS else 'c'}.{name}"


def _is_blank(text: str) -> str:
    return f"COALESCE(LENGTH(TRIM({text})), 0) = 0"


def _real(value: str) -> str:
    return f"CAST({value} AS DOUBLE PRECISION)"


def _text(value: str) -> str:
    return f"CAST({value} AS VARCHAR(200))"


def _comparable(name: str) -> str:
    """Returns SQL for a name of any type as text, in which 7.0 is 7 and empty is NULL."""
    return f"NULLIF(REPLACE({_text(name)} || '|', '.0|', '|'), '|')"


def _as_float(value: float) -> str:
    """Returns a literal with an exponent, or T-SQL and MySQL would take it for a decimal."""
    return repr(value) if "e" in repr(value) else f"{value!r}e0"


def _select(items: Iterable[_Selected]) -> str:
    listed = list(items)
    lines = ["SELECT"]
    for place, (item, about) in enumerate(listed, 1):
        comma = "," if place < len(listed) else ""
        comment = f"  -- {in_one_line(about)}" if about else ""
        lines.append(f"  {item}{comma}{comment}")
    return "\n".join(lines)
