"""The `Simulator`, which runs a setting on several shops in one call of the engine."""

import copy
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rules.compiled import queue as q
from rules.definition import compiled, sight_of
from rules.errors import InputError
from rules.listed import listed
from rules.setting import Setting
from tuner.common.types import Flags, Floats, Ints
from tuner.model.shop import Shop
from tuner.simulation.engine.entry import NO_LOG, engine, workspace
from tuner.simulation.engine.state import (
    BY_LIST,
    IN_SEQUENCE,
    NONE,
    ConstrainedSimulation,
    LogEntry,
    Packed,
    PlainSimulation,
    Simulation,
    Workspace,
)
from tuner.simulation.engine.tables import Records, joined, table
from tuner.simulation.group_rates import GroupRates
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.own_objectives import ScoredJobs
from tuner.simulation.packing.shops import pack
from tuner.simulation.scoring import Scoring
from tuner.simulation.ticks import in_ticks

NO_RULE = Setting.of(listed)
_COMPILING = threading.Lock()
_DEFAULT_SCORING = Scoring()
_NO_COMPLETIONS = np.empty((0, 2))


class SimulatedShop(NamedTuple):
    """The scores, the jobs' final state and the log of one simulated shop."""

    packed: Packed
    scores: Floats
    jobs: Records  # a `JobState` for each job
    log: Records  # a `LogEntry` for each row of the shop


class DispatchLists(NamedTuple):
    """A plan: the rows of a shop that it takes, in the order of their start, and their machines."""

    rows: Ints
    machines: Ints  # within the centre; NONE for a row that needs none
    rides: Flags | bool = False  # in the same batch as the previous row
    awaited_until: Floats | float = 0  # if above 0, a free machine waits for the row until then


