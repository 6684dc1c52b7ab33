"""The header comment of every export: where it came from, what it reads and what it returns."""

import textwrap

from tuner.exporting.program import Program
from tuner.exporting.tables import TABLES

_WIDTH = 96
_OUTPUTS = {
    "position": "1 goes next. Run it again after each start, as the queues then differ",
    "extended_by": "after a pick, store this and extensions for each job of that centre",
    "wait_for": "in position 1: a job on its way, for which a free machine should wait instead",
    "wait_until": "when to give that wait up",
}


def notes(
    program: Program, origin: list[str], *, optional: str = "optional", by_place: bool = False
) -> list[str]:
    """Returns the header's lines. With `by_place`, unused columns are listed too."""
    lines = [line for paragraph in origin for line in _wrapped(paragraph)]
    lines += [
        "",
        "Times are numbers in the shop's working time, counted from now, and never dates.",
    ]
    for table, columns in TABLES.items():
        used = [name for name in columns if name in program.inputs or by_place]
        if used == ["work_center"]:
            continue
        row = "each open operation" if table == "operations" else "each work centre"
        lines += ["", f"It reads {table}, with a row for {row}:"]
        for name in used:
            mark = f" ({optional})" if columns[name].optional else ""
            mark = mark or ("" if name in program.needed else " (may be blank)")
            mark = mark if name in program.inputs else " (not used by this rule)"
            lines.append(f"  {name:12} {columns[name].about}{mark}")
    lines += ["", "It gives a row for each waiting operation, with its work_center, its job, and:"]
    lines += [f"  {name:12} {_OUTPUTS[name]}" for name in program.outputs if name in _OUTPUTS]
    return lines


def in_one_line(text: str) -> str:
    """Returns the text on one line, such that it cannot end the comment that it stands in."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return printable.replace("*/", "* /").replace("/*", "/ *")


def _wrapped(paragraph: str) -> list[str]:
    return textwrap.wrap(in_one_line(paragraph), _WIDTH, break_on_hyphens=False)
