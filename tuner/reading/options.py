"""The options for reading a shop. Each line gives a keyword, its flag, its config key and help."""

import datetime as dt
import inspect
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from enum import Enum, auto
from typing import (
    Annotated,
    NamedTuple,
    Protocol,
    TypeAlias,
    TypedDict,
    TypeVar,
    get_type_hints,
    runtime_checkable,
)

from tuner.reading.fields.declarations import FIELDS


@runtime_checkable
class Frame(Protocol):
    """A pandas DataFrame, told without importing pandas."""

    @property
    def columns(self) -> Collection[str]: ...


File: TypeAlias = str | os.PathLike[str]
Day: TypeAlias = str | dt.date
# "Oven=always", a list of such, or {"Oven": "always"} with a text or a list for each name.
ByName: TypeAlias = str | Sequence[str] | Mapping[str, str | Sequence[str]]
ChangeoverRows: TypeAlias = Collection[Sequence[str | float | None] | Mapping[str, str | float]]
_Reader = TypeVar("_Reader", bound=Callable[..., object])


class Form(Enum):
    ONE = auto()
    SWITCH = auto()
    LIST = auto()  # the flag is repeatable, as are the next two
    TABLE = auto()  # NAME=VALUE, each name once
    BY_NAME = auto()  # NAME=VALUE, a name any number of times


class Option(NamedTuple):
    metavar: str
    help: str
    form: Form = Form.ONE
    example: str = ""  # a value, for the help and for errors


def _switch(help_: str) -> Option:
    return Option("", help_, Form.SWITCH)


