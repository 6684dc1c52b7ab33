"""What a preset gains over a competitor, and how sure that is."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tuner.common.defaults import NO_START, SHIPPED, TEXTBOOK
from tuner.common.notes import Caution, Note
from tuner.common.wording import counted, listed
from tuner.search.archive import flat_objectives
from tuner.search.stopping import EXHAUSTED, Callback, Interrupt, Patience, TimeLimit
from tuner.simulation.objectives import is_rate, is_time, label, show
from tuner.tuning.gains import gain_intervals, limits_hold
from tuner.tuning.presets import RECOMMENDED
from tuner.tuning.run import Run
from tuner.tuning.selection import Selection

_FADED_BELOW = 0.5  # of the gain on the training shops
_EARLY_ENDS = {
    Interrupt.name: "was interrupted",
    TimeLimit.name: "reached its time limit",
    Patience.name: "ran out of patience",
    Callback.name: "was ended by its callback",
}
_TOO_FEW = "too few orders to be sure"
# What a planner calls an objective.
_PLAIN_LABELS = {
    "tardy_rate": "the share of late orders",
    "mean_tardiness": "the average delay",
    "max_tardiness": "the longest delay",
    "weighted_tardiness": "the weighted delay",
    "mean_flow_time": "the average lead time",
    "max_flow_time": "the longest lead time",
}
LIKELY = 0.5  # the least chance of a limit that gets no warning
_FEW_BOOKS = 5  # with fewer, a 95 % interval may hold the true gain only 80 times in 100


@dataclass(frozen=True)
class Gain:
    """A setting's gain over a competitor in one objective. Positive is better."""

    objective: str
    ours: float
    theirs: float
    training_gain: float
    ends: Sequence[float] | None  # of the 95 % interval; None with too few shops or orders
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
        """Returns a difference as text, with the digits of the figures themselves."""
        if is_rate(self.objective):
            return f"{100 * difference:z.1f} points"
        decimals = show(self.objective, max(abs(self.ours), abs(self.theirs))).partition(".")[2]
        return f"{difference:z,.{len(decimals)}f}"


def gains(run: Run, spec: str, competitor: str) -> list[Gain]:
    ours, theirs = run.reported(spec), run.reported(competitor)
    if ours is None or theirs is None:
        return []
    training = np.subtract(run.training(competitor), run.training(spec)).tolist()
    intervals: Sequence[list[float] | None] | None = gain_intervals(run, spec, competitor)
    columns = (run.objectives, ours, theirs, training, intervals or [None] * len(ours))
    return [Gain(*row, _rests_on(run)) for row in zip(*columns, strict=True)]


def _rests_on(run: Run) -> str:
    if not run.held_out:
        return "the training shops"
    if run.inputs.sample.has_too_few_orders:
        return _TOO_FEW
    if len(run.inputs.holdout) == 1:
        if run.inputs.books:
            return "one book"
        return "one scenario"
    is_one_draw = run.inputs.books and len(set(run.inputs.sample.instance)) == 1
    return "one book" if is_one_draw else ""


def figure(objective: str, value: float, unit: str) -> str:
    text = show(objective, value)
    if unit and is_time(objective):
        return f"{text} {unit}"
    return text


def name_of(run: Run, objective: str) -> str:
    """Returns an objective's name in a sentence: a planner's word for it, unless on a benchmark."""
    if run.inputs.is_benchmark:
        return label(objective)
    return _PLAIN_LABELS.get(objective, label(objective))


def in_words(gains: list[Gain], unit: str, name_of: Callable[[str], str] = label) -> str:
    """Returns the gains as in "lowers tardy rate from 41.0 % to 9.8 % and raises makespan ..."."""
    parts = []
    for gain in gains:
        name = name_of(gain.objective)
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


def too_few_orders(orders: int) -> str:
    return (
        f"Warning: there is no interval, as {counted(orders, 'order')} cannot stand for"
        " those to come. Any gain here may be chance. Export 15 orders or more, finished ones too."
    )


def coverage_in_words(run: Run) -> str:
    """Returns what an interval from drawn books does not allow for."""
    if not run.inputs.drawn or run.inputs.sample.has_too_few_orders:
        return ""
    return (
        "The intervals allow for the mix of orders and the loads named above. They do not cover"
        " other machines, another bottleneck, another backlog or other lead times than the"
        " export's, nor a book that is worked off without new orders."
    )


def limits_in_words(run: Run, spec: str, limits: Mapping[str, float]) -> list[Note]:
    """Returns in how many single books the limits hold, which the setting's means keep to."""
    holding = limits_hold(run, spec, limits)
    if holding is None or Selection(run).excess(limits, spec):
        return []
    holds = "limit holds" if len(limits) == 1 else "limits hold"
    said = (
        f"{holds} in {holding.sum()} of {counted(len(holding), 'held-out book')}: a chance of"
        f" {100 * holding.mean():.0f} %."
    )
    if holding.mean() < LIKELY:
        return [Caution(f"the {said} Pick with tighter limits, to be safer.")]
    return [f"The {said}"]


