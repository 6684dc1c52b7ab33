"""What a preset gains over a rival, and how sure that is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tuner.common.defaults import NO_START, SHIPPED, TEXTBOOK
from tuner.common.wording import counted, listed
from tuner.search.archive import flat_objectives
from tuner.search.stopping import EXHAUSTED, Callback, Interrupt, Patience, TimeLimit
from tuner.simulation.objectives import is_rate, is_time, label, show
from tuner.tuning.outlook import gain_intervals, has_too_few_orders
from tuner.tuning.record import Record

_FADED_BELOW = 0.5  # of the gain on the training shops
_EARLY_ENDS = {
    Interrupt.name: "was interrupted",
    TimeLimit.name: "reached its time limit",
    Patience.name: "ran out of patience",
    Callback.name: "was ended by its callback",
}
_TOO_FEW = "too few orders to be sure"
_FEW_BOOKS = 5  # with fewer, a 95 % interval may hold the true gain only 80 times in 100


@dataclass(frozen=True)
class Gain:
    """In one objective. Positive is better than the rival."""

    objective: str
    ours: float
    theirs: float
    training_gain: float
    ends: Sequence[float] | None  # of the 95 % interval; None with fewer than two held-out shops
    rests_on: str = ""  # where that is less than several held-out books or scenarios

    @property
    def gain(self) -> float:
        return self.theirs - self.ours

    @property
    def within_noise(self) -> bool:
        return self.ends is not None and self.gain != 0 and self.ends[0] <= 0 <= self.ends[1]

    @property
    def fades(self) -> bool:
        visible = self.training_gain > 0 and self.amount(self.training_gain) != self.amount(0)
        return visible and self.gain < _FADED_BELOW * self.training_gain

    @property
    def verdict(self) -> str:
        if self.gain == 0:
            word = "the same"
        else:
            if self.within_noise:
                word = "within the noise"
            else:
                word = "better" if self.gain > 0 else "worse"
        if self.rests_on:
            word = f"{word} on {self.rests_on}"
        if self.fades:
            return f"{word}; fades from {self.amount(self.training_gain)} on training shops"
        return word

    @property
    def interval(self) -> str:
        if self.ends is None:
            return "none"
        low, high = map(self.amount, self.ends)
        return f"{low.removesuffix(' points')} to {high}"

    def amount(self, difference: float) -> str:
        """To the digits of the figures that it is the difference of."""
        if is_rate(self.objective):
            return f"{100 * difference:z.1f} points"
        decimals = show(self.objective, max(abs(self.ours), abs(self.theirs))).partition(".")[2]
        return f"{difference:z,.{len(decimals)}f}"


def gains(record: Record, spec: str, rival: str) -> list[Gain]:
    ours = record.reported(spec)
    theirs = record.reported(rival)
    if ours is None or theirs is None:
        return []
    training = np.subtract(record.training(rival), record.training(spec))
    if record.inputs["drawn"]:
        # Other orders give figures of another size, so compare the shares gained.
        before = np.array(record.training(rival))
        training *= np.divide(theirs, before, out=np.zeros(len(before)), where=before > 0)
    intervals: Sequence[list[float] | None] | None = gain_intervals(record, spec, rival)
    intervals = intervals or [None] * len(ours)
    columns = (record.objectives, ours, theirs, training.tolist(), intervals)
    return [Gain(*row, _rests_on(record)) for row in zip(*columns, strict=True)]


def _rests_on(record: Record) -> str:
    if not record.held_out:
        return "the training shops"
    if has_too_few_orders(record):
        return _TOO_FEW
    if len(record.inputs["holdout"]) == 1:
        if record.inputs["books"]:
            return "one book"
        return "one scenario"
    return "one book" if record.inputs["books"] == 1 else ""


def figure(objective: str, value: float, unit: str) -> str:
    text = show(objective, value)
    if unit and is_time(objective):
        return f"{text} {unit}"
    return text


def in_words(gains: list[Gain], unit: str) -> str:
    """Such as "lowers tardy rate from 41.0 % to 9.8 % and raises makespan from 80 h to 82 h"."""
    parts = []
    for gain in gains:
        name = label(gain.objective)
        before = figure(gain.objective, gain.theirs, unit)
        after = figure(gain.objective, gain.ours, unit)
        if before == after:
            part = f"leaves {name} at {before}"
        else:
            verb = "lowers" if gain.gain > 0 else "raises"
            part = f"{verb} {name} from {before} to {after}"
        doubts = ["within the noise"] if gain.within_noise else []
        if gain.rests_on == _TOO_FEW:
            doubts.append(_TOO_FEW)
        if gain.fades:
            doubts.append(
                "the gain fades on held-out shops"
                if gain.gain > 0
                else "it gained only on the training shops"
            )
        parts.append(f"{part} ({'; '.join(doubts)})" if doubts else part)
    return listed(parts)


def too_few_orders(held_out: int) -> str:
    return (
        f"Warning: there is no interval, as {counted(held_out, 'held-out order')} cannot stand for"
        " those to come. Any gain here may be chance. Export 15 orders or more, finished ones too."
    )


def coverage_in_words(record: Record) -> str:
    """What an interval from drawn books does not allow for."""
    if not record.inputs["drawn"] or has_too_few_orders(record):
        return ""
    return (
        "The intervals allow for the mix of orders, the loads named above, and how long the shop"
        " runs. They do not cover other machines, another bottleneck, another backlog or other"
        " lead times than the export's, nor a book that is worked off without new orders."
    )


def search_in_words(record: Record) -> str:
    settings = record.settings
    if settings["search"] == TEXTBOOK:
        kind = "textbook NSGA-II"
    else:
        kind = "NSGA-II with a surrogate"
    start = {SHIPPED: f"from {SHIPPED}", NO_START: "without a head start"}.get(
        settings["start_from"][0], f"from {counted(len(settings['start_from']), 'given setting')}"
    )
    if settings["non_delay"]:
        holds = ", and never held a machine"
    else:
        holds = ""
    within = f", within the limits ({_limits(record)})" if settings["limits"] else ""
    return f"{kind} (--search {settings['search']}), {start}{within}{holds}"


def _limits(record: Record) -> str:
    return listed(
        f"{label(name)} at most {figure(name, limit, record.inputs['unit'])}"
        for name, limit in record.settings["limits"].items()
    )


def scoring_in_words(record: Record) -> str:
    ends = [
        f"the {which} {counted(count, 'job')}"
        for which, count in (
            ("first", record.settings["warm_up"]),
            ("last", record.settings["cool_down"]),
        )
        if count
    ]
    if ends:
        return f"In each shop, {' and '.join(ends)} by release went unscored."
    return ""


def front_in_words(record: Record) -> str:
    done = counted(len(record.evaluations), "setting")
    if len(record.objectives) > 1:
        size = f"{len(record.front):,} of {done} are on the front."
        return f"{size} {hypervolume_in_words(record)}"
    best = record.archive.front()[0]
    return f"The best of {done} came at evaluation {record.evaluations.index(best) + 1:,}."


def hypervolume_in_words(record: Record) -> str:
    basis = "held-out" if record.held_out else "training"
    if record.hypervolume_ratio is not None:
        ratio = record.hypervolume_ratio
        return f"The front's {basis} hypervolume is {ratio:.2f} times the paper grid's."
    if not record.fully_scored:
        return (
            "The run stopped before every setting was scored, so some held-out figures are blank"
            " and there is no hypervolume ratio. --resume fills them in."
        )
    grid = np.array([record.reported(spec) for spec in record.grid])
    flat = ", ".join(label(record.objectives[column]) for column in flat_objectives(grid))
    return (
        f"There is no hypervolume ratio: the paper grid's best settings have no spread in {flat}."
    )


def warnings_in_words(record: Record) -> list[str]:
    """What makes the front less of an answer than it looks."""
    warnings = []
    if has_too_few_orders(record):
        warnings.append(too_few_orders(record.inputs["orders"]))
    elif record.held_out and (basis := _rests_on(record)):
        warnings.append(
            f"The held-out figures rest on {basis}, and another may give other gains. Hold out"
            " several to see how sure they are."
        )
    if 1 < record.inputs["books"] < _FEW_BOOKS and not record.inputs["drawn"]:
        warnings.append(
            f"With {record.inputs['books']} held-out books, the intervals may be too narrow."
        )
    if scored_before := record.settings.get("rescored_from"):
        warnings.append(
            f"This run was begun by {scored_before}, so its stored settings were scored again."
        )
    if not record.meets_limits:
        warnings.append(
            f"Warning: no setting meets the limits ({_limits(record)}), so the front and the"
            " presets are only the nearest misses. Loosen a limit, or search on with --resume and"
            " more --evaluations."
        )
    if record.failures:
        warnings.append(
            f"Warning: {counted(len(record.failures), 'setting')} could not be scored, and cannot"
            f" be on a front. The first: {record.failures[0].cause}"
        )
    if cause := _EARLY_ENDS.get(record.stopped_by):
        done = len(record.archive)
        budget = record.settings["evaluations"]
        warnings.append(
            f"The search {cause} after {done:,} of {budget:,} evaluations. --resume carries it on."
        )
    if record.stopped_by == EXHAUSTED:
        warnings.append("The search ended early, as it found no untried setting within the ranges.")
    if len(record.evaluations) > record.settings["evaluations"]:
        warnings.append(f"{len(record.evaluations)} settings were evaluated, more than the budget.")
    if "tardy_rate" in record.objectives:
        column = record.objectives.index("tardy_rate")
        fewest = min(scores[column] for scores in record.front.values())
        if fewest == 0 and len(record.objectives) > 1:
            warnings.append("Some settings leave no order late, so there is little to trade off.")
        elif fewest == 1:
            warnings.append("Every order is late under every setting: check the due dates.")
    return warnings
