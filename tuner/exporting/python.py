"""Prints a program as a Python module that needs only the standard library."""

import itertools
import json
import textwrap
from collections.abc import Iterator

from tuner.exporting.expression import Across, Name
from tuner.exporting.notes import in_one_line, notes
from tuner.exporting.printing import AS_IN_PYTHON, Notation, shortest
from tuner.exporting.program import Program
from tuner.exporting.steps import Step
from tuner.exporting.tables import ALL_MACHINES, COLUMNS

_TEMPLATES = AS_IN_PYTHON | {
    "nonzero": "({0} or 1e-100)",
    "blank": "None",
    "ln": "math.log({0})",
    "pow": "math.pow({0}, {1})",
    **{op: f"math.{op}({{0}})" for op in ("exp", "sqrt", "floor", "sin", "cos", "tan", "atan")},
}
_FOR_ALL = "\nfor row in group:\n    row.{name} = value"
_ACROSS = {
    "total": "value = sum({value} for row in group)" + _FOR_ALL,
    "least": "value = min({value} for row in group)" + _FOR_ALL,
    "most": "value = max({value} for row in group)" + _FOR_ALL,
    "job_where": "value = next((row.job for row in group if {value}), None)" + _FOR_ALL,
    "onward": (
        "value = 0\nfor row in reversed(group):\n    value += {value}\n    row.{name} = value"
    ),
    "below": (
        "values = [{blank}] * {offset} + [{value} for row in group]\n"
        "for row, value in zip(group, values):\n    row.{name} = value"
    ),
    "rank": "for value, row in enumerate(group, 1):\n    row.{name} = value",
    "pairs": "for row in group:\n    row.{name} = sum({value} for other in group)",
    "route": (
        "route = routes[group[0].job]\n"
        "for row in group:\n    row.{name} = sum({value} for other in route)"
    ),
}
_MODULE = '''{notes}

import math
from contextlib import suppress
from operator import attrgetter
from types import SimpleNamespace

tuned = SimpleNamespace(
{tuned})

# What an empty cell counts as. Where that is None, the column holds names.
BLANK = {{
{blank}}}
OPTIONAL = {optional}  # a table may lack these
NEEDED = {needed}  # these must not be empty


def rank(operations, centers):
    """From two lists of dicts, a list with a dict for each waiting operation."""
    rows = read(operations, centers)
{body}
    return [
        {{
{outputs}        }}
        for row in sorted(rows, key=lambda row: (str(row.work_center), row.{turn}))
        if row.{shown}
    ]


def read(operations, centers):
    by_name = {{as_text(center["work_center"]): center for center in centers}}
    limited = by_name.values() if "machines" in BLANK else []
    all_machines = sum(max(cell(center, "machines", NEEDED), 1) for center in limited)
    rows = []
    for operation in operations:
        given = {{**by_name.get(as_text(operation["work_center"]), {{"machines": 1}}), **operation}}
        cells = {{name: cell(given, name, NEEDED if name != "joined" else []) for name in BLANK}}
        rows.append(SimpleNamespace(all_machines=all_machines, as_given=given, **cells))
    for first, *_ in groups(rows, by=["job"], order=["step"]):
        if not first.running:  # a job has joined only the queue of its lowest step
            cell(first.as_given, "joined", NEEDED)
    return rows


def cell(row, name, needed):
    if name not in row and name not in OPTIONAL:
        raise ValueError(f"the column {{name}} is missing in {{row}}")
    value = row.get(name)
    if value is None or value != value or not str(value).strip():  # NaN differs from itself
        if name in needed:
            raise ValueError(f"{{name}} is blank in {{row}}")
        return BLANK[name]
    if BLANK[name] is None:
        return value
    with suppress(TypeError, ValueError):
        if math.isfinite(float(value)):
            return float(value)
    raise ValueError(f"{{name}} must be a number in {{row}}")


def groups(rows, by, order=()):
    found = {{}}
    key = attrgetter(*by) if by else lambda row: None
    for row in sorted(rows, key=attrgetter(*order)) if order else rows:
        found.setdefault(key(row), []).append(row)
    return found.values()


def same(name, other):
    return name is not None and other is not None and as_text(name) == as_text(other)


def as_text(name):
    return str(name).removesuffix(".0")  # a table with gaps may hold 7 as 7.0
'''


def python_module(program: Program, origin: list[str]) -> str:
    inputs = [name for name in program.inputs if name != ALL_MACHINES]
    routes = '\nroutes = {route[0].job: route for route in groups(rows, by=["job"])}'
    sums = [
        step.expression.op for step in program.of_kept_rows if isinstance(step.expression, Across)
    ]
    body = [
        *_lines(program.of_all_rows),
        *[routes] * ("route" in sums),
        f"\nrows = [row for row in rows if row.{program.kept.name}]",
        *_lines(program.of_kept_rows),
    ]
    return _MODULE.format(
        notes="\n".join(f"# {line}".rstrip() for line in notes(program, origin)),
        tuned="".join(
            f"    {name}={shortest(value)},{_comment(about)}\n"
            for name, (value, about) in program.tuned.items()
        ),
        blank="".join(f'    "{name}": {COLUMNS[name].blank},\n' for name in inputs),
        optional=json.dumps([name for name in inputs if COLUMNS[name].optional]),
        needed=json.dumps(program.needed),
        body=textwrap.indent("\n".join(body), "    ") + "\n",
        outputs="".join(
            f'            "{name}": {_show(value)},\n' for name, value in program.outputs.items()
        ),
        shown=program.shown.name,
        turn=program.turn,
    )


_show = Notation(_TEMPLATES, lambda name: f"{name.of}.{name.name}")


def _lines(steps: list[Step]) -> Iterator[str]:
    for is_across, run in itertools.groupby(steps, lambda s: isinstance(s.expression, Across)):
        if not is_across:
            yield "\nfor row in rows:"
        for step in run:
            if isinstance(step.expression, Across):
                yield from _across(step, step.expression)
                continue
            if step.about:
                yield f"    # {step.about}"
            yield f"    row.{step.name} = {_show(step.expression)}"


def _across(step: Step, across: Across) -> Iterator[str]:
    keys = [json.dumps([name.name for name in names]) for names in (across.by, across.order)]
    order = f", order={keys[1]}" if across.order else ""
    yield f"\n# {step.name}: {step.about}" if step.about else ""
    yield f"for group in groups(rows, by={keys[0]}{order}):"
    body = _ACROSS[across.op].format(
        name=step.name,
        value=_show(across.value),
        offset=across.offset,
        blank=None if across.value == Name("work_center") else 0,
    )
    yield textwrap.indent(body, "    ")


def _comment(about: str) -> str:
    return f"  # {in_one_line(about)}" if about else ""