def search_in_words(run: Run) -> str:
    options = run.settings
    kind = "textbook NSGA-II" if options.search == TEXTBOOK else "NSGA-II with a surrogate"
    start = {SHIPPED: f"from {SHIPPED}", NO_START: "without a head start"}.get(
        options.start_from[0], f"from {counted(len(options.start_from), 'given setting')}"
    )
    holds = ", and never held a machine" if options.non_delay else ""
    within = f", within the limits ({_limits(run)})" if options.limits else ""
    return f"{kind} (--search {options.search}), {start}{within}{holds}"


def _limits(run: Run) -> str:
    return listed(
        f"{label(name)} at most {figure(name, limit, run.inputs.unit)}"
        for name, limit in run.settings.limits.items()
    )


def scoring_in_words(run: Run) -> str:
    ends = [
        f"the {which} {counted(count, 'job')}"
        for which, count in (
            ("first", run.settings.warm_up),
            ("last", run.settings.cool_down),
        )
        if count
    ]
    if ends:
        return f"In each shop, {' and '.join(ends)} by release went unscored."
    return ""


def front_in_words(run: Run) -> str:
    done = counted(len(run.evaluations), "setting")
    if len(run.objectives) > 1:
        size = f"{len(run.front):,} of {done} are on the front."
        return f"{size} {hypervolume_in_words(run)}"
    best = run.archive.front()[0]
    return f"The best of {done} came at evaluation {run.evaluations.index(best) + 1:,}."


def hypervolume_in_words(run: Run) -> str:
    basis = "held-out" if run.held_out else "training"
    if run.hypervolume_ratio is not None:
        ratio = run.hypervolume_ratio
        return f"The front's {basis} hypervolume is {ratio:.2f} times the paper grid's."
    if not run.fully_scored:
        return "There is no hypervolume ratio, as the run stopped too soon."
    grid = np.array([run.reported(spec) for spec in run.grid])
    flat = ", ".join(label(run.objectives[column]) for column in flat_objectives(grid))
    if not flat:
        return (
            "There is no hypervolume ratio: in some objective, each setting of the front is about"
            " as bad as the worst of the paper grid's front, or worse. To compare runs, use"
            " tuner.compare_fronts."
        )
    return (
        f"There is no hypervolume ratio: the paper grid's best settings have no spread in {flat}."
    )


def warnings_in_words(run: Run) -> list[str]:
    """Returns whatever makes the front less of an answer than it looks."""
    warnings = list(run.inputs.warnings)
    published = Selection(run).best_published()
    ours, theirs = run.reported(run.recommended), run.reported(published)
    if ours and theirs and np.greater(ours, theirs).all() and not run.settings.limits:
        warnings.append(f"Untuned, {published} beats the recommendation in every objective.")
    if run.inputs.sample.has_too_few_orders:
        warnings.append(too_few_orders(run.inputs.orders))
    elif run.held_out and (basis := _rests_on(run)):
        warnings.append(
            f"The held-out figures rest on {basis}, and another may give other gains. Hold out"
            " several to see how sure they are."
        )
    if 1 < run.inputs.books < _FEW_BOOKS and not run.inputs.drawn:
        warnings.append(f"With {run.inputs.books} held-out books, the intervals may be too narrow.")
    if scored_before := run.settings.rescored_from:
        warnings.append(
            f"This run was begun by {scored_before}, so its stored settings were scored again."
        )
    excess = functools.partial(Selection(run).excess, run.settings.limits)
    if all(map(excess, run.named.values())):
        warnings.append(
            f"Warning: no setting meets the limits ({_limits(run)}), so the presets are only the"
            " nearest misses. Loosen a limit, or search on with --resume and more --evaluations."
        )
    elif excess(run.recommended):
        warnings.append(
            f"Warning: {RECOMMENDED} is past the limits ({_limits(run)}), as every setting within"
            " them makes something worse. The other presets keep to them."
        )
    if run.failures:
        warnings.append(
            f"Warning: {counted(len(run.failures), 'setting')} could not be scored, and cannot"
            f" be on a front. The first: {run.failures[0].cause}"
        )
    if cause := _EARLY_ENDS.get(run.stopped_by):
        done = len(run.archive)
        budget = run.settings.evaluations
        how = "--resume without --patience" if run.stopped_by == Patience.name else "--resume"
        warnings.append(
            f"The search {cause} after {done:,} of {budget:,} evaluations. {how} carries it on."
        )
    if not run.fully_scored:
        warnings.append("The run stopped too soon to score every setting. --resume fills them in.")
    if run.stopped_by == EXHAUSTED:
        warnings.append("The search ended early, as it found no untried setting within the ranges.")
    if len(run.evaluations) > run.settings.evaluations:
        warnings.append(f"{len(run.evaluations)} settings were evaluated, more than the budget.")
    if "tardy_rate" in run.objectives:
        column = run.objectives.index("tardy_rate")
        fewest = min(scores[column] for scores in run.front.values())
        if fewest == 0 and len(run.objectives) > 1:
            warnings.append("Some settings leave no order late, so there is little to trade off.")
        elif fewest == 1:
            warnings.append("Every order is late under every setting: check the due dates.")
    return warnings
