"""Where a shop came from: its source, its config, and the account of how it was read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from tuner.common.notes import Note, Question
from tuner.common.types import Floats, Ints, Selection, Texts
from tuner.model.actuals import Actuals, Recorded

if TYPE_CHECKING:
    from tuner.model.shop import Shop


class Reading(NamedTuple):
    """How one column of the shop's table was read."""

    title: str
    field: str  # empty if it is not used
    sample: str  # its first value
    unit: str  # for a length of time: which, and where that comes from
    is_assumed: bool = False  # that unit
    is_shown: bool = False  # on pages and lists

    @property
    def meaning(self) -> str:
        return ", ".join(filter(None, [self.field, "shown" * self.is_shown])) or "not used"


class Tally(NamedTuple):
    """Some rows of the shop's table, and the machine time that they hold."""

    rows: int
    hours: float


class Description(NamedTuple):
    """A column of the shop's table as text, to group by or to show."""

    title: str
    texts: Texts
    codes: Ints  # by row: an index into texts
    is_shown: bool = False  # on pages and lists

    def of(self, rows: Selection) -> Texts:
        return self.texts[self.codes[rows]]


@dataclass(frozen=True, eq=False)
class Origin:
    """All that is known of a shop beside the problem's data. The simulator reads none of it."""

    source: Any = None  # the file or DataFrame, if it holds this shop alone
    seed: int = 0  # that it was read with
    config: Mapping[str, Any] = field(default_factory=dict)  # likewise
    family: str | None = None  # the recipe that gives more shops like it
    is_benchmark: bool = False  # it is of a family or a benchmark file, and no planner's own
    drawn_from: int = 0  # how many of an export's orders, if it is a drawn book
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
    measured: str = ""  # once the record has been replayed: what it showed, in a sentence
    disagreement: str = ""  # how the model departs from the record, if it does
    # Builds the shop with its finished steps and its order dates. It may raise InputError.
    # Given True, that shop starts when the actual times do, and its planned times are the table's.
    history: "Callable[[bool], Shop] | None" = None

    @property
    def shown(self) -> list[Description]:
        """Returns the only columns that a page or a list may carry."""
        return [column for column in self.descriptions if column.is_shown]
