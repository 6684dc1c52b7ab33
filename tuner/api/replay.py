"""`replay`: the model, checked against the shop's own record."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from rules.catalogue import Plugins, catalogue, plugged_in
from rules.definition import uses_due_dates
from rules.errors import InputError, check_whole
from rules.setting import Setting
from tuner.api.record import with_load
from tuner.api.shops import read_for
from tuner.calibration.findings import ACTUAL, MODEL, Findings, find
from tuner.calibration.floor_rule import PLAINEST, usual_settings
from tuner.common.limits import check_count
from tuner.common.wording import option
from tuner.model.conditions import Conditions
from tuner.model.shop import Shop
from tuner.output.replay import tables, words
from tuner.output.replay.files import replay_outputs, save_replay
from tuner.reading.cells.dates import DateReader
from tuner.reading.config import check_saving, on_top_of, resolve, save_config
from tuner.reading.inputs import input_files
from tuner.reading.options import File, ReadOptions, showing_options
from tuner.reading.shop.calendars import option_date
from tuner.reading.sources import Source, only_shop
from tuner.simulation.evaluation import Threads
from tuner.tuning.presets import Preset, setting_for

if TYPE_CHECKING:
    import pandas as pd

    from tuner.common.types import Listing


class Replay:
    """What `replay` found.

    Attributes
    ----------
    verdict
        What happened, what the model gives, and whether a change of rule helped, in words.
    agrees
        Whether the two agree.
    baseline
        The SPEC of the floor's rule.
    adherence
        The share of the picks in which the floor follows it.
    cases
        The table of replay.csv.
    jobs
        The table of jobs.csv.
    centers
        The table of centers.csv.
    """

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.verdict = " ".join([*words.verdict(findings), *words.change(findings)])
        self.agrees = findings.agrees
        self.baseline = findings.floor.setting.spec
        self.adherence = findings.floor.adherence

    def __repr__(self) -> str:
        return f"<Replay: {self.verdict}>"

    @property
    def cases(self) -> "pd.DataFrame":
        return _frame(tables.cases(self._findings))

    @property
    def jobs(self) -> "pd.DataFrame":
        jobs = _frame(tables.jobs(self._findings))
        return jobs.astype({"completion": "M8[s]"}) if self._findings.timeline.shop.dates else jobs

    @property
    def centers(self) -> "pd.DataFrame":
        return _frame(tables.centers(self._findings))


def findings_of(result: Replay) -> Findings:
    return result._findings


def _frame(table: "Listing") -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(table[1], columns=table[0])


@showing_options
def replay(
    shop: Shop | Source,
    rules: str | Preset | Iterable[str | Preset] | Mapping[str, str | Preset] | None = None,
    *,
    from_: str | dt.date | float | None = None,
    plugins: Plugins = (),
    adherence: float | str | None = None,
    by: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    out: File | None = None,
    save: File | None = None,
    **options: Unpack[ReadOptions],
) -> Replay:
    """Run a shop's past orders through the simulator, and set the result beside what happened.

    Parameters
    ----------
    shop
        An order table with actual starts and ends: a file, a DataFrame, or a shop read from one.
    rules
        SPECs or presets to run on the same orders, or a dict of them by name. The default is every
        rule at its defaults.
    from_
        The date on which every case begins, with the work in progress that the record shows then
        (default: as early as the export is complete, or the floor's last change of rule).
    plugins
        Rules of your own, or Python files that hold them.
    adherence
        The share of picks in which those rules are followed (default: the config file's, or else
        as measured).
    by
        A field or a column of the orders, such as "Customer". The tables get a column `group`, and
        `cases` a row for each case and each of its values.
    seed
        Draws the picks that stray.
    workers
        The number of threads (default: all cores). It never changes a result.
    out
        A folder for the tables and the page.
    save
        A config file for the reading options, with what was measured.
    **options
        The reading options, which are the flags of `check` with _ for -.

    Returns
    -------
    Replay
        The verdict, the floor's rule and the tables.

    Examples
    --------
    >>> past = tuner.replay("examples/history.csv", ["SPT"], config="examples/shop.toml")
    >>> past.agrees, past.baseline
    (True, 'EDD')
    """
    check_whole("the seed", seed, 0)
    check_count("workers", workers)
    keywords: Any = options
    from_ = keywords.pop("from", from_)  # the flag's own name, which only a dict can pass
    config = resolve(options)
    if isinstance(shop, Shop) and (config or save):
        raise InputError(f"{option('save')} and reading options need the table, and not a `Shop`")
    inputs = list(input_files(shop, config, plugins))
    outputs = replay_outputs(Path(out), [*inputs, *input_files(options)]) if out else None
    if save:
        check_saving(Path(save), inputs)
    plugins = plugged_in(plugins)
    others = _by_name(rules, plugins)
    lenient: Any = {**options, "skip_bad_rows": True}
    read = shop if isinstance(shop, Shop) else only_shop(read_for((), shop, seed=seed, **lenient))
    has_due_dates = any(column.field == "due" for column in read.origin.columns)
    # Rules can go by the due dates of a factor, but no order was ever late by those.
    has_a_factor = "due_factor" in (read.origin.config if read is shop else config)

    known = catalogue(plugins)
    defaults = {name: Setting.of(known[name]) for name in (*PLAINEST, *known)}
    conditions = Conditions.of([read], seed, adherence=adherence)
    is_stated = adherence is not None or "adherence" in read.origin.config
    stored = [setting_for(conditions.baseline, plugins)] if conditions.baseline else []
    candidates = [*usual_settings(known, stored), *others.values()]

    def applies(setting: Setting) -> bool:
        return has_due_dates or not uses_due_dates(setting.rule)

    blind = [name for name, setting in others.items() if not applies(setting)]
    if blind and not has_a_factor:
        raise InputError(
            f"{blind[0]} needs due dates, and {read.name} has none. Name their column with"
            f" {option('column', {'due': 'My header'})}, or give {option('due_factor', 'F')}."
        )
    findings = find(
        read,
        list(filter(applies, dict.fromkeys(candidates))),
        others if rules is not None else {n: s for n, s in defaults.items() if applies(s)},
        are_given=rules is not None,
        since=None if from_ is None else _as_in_the_record(from_, read),
        has_due_dates=has_due_dates,
        adherence=conditions.adherence if is_stated else None,
        by=by,
        seed=seed,
        workers=Threads(workers).workers,
    )
    if outputs:
        save_replay(findings, outputs)
    if save:
        if not findings.is_enough:
            raise InputError(f"{words.verdict(findings)[0]} So {save} is not saved.")
        if not findings.agrees and Path(save).exists():
            raise InputError(f"{' '.join(words.verdict(findings))} So {save} is not replaced.")
        calibrated = on_top_of(config, with_load(findings.calibration, read))
        save_config(calibrated, Path(save), "replay", without=["start"])
    return Replay(findings)


def _as_in_the_record(given: str | dt.date | float, shop: Shop) -> float:
    """Returns a moment if the actual times are dates, and else a plain number."""
    if not shop.origin.actuals or shop.origin.actuals.dated:
        config = shop.origin.config
        dates = DateReader([], config.get("date_order"), config.get("timezone"))
        return option_date("from", given, dates).seconds
    with suppress(TypeError, ValueError):
        if math.isfinite(number := float(given)):  # type: ignore[arg-type]
            return number
    raise InputError(f"{option('from')} must be a number, as the actual times are, not {given!r}")


def _by_name(
    rules: str | Preset | Iterable[str | Preset] | Mapping[str, str | Preset] | None,
    plugins: Plugins,
) -> dict[str, Setting]:
    if not isinstance(rules, Mapping):
        given = [rules] if isinstance(rules, str | Preset) else rules or ()
        rules = {rule.rule if isinstance(rule, Preset) else rule: rule for rule in given}
    return {
        f"{name} (given)" if name in (ACTUAL, MODEL) else name: setting_for(rule, plugins)
        for name, rule in rules.items()
    }