# fmt: off
class ReadOptions(TypedDict, total=False):
    config: Annotated[File, Option(
        "FILE", "a TOML file with any of these options")]
    due_factor: Annotated[float | str | Sequence[float], Option(
        "F", "for shops without due dates: release + F x work; or LOW:HIGH", example="2:5")]
    due_seed: Annotated[int, Option(
        "N", "draws the factors of such a range (default: the seed)")]
    machines: Annotated[Mapping[str, int | str], Option(
        "CENTRE=N", "parallel machines, or unlimited", Form.TABLE, "Lathe=3")]
    crew: Annotated[Mapping[str, int | str], Option(
        "CREW=N", "so many people or tools; * stands for any other crew", Form.TABLE, "Welders=2")]
    needs: Annotated[ByName, Option(
        "CENTRE=CREW", "a crew for every operation there, or as CREW:setup for its set-up; * stands"
        " for every centre", Form.BY_NAME, "Weld=Welders")]
    batch: Annotated[Mapping[str, float | str], Option(
        "CENTRE=SIZE", "the largest batch that each machine there takes", Form.TABLE, "Oven=4")]
    shift: Annotated[str | Sequence[str], Option(
        "SHIFT", "working time", Form.LIST, "Mon-Fri 08:00-16:00")]
    holiday: Annotated[Day | Collection[Day], Option(
        "DATE", "a day without shifts", Form.LIST, "2027-03-26")]
    center_shift: Annotated[ByName, Option(
        "CENTRE=SHIFT", "its own shifts, or always", Form.BY_NAME, "Oven=Mon-Sat 06:00-22:00")]
    down: Annotated[ByName, Option(
        "CENTRE=FROM/TO", "a standstill", Form.BY_NAME, "Saw=2027-03-15 10:00/2027-03-15 13:00")]
    overtime: Annotated[ByName, Option(
        "CENTRE=FROM/TO", "work outside the shifts; * stands for every centre", Form.BY_NAME,
        "Mill=2027-03-20 06:00/2027-03-20 14:00")]
    breakdown: Annotated[ByName, Option(
        "CENTRE=MTBF:MTTR", "in scenarios: mean time between failures, and to repair",
        Form.BY_NAME, "Lathe=40:2")]
    changeovers: Annotated[File | Frame | ChangeoverRows, Option(
        "FILE", "set-up times by the family before and after")]
    same_step: Annotated[str, Option(
        "WHAT", "alternatives or sequence: what the rows with one job and step are")]
    start: Annotated[Day, Option(
        "DATE", "time zero, or now or today (default: the latest actual time, else the earliest"
        " release, else today)")]
    column: Annotated[Mapping[str, str], Option(
        "FIELD=HEADER", "a field's column, also as Day|Time or Time|Unit, or a formula such as"
        f" =[Qty]*[Secs]/3600. The fields: {', '.join(FIELDS)}",
        Form.TABLE, "job=Case ID")]
    ignore: Annotated[str | Sequence[str], Option(
        "COLUMN", "a column that is no field, whatever it looks like", Form.LIST, "Progress")]
    accept: Annotated[str | Sequence[str], Option(
        "COLUMN", "settles a doubt: the column is right as it is read", Form.LIST, "Machine")]
    join: Annotated[File | Frame | Collection[File | Frame], Option(
        "FILE", "another table or sheet", Form.LIST, "routings.csv on Part=Item")]
    step_after: Annotated[str, Option(
        "SIGN", "the order's cell also holds the step, after the last such sign", example="/")]
    only: Annotated[ByName, Option(
        "COLUMN=VALUE,...", "keep only these rows", Form.BY_NAME, "Plant=North,East")]
    without: Annotated[ByName, Option(
        "COLUMN=VALUE,...", "leave out these rows", Form.BY_NAME, "Type=Material")]
    show: Annotated[str | Sequence[str], Option(
        "COLUMN,...", "more columns for pages and lists", Form.LIST, "Drawing,Material")]
    status: Annotated[str | Sequence[str] | Mapping[str | int, str], Option(
        "WORD=MEANING,...", "open, running, done or cancelled", Form.LIST, "Z9=done,Z4=running")]
    repeated_rows: Annotated[str, Option(
        "HOW", "once or each: how rows count that agree in job, step, centre and times")]
    efficiency: Annotated[Mapping[str, float | str], Option(
        "CENTRE=SHARE", "what run times there are divided by", Form.TABLE, "Lathe=80%")]
    due_from: Annotated[str, Option(
        "last", "an order is due when its last step is")]
    due_unit: Annotated[str, Option(
        "UNIT", "of plain due and release numbers, if not the durations'")]
    weights: Annotated[str | Mapping[str | int, float], Option(
        "WORD=N,...", "for priorities in words", example="Rush=5,Normal=1")]
    skip_bad_rows: Annotated[bool, _switch(
        "pass over rows that cannot be read, and list them")]
    layout: Annotated[str, Option(
        "NAME", "pairs or flexible, for a benchmark file that fits both")]
    sheet: Annotated[str | int, Option(
        "NAME", "the workbook's sheet")]
    fill_down: Annotated[bool, _switch(
        "an empty job is the one above")]
    duration_unit: Annotated[str, Option(
        "UNIT", "seconds, minutes, hours (default) or days")]
    date_order: Annotated[str, Option(
        "ORDER", "dmy, mdy or ymd, for dates such as 03/02/2027")]
    day_begins: Annotated[str, Option(
        "TIME", "an actual start before this time of day is on the day after its date column's")]
    ignore_due_time: Annotated[bool, _switch(
        "due at the end of the day")]
    timezone: Annotated[str, Option(
        "ZONE", "the shop's, for times with an offset from UTC")]
    decimal: Annotated[str, Option(
        "MARK", "point or comma, for numbers such as 1,250")]
    encoding: Annotated[str, Option(
        "NAME", "the code page of a text file", example="cp1250")]


class Config(ReadOptions, total=False):
    """A config file may also hold how the floor works, and how its shop is varied."""

    noise: Annotated[float, Option(
        "NOISE", "how much times vary in scenarios (default: 0.1)")]
    adherence: Annotated[float | str, Option(
        "SHARE", "of the picks in which the floor follows the rule (default: all)", example="80%")]
    baseline: Annotated[str, Option(
        "SPEC", "the rule in use today, which is not to be made worse (default: the record's)")]
    scenarios: Annotated[int, Option(
        "N", "how many to make of a shop (default: by its size)")]
    tune_for: Annotated[str, Option(
        "WHAT", "future, the orders to come, or book, these ones (default: future below 5 books)")]
    load: Annotated[float | str | Sequence[float], Option(
        "SHARE", "of the bottleneck by new orders (default: by the export's dates)", example="90%")]
# fmt: on


OPTIONS: dict[str, Option] = {
    key: hint.__metadata__[0] for key, hint in Config.__annotations__.items()
}


def showing_options(function: _Reader) -> _Reader:
    """Spell out `**options` in the signature and the docstring, for `help` and for editors."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    keywords = [
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint)
        for key, hint in get_type_hints(ReadOptions).items()
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *keywords])
    entries = "".join(f"\n{key.name}\n    {OPTIONS[key.name].help}" for key in keywords)
    told = inspect.getdoc(function) or ""
    function.__doc__ = told.replace("\n\nReturns\n", f"{entries}\n\nReturns\n")
    return function
