"""`export`: a rule that runs without this package."""

import os
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import openpyxl

from rules.catalogue import Plugins
from rules.errors import InputError, check_whole, choose
from rules.policies import POLICIES
from rules.setting import Setting
from tuner.api.shops import shops_and_conditions
from tuner.common.limits import LIMITS, check_count
from tuner.common.outputs import head_of, one_file
from tuner.common.wording import listed, option
from tuner.exporting.clock import refuse_a_clock
from tuner.exporting.floor import floor_tables
from tuner.exporting.program import program_of
from tuner.exporting.python import python_module
from tuner.exporting.sql import select_statement
from tuner.exporting.tables import TABLES
from tuner.exporting.workbook import workbook_bytes
from tuner.instances.split import split_shops
from tuner.model.conditions import Conditions
from tuner.model.shop import Shop
from tuner.reading.inputs import input_files
from tuner.reading.sources import Shops
from tuner.simulation.evaluation import Evaluator, Threads
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, label, show
from tuner.simulation.scoring import Scoring
from tuner.simulation.timetable import dispatched
from tuner.tuning.presets import Preset, setting_for
from tuner.version import VERSION

SUFFIXES = {"python": ".py", "sql": ".sql", "excel": ".xlsx"}
_MARK = ", as exported by dispatch-tuner"
_ROWS = 2000
_MOST_ROWS = LIMITS["rows"]  # a workbook's time grows with the square of its rows
# By the first word of their policies: what no form decides.
_LEFT_TO_THE_SHOP = {
    "route": "which alternative a job goes to",
    "crew": "who gets a free person or tool",
    "batch": "when a load starts and what is in it",
}


def export(
    rule: str | Preset,
    to: str,
    out: str | os.PathLike[str] | None = None,
    *,
    shops: "Shops | None" = None,
    dialect: str | None = None,
    rows: int | None = None,
    plugins: Plugins = (),
    seed: int = 0,
    workers: int | None = None,
) -> str | bytes:
    """Write a rule as Python, SQL or a workbook. A policy that is left out gets a Python warning.

    Parameters
    ----------
    rule
        A SPEC such as "ECR-II:k=2", or a preset.
    to
        "python", "sql" or "excel".
    out
        A file to write. If it exists, it must be an earlier export.
    shops
        With them, a warning says what leaving a policy out costs. One shop also fills a workbook.
    dialect
        That of the SQL, such as "tsql" (default: for SQLite and PostgreSQL).
    rows
        How many operations a workbook has room for (default: 2,000).
    plugins
        Rules of your own, or Python files that hold them.
    seed
        Fixes all that is drawn.
    workers
        The number of threads (default: all cores). It never changes a result.

    Returns
    -------
    str or bytes
        The text, or the workbook's bytes.

    Examples
    --------
    >>> print(tuner.export("ATC", "sql"))
    -- The dispatching rule ATC, ...
    """
    to = choose("form", to, SUFFIXES)
    for name, value, form in (("dialect", dialect, "sql"), ("rows", rows, "excel")):
        if value is not None and to != form:
            raise InputError(f"{option(name)} is for {option('to', form)}")
    write = None if out is None else writer_of(Path(out), input_files(shops, plugins))
    check_count("workers", workers)
    check_count("rows", rows)
    setting = setting_for(rule, plugins)
    program = program_of(setting)
    refuse_a_clock(setting)
    given = [] if shops is None else shops_and_conditions(shops, seed, plugins=plugins)[0]
    left_out = dict(_left_out(setting, given))
    origin = [*_origin(rule, setting), *left_out]

    content: str | bytes
    if to == "python":
        content = python_module(program, origin)
    elif to == "sql":
        content = select_statement(program, origin, dialect)
    else:
        tables = floor_tables(dispatched(given[0], setting)) if len(given) == 1 else {}
        filled = len(tables["operations"][1]) if tables else 0
        content = workbook_bytes(program, origin, _room(rows, filled), tables)
    if write:
        write(content.encode() if isinstance(content, str) else content)
    for sentence, defaults in left_out.items():
        if defaults and given:  # the shop's figures are for the user, and not for the file
            plain = Setting.of(setting.rule, **setting.by_name | defaults)
            sentence += f" At their defaults, {_cost(setting, plain, given, seed, workers)}."
        warnings.warn(sentence, stacklevel=2)
    return content


def writer_of(path: Path, inputs: Iterable[Path]) -> Callable[[bytes], None]:
    """Checks that an export may go to this file, and returns the function that writes it."""
    return one_file("export", path, _is_an_export, inputs)


def _is_an_export(path: Path) -> bool:
    """A workbook counts with other orders pasted in, but not with a sheet of the user's."""
    if not zipfile.is_zipfile(path):
        return _MARK in head_of(path).partition("\n")[0]
    with suppress(Exception), path.open("rb") as file:  # openpyxl fails in many ways
        book = openpyxl.load_workbook(file, read_only=True)
        if set(book.sheetnames) <= {"rule", "steps", "dispatch", *TABLES}:
            return any(_MARK in str(row) for row in book["rule"].values)
    return False


def _origin(rule: str | Preset, setting: Setting) -> Iterator[str]:
    yield f"The dispatching rule {setting.rule.name}{_MARK} {VERSION}."
    yield f"Its SPEC is {setting.spec.replace(',', ', ')}"
    if isinstance(rule, Preset) and rule.origin.get("name"):
        yield f"It is the preset {rule.origin['name']}."


def _room(rows: int | None, filled: int) -> int:
    if rows is None:
        rows = max(_ROWS, filled + filled // 2)
    check_whole(option("rows"), rows, max(filled, 1))
    if rows > _MOST_ROWS:
        raise InputError(
            f"a workbook of {rows:,} rows would be too slow. Give {option('rows')} up to"
            f" {_MOST_ROWS:,}, or use {option('to', 'sql')}."
        )
    return int(rows)


def _left_out(setting: Setting, shops: Sequence[Shop]) -> Iterator[tuple[str, dict[str, float]]]:
    """Yields a sentence for each decision that no form makes, and its set policies' defaults."""
    occurs = {
        "route": any(shop.alternative.any() for shop in shops),
        "crew": any(shop.crews for shop in shops),
        "batch": any(shop.batches for shop in shops),
    }
    for kind, decision in _LEFT_TO_THE_SHOP.items():
        defaults = {
            key: policy.default
            for key, policy in POLICIES.items()
            if key.startswith(kind) and setting.by_name[key] != policy.default
        }
        if not (occurs[kind] or defaults):
            continue
        sentence = f"The export does not decide {decision}"
        if defaults:
            sentence += f", and so leaves out {listed(defaults)}"
        yield f"{sentence}.", defaults


def _cost(
    setting: Setting, plain: Setting, shops: Sequence[Shop], seed: int, workers: int | None
) -> str:
    split = split_shops(shops, [], Conditions.of(shops, seed))
    scoring = Scoring(DEFAULT_OBJECTIVES)
    evaluator = Evaluator(split.holdout or split.training, scoring, Threads(workers))
    changes = zip(DEFAULT_OBJECTIVES, *evaluator.means([setting, plain]), strict=True)
    return listed(
        f"{label(name)} goes from {show(name, before)} to {show(name, after)}"
        for name, before, after in changes
    )
