"""What there is to tell of a shop. Each is data, and becomes a line of text when it is printed."""

from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Caution:
    """Something looks wrong."""

    text: str

    def __str__(self) -> str:
        return f"Warning: {self.text}"


@dataclass(frozen=True)
class ColumnList:
    """Columns in a line, which `check` has a table for."""

    heading: str
    listed: str

    def __str__(self) -> str:
        return f"{self.heading}: {self.listed}."


Note: TypeAlias = str | Caution | ColumnList  # a plain text says what was assumed
