"""The account of how a shop was read. No result hangs on it, but for the orders to come."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tuner.common.notes import Note, Question
from tuner.common.types import Floats, Ints, Selection, Texts
from tuner.model.actuals import Actuals, Recorded


class Reading(NamedTuple):
    """How a column of the shop's table was taken."""

    title: str
    field: str  # empty if it is not used
    sample: str  # its first value
    unit: str  # for a length of time: which, and where that comes from
    is_assumed: bool = False  # that unit


class Tally(NamedTuple):
    """Some rows of the shop's table, and the machine time that they hold."""

    rows: int
    hours: float


class Description(NamedTuple):
    """A column of the user's own, such as the customer, which is only carried along."""

    title: str
    texts: Texts
    codes: Ints  # by row: an index into texts

    def of(self, rows: Selection) -> Texts:
        return self.texts[self.codes[rows]]


@dataclass(frozen=True, eq=False)
class Origin:
    remarks: tuple[Note, ...] = ()  # what was assumed, and what looks wrong
    questions: tuple[Question, ...] = ()  # that are worth asking once others have been
    draw: tuple[str, int, int, bool] | None = None  # a family shop's stream of random numbers
    arguments: str = ""  # what reads it again on the command line
    columns: tuple[Reading, ...] = ()
    account: Mapping[str, Tally] = field(default_factory=dict)  # by what became of its rows
    descriptions: tuple[Description, ...] = ()
    table_unit: str = "hours"  # of the durations as they were written; empty if rows differ
    idle_centers: tuple[str, ...] = ()  # that only finished or filtered rows name
    # For the orders to come. By row: `not_before` in working time, also if past; else NaN.
    material: Floats | None = None
    actuals: Actuals | None = None
    recorded: Recorded | None = None
    calibration: Mapping[str, Any] = field(default_factory=dict)  # noise, adherence, baseline