class Simulator:
    def __init__(
        self,
        shops: Sequence[Shop],
        scoring: Scoring = _DEFAULT_SCORING,
        *,
        detailed: bool = False,
        tick: float = 0,
    ) -> None:
        self.names = [shop.name for shop in shops]
        self.packed = pack(shops, detailed=detailed, tick=tick)
        if scoring.leaves_jobs_out:
            self.packed.jobs["scored"] = np.concatenate([scoring.scored(shop) for shop in shops])
        self._own = [
            (scoring.objectives.index(name), objective) for name, objective in scoring.own.items()
        ]
        self._scored_jobs = self._find_scored_jobs() if self._own else []
        self._columns = [0 if n in scoring.own else OBJECTIVES.index(n) for n in scoring.objectives]
        self._groups = GroupRates(shops, scoring, self.packed) if scoring.groups else None
        self._kind: Any = kind_of(self.packed)
        self._idle_workspaces: list[Workspace] = []

    def _find_scored_jobs(self) -> list[tuple[Ints, Floats]]:
        """Returns each shop's scored rows, with their due times, releases and weights."""
        found = []
        for first, count, scale in self.packed.shops[["first_job", "jobs", "scale"]].tolist():
            jobs = self.packed.jobs[first : first + count]
            rows = np.flatnonzero(jobs["counted"] & jobs["scored"])
            attributes = np.array([jobs["due"] / scale, jobs["release"] / scale, jobs["weight"]])
            found.append((first + rows, np.ascontiguousarray(attributes[:, rows])))
        return found

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_idle_workspaces": []}

    def with_lists(self, lists: DispatchLists, *, strict: bool) -> "Simulator":
        """Returns a copy that follows the lists under `NO_RULE`, for one shop's scenarios."""
        rows = lists.rows
        packed = self.packed
        simulator = copy.copy(self)
        shops = joined([packed.shops])
        details = joined([packed.details])
        shops["decided"] = IN_SEQUENCE if strict else BY_LIST
        shops["first_listed"] = rows[0] if len(rows) else NONE
        first = packed.centers["first_machine"][packed.operations["center"][rows]]
        by_shop = details.reshape(len(shops), -1)
        by_shop["rank"][:, rows] = np.arange(len(rows)) + 1
        by_shop["listed_next"][:, rows] = np.append(rows, NONE)[1:]
        by_shop["rides"][:, rows] = lists.rides
        by_shop["awaited_until"][:, rows] = np.rint(shops["scale"][:, None] * lists.awaited_until)
        shops["lists_hold"] = not strict and np.any(lists.awaited_until)
        by_shop["machine"][:, rows] = np.where(lists.machines == NONE, NONE, first + lists.machines)
        simulator.packed = packed._replace(shops=shops, details=details)
        return simulator

    @property
    def job_numbers(self) -> Ints:
        """The index of each packed job within its own shop."""
        shops = self.packed.shops
        return np.arange(len(self.packed.jobs)) - np.repeat(shops["first_job"], shops["jobs"])

    def with_due(self, jobs: Ints, due: Floats, deadline: Floats) -> "Simulator":
        """Returns a copy with new due times for these jobs, in working time and on the clock."""
        simulator, rows = self._with_copied_jobs(jobs)
        table = simulator.packed.jobs
        shops = self.packed.shops
        scale = np.repeat(shops["scale"], len(jobs))
        table["due"][rows] = table["private_due"][rows] = in_ticks(np.tile(due, len(shops)), scale)
        table["deadline"][rows] = in_ticks(np.tile(deadline, len(shops)), scale)
        return simulator

    def without(self, jobs: Ints) -> "Simulator":
        """Returns a copy in which these jobs have no work left, unless they are running."""
        simulator, rows = self._with_copied_jobs(jobs)
        table = simulator.packed.jobs
        rows = rows[~table["running"][rows]]
        table["operation"][rows] = table["end"][rows]
        return simulator

    def _with_copied_jobs(self, jobs: Ints) -> tuple["Simulator", Ints]:
        simulator = copy.copy(self)
        simulator.packed = self.packed._replace(jobs=joined([self.packed.jobs]))
        return simulator, np.add.outer(self.packed.shops["first_job"], jobs).ravel()

    def scores(self, setting: Setting) -> Floats:
        """Returns the scoring's objectives and its groups' tardy rates, with a row per shop."""
        by_job = self._own or self._groups
        completions = np.empty((len(self.packed.jobs), 2)) if by_job else _NO_COMPLETIONS
        scores = self._run_in_workspace(setting, completions)[:, self._columns]
        in_working_time = completions[:, 0]
        for shop, (rows, attributes) in enumerate(self._scored_jobs):
            for column, objective in self._own:
                due, release, weight = attributes.copy()  # a copy, as the function may change it
                jobs = ScoredJobs(in_working_time[rows], due, release, weight)
                scores[shop, column] = objective.value(jobs, self.names[shop], setting.spec)
        return np.hstack([scores, self._groups(completions[:, 1])]) if self._groups else scores

    def attempt(self, setting: Setting) -> Floats | InputError:
        """Returns the setting's scores, or the error that prevents them."""
        try:
            return self.scores(setting)
        except InputError as error:
            return error

    def scores_and_completions(self, setting: Setting, first: int | None = None) -> Floats:
        """Returns a row per shop: all objectives, then the completions of all or `first` jobs."""
        completions = np.empty((len(self.packed.jobs), 2))
        scores = self._run_in_workspace(setting, completions)
        done = completions[self.job_numbers < (first or len(completions)), 1]
        return np.hstack([scores, done.reshape(len(scores), -1)])

    def _run_in_workspace(self, setting: Setting, completions: Floats) -> Floats:
        try:
            space = self._idle_workspaces.pop()
        except IndexError:
            space = workspace(self.packed)
        scores = self._run(setting, space, NO_LOG, completions)
        self._idle_workspaces.append(space)
        return scores

    def outcome(self, setting: Setting) -> SimulatedShop:
        """Returns the scores and the log. The simulator must hold one detailed shop."""
        space = workspace(self.packed)
        log = table(LogEntry, len(self.packed.operations))
        return SimulatedShop(self.packed, self._run(setting, space, log)[0], space.jobs, log)

    def _run(
        self,
        setting: Setting,
        space: Workspace,
        log: Records,
        completions: Floats = _NO_COMPLETIONS,
    ) -> Floats:
        with _COMPILING:
            simulate = engine(self._kind)
        scores = np.empty((len(self.names), len(OBJECTIVES)))
        pick = compiled(setting.rule)
        parameters = np.array(setting.values, float)
        sight = sight_of(setting.rule)
        failed = simulate(self.packed, pick, sight, parameters, space, scores, completions, log)
        if failed >= 0:
            raise rule_failure(setting, space.seen, f" in {self.names[failed]}")
        return scores


def kind_of(packed: Packed) -> type[Simulation]:
    """Returns the simplest kind of simulation that supports all of the shops."""
    if packed.shops["constrained"].any():
        return ConstrainedSimulation
    if packed.shops["detailed"].any():
        return Simulation
    return PlainSimulation


def rule_failure(setting: Setting, seen: Floats, place: str = "") -> InputError:
    """Returns the error for a failed pick. `seen` is the state of the shop that the rule saw."""
    if seen[q.WRONG_LENGTH]:
        return InputError(
            f"rule {setting.spec} returned an array of the wrong length{place}. It needs one value"
            " for each waiting job, as queue.p has."
        )
    return InputError(
        f"rule {setting.spec} gave NaN, or raised an error, for a job{place}. Look for 0 / 0, or"
        " the logarithm or root of a negative number: slack can be negative, and W, q, p_next"
        " and setup can be 0."
    )
