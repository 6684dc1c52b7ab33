"""How many machines a centre has."""

from typing import Any

from tuner.formats.cells.numbers import parse_number
from tuner.formats.cells.text import label
from tuner.model.shop import MAX_OPERATIONS, UNLIMITED


def parse_machines(cell: Any) -> int:
    """Raises ValueError, with words that follow the cell's text in a message."""
    if label(cell).strip().lower() in ("unlimited", "infinite", "inf", "\u221e"):
        return UNLIMITED
    try:
        count = parse_number(cell.strip().replace(",", ".") if isinstance(cell, str) else cell, ".")
    except ValueError:
        count = 0.0
    if not (count.is_integer() and 1 <= count <= MAX_OPERATIONS):
        raise ValueError("is not a whole number of machines from 1 up, nor unlimited")
    return int(count)
