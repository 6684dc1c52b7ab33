"""Applies a rule in a live shop: picks the next job, its machine, its crew and its batch."""

import ctypes
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, overload

import numpy as np

from rules import policies
from rules.catalogue import Plugins
from rules.compiled import queue as q
from rules.compiled.logarithm import ln_as_compiled
from rules.definition import compiled, is_queue_rule
from rules.errors import InputError
from rules.policies import ROOM_TO_ROUND
from tuner.api.waiting import Alternative, ShopState, Wait, WaitingJob, check_given, is_finite
from tuner.simulation.simulator import rule_failure
from tuner.simulation.ticks import in_ticks, ticks_per_unit
from tuner.tuning.presets import Preset, setting_for
from tuner.version import FORMAT

_LARGEST_TICK = 2.0**45
_FLOATS = ctypes.POINTER(ctypes.c_double)
_TIMES = {
    "duration": q.DURATION,
    "work_left": q.WORK_LEFT,
    "total_work": q.WORK,
    "joined": q.JOINED,
    "next_duration": q.NEXT_DURATION,
    "release": q.RELEASE,
    "setup": q.SETUP,
}


def _check_time(now: float) -> None:
    if not is_finite(now):
        raise InputError(f"now must be a number in the unit of the jobs' times, not {now!r}")


def _check_names(jobs: Sequence[WaitingJob]) -> None:
    if len({str(job.name) for job in jobs}) < len(jobs):
        raise InputError("pick needs at least one waiting job, and each job once")


def _or_unused(value: float | None) -> float:
    """Returns the value, or 1 for one that the setting does not use, as 0 x ln(0) is no number."""
    return 1 if value is None else value


def _tolerance(*times: float) -> float:
    """Returns the tolerance for round-off in times that the caller has added up."""
    return 1e-12 * max(map(abs, times))


def _within(window: float, expected: float, now: float) -> bool:
    """Returns whether the expected arrival is at most `window` ahead, and less than it overdue."""
    slack = _tolerance(now, expected)
    return window > 0 and -window + slack < expected - now <= window * ROOM_TO_ROUND + slack


class Dispatcher:
    """Picks jobs with the simulator's own code. Use one for all work centres of a shop.

    Nothing is guessed: a value that the setting uses and is not given raises an `InputError`.
    ECR-II remembers each job's extended due time, so ask at every start, also from a queue of one.

    Parameters
    ----------
    rule
        A SPEC such as "ECR-II:k=2", or a preset.
    state
        The result of an earlier dispatcher's `state()`, to continue from.
    plugins
        Rules of your own, or Python files that hold them.
    """

    def __init__(
        self, rule: str | Preset, *, state: Mapping[str, Any] | None = None, plugins: Plugins = ()
    ) -> None:
        self._setting = setting_for(rule, plugins)
        compiled(self._setting.rule)  # so that a faulty plugin fails here, and not at a pick
        self.rule = self._setting.spec
        self._policy = self._setting.by_name
        self._memory = {} if state is None else self._restore(state)

    def __repr__(self) -> str:
        return f"<Dispatcher by {self.rule}>"

    @overload
    def pick(
        self,
        now: float,
        waiting: Iterable[WaitingJob],
        *,
        crowd: float | None = None,
        horizon: float | None = None,
        utilization: float | None = None,
    ) -> WaitingJob: ...

    @overload
    def pick(
        self,
        now: float,
        waiting: Iterable[WaitingJob],
        *,
        crowd: float | None = None,
        horizon: float | None = None,
        utilization: float | None = None,
        coming: Iterable[WaitingJob],
        others_free_at: Iterable[float] = (),
    ) -> WaitingJob | Wait: ...

    def pick(
        self,
        now: float,
        waiting: Iterable[WaitingJob],
        *,
        crowd: float | None = None,
        horizon: float | None = None,
        utilization: float | None = None,
        coming: Iterable[WaitingJob] | None = None,
        others_free_at: Iterable[float] = (),
    ) -> WaitingJob | Wait:
        """Chooses the job to start, or to wait for.

        Parameters
        ----------
        now
            The current time.
        waiting
            The jobs in the queue.
        crowd
            The number of jobs that wait in the whole shop, per machine.
        horizon
            The released work not yet begun at the busiest centre, per machine.
        utilization
            The share of the time so far in which this centre's machines were busy.
        coming
            The jobs on their way to this centre, each with its expected arrival as `joined`.
            A setting with `hold-for` needs it, even if it is empty.
        others_free_at
            When each other machine of the centre will be free. A job is not waited for if one of
            them will be free for it. It is empty for a centre of one machine.

        Returns
        -------
        WaitingJob or Wait
            Ties go to the first to have joined, then to the first in the list. It is a `Wait` only
            if the rule has `hold-for`, and a job of `coming` beats its pick.

        Examples
        --------
        >>> times = {"work_left": 5, "total_work": 9, "joined": 0}
        >>> a = tuner.WaitingJob(name="A", duration=2, due=80, **times)
        >>> b = tuner.WaitingJob(name="B", duration=3, due=19, **times)
        >>> tuner.Dispatcher("EDD").pick(10, [a, b]).name
        'B'
        """
        shop_state = ShopState(crowd, horizon, utilization)
        jobs = list(waiting)
        on_their_way = [] if coming is None else list(coming)
        free_at = list(others_free_at)
        _check_names([*jobs, *on_their_way])
        if not all(map(is_finite, free_at)):
            raise InputError(f"others_free_at must be times, as numbers, not {free_at!r}")
        lacks_coming = coming is None and self._setting.holds
        lacking = ["coming (the jobs on their way, or [] if there are none)"] * lacks_coming
        one_look = not (on_their_way and self._setting.holds)
        check_given(self._setting, [*jobs, *on_their_way], shop_state, lacking, one_look=one_look)
        chosen = self._choose(now, jobs, shop_state)
        window = policies.hold_window(self._policy["hold-for"], chosen.duration)
        challengers = [job for job in on_their_way if _within(window, job.joined, now)]
        while challengers:
            winner = self._choose(now, jobs, shop_state, challengers)
            if winner not in challengers:
                break
            in_time = [time for time in free_at if time <= winner.joined + _tolerance(time)]
            if not in_time:
                return Wait(winner, winner.joined + window, chosen)
            free_at.remove(max(in_time))
            challengers.remove(winner)
        return self._started(chosen)

    def assign(
        self,
        now: float,
        queues: Iterable[Iterable[WaitingJob]],
        *,
        crowd: float | None = None,
        horizon: float | None = None,
        utilization: float | None = None,
    ) -> WaitingJob:
        """Chooses the job that gets a free person or tool, where several centres could use it.

        Parameters
        ----------
        now
            The current time.
        queues
            For each centre with a free machine, the jobs that could start there.
        crowd
            The number of jobs that wait in the whole shop, per machine.
        horizon
            The released work not yet begun at the busiest centre, per machine.
        utilization
            The share of the time so far in which this centre's machines were busy.

        Returns
        -------
        WaitingJob
            Each centre proposes its pick, and the rule picks among those.

        Examples
        --------
        >>> times = {"work_left": 5, "total_work": 9, "joined": 0}
        >>> a = tuner.WaitingJob(name="A", duration=2, due=80, **times)
        >>> b = tuner.WaitingJob(name="B", duration=3, due=19, **times)
        >>> tuner.Dispatcher("SPT").assign(10, [[a], [b]]).name
        'A'
        """
        _check_time(now)
        shop_state = ShopState(crowd, horizon, utilization)
        competing = [jobs for jobs in map(list, queues) if jobs]
        if not competing:
            raise InputError("assign needs at least one waiting job")
        check_given(self._setting, [job for jobs in competing for job in jobs], shop_state)
        by_queue, by_wait = self._policy["crew-queue"], self._policy["crew-wait"]
        if by_queue or by_wait:
            first = self._heaviest([job for jobs in competing for job in jobs])
            competing = [jobs for jobs in competing if any(map(first, jobs))]
        longest = max(map(len, competing))
        competing = [
            jobs for jobs in competing if policies.queue_competes(by_queue, len(jobs), longest)
        ]
        waits = [max(now - min(job.joined for job in jobs), 0) for jobs in competing]
        competing = [
            jobs
            for jobs, wait in zip(competing, waits, strict=True)
            if policies.wait_competes(by_wait, wait + _tolerance(now), max(waits))
        ]
        proposed = [self._choose(now, jobs, shop_state) for jobs in competing]
        memory = dict(self._memory)  # the pick among proposals must not extend due times
        chosen = self._choose(now, proposed, shop_state) if proposed[1:] else proposed[0]
        self._memory = memory
        return self._started(chosen)

    def load(
        self,
        now: float,
        waiting: Iterable[WaitingJob],
        largest_load: float,
        *,
        crowd: float | None = None,
        horizon: float | None = None,
        utilization: float | None = None,
    ) -> list[WaitingJob]:
        """Chooses the jobs that start together on a free batch machine, such as an oven.

        Parameters
        ----------
        now
            The current time.
        waiting
            The jobs in the queue.
        largest_load
            The batch capacity: the total size that the machine takes at once.
        crowd
            The number of jobs that wait in the whole shop, per machine.
        horizon
            The released work not yet begun at the busiest centre, per machine.
        utilization
            The share of the time so far in which this centre's machines were busy.

        Returns
        -------
        list of WaitingJob
            Empty if the machine is to wait for a fuller batch. Ask again when a job arrives, or
            has waited for `batch-wait` times its duration.

        Examples
        --------
        >>> times = {"work_left": 5, "total_work": 9, "joined": 0}
        >>> a = tuner.WaitingJob(name="A", duration=2, due=80, **times)
        >>> b = tuner.WaitingJob(name="B", duration=3, due=19, **times)
        >>> [job.name for job in tuner.Dispatcher("EDD").load(10, [a, b], largest_load=2)]
        ['B', 'A']
        """
        _check_time(now)
        shop_state = ShopState(crowd, horizon, utilization)
        jobs = list(waiting)
        if not (is_finite(largest_load) and largest_load > 0):
            raise InputError(f"largest_load must be a number above 0, not {largest_load!r}")
        check_given(self._setting, jobs, shop_state)
        room = largest_load * ROOM_TO_ROUND
        batch = []
        if large := [job.name for job in jobs if job.size > room]:
            raise InputError(f"job {large[0]} can never fit into a batch of {largest_load:g}")
        fitting = self._batch_starters(now, jobs, largest_load)
        while fitting:
            chosen = self._started(self._choose(now, fitting, shop_state))
            batch.append(chosen)
            room -= chosen.size
            alike = (job for job in jobs if job.family == chosen.family and job is not chosen)
            jobs = fitting = [job for job in alike if job.size <= room]
        return batch

    def route(self, alternatives: Iterable[Alternative]) -> Alternative:
        """Chooses the machine that a job goes to next.

        Parameters
        ----------
        alternatives
            One for each machine that could do its operation. Count time off in `free_in`.

        Returns
        -------
        Alternative
            Ties go to the first in the list.

        Examples
        --------
        >>> busy = tuner.Alternative(name="Mill 1", duration=2, free_in=1, queue_work=6)
        >>> slow = tuner.Alternative(name="Mill 2", duration=3)
        >>> tuner.Dispatcher("EDD").route([busy, slow]).name
        'Mill 2'
        """
        by_queue = self._policy["route-queue"]
        by_setup = self._policy["route-setup"]
        if not (listed := list(alternatives)):
            raise InputError("route needs at least one alternative")
        finishes = [
            way.free_in
            + policies.route_work(by_queue, by_setup, way.queue_work, way.setup, way.duration)
            for way in listed
        ]
        soonest = min(finishes) + _tolerance(*finishes)
        return next(way for way, end in zip(listed, finishes, strict=True) if end <= soonest)

    def state(self) -> dict[str, Any]:
        """Returns what is remembered of the jobs, so that another dispatcher can continue.

        Returns
        -------
        dict
            Data for JSON, and for `Dispatcher(state=...)`.

        Examples
        --------
        >>> state = tuner.Dispatcher("ECR-II").state()
        >>> tuner.Dispatcher("ECR-II", state=state).state() == state
        True
        """
        jobs = {name: list(memory) for name, memory in self._memory.items()}
        return {"format": FORMAT, "rule": self.rule, "jobs": jobs}

    def _choose(
        self,
        now: float,
        waiting: Iterable[WaitingJob],
        shop_state: ShopState,
        challengers: Sequence[WaitingJob] = (),
    ) -> WaitingJob:
        """Returns the rule's pick. With `challengers` on their way, no extension is stored."""
        _check_time(now)
        queued = sorted(waiting, key=lambda job: job.joined)
        _check_names(queued)
        if not queued:
            raise InputError("pick needs at least one waiting job, and each job once")
        jobs = [*queued, *(replace(challenger, joined=now) for challenger in challengers)]
        floats, shop, scale = self._lay_out(now, jobs, shop_state)
        for slot, challenger in enumerate(challengers, len(queued)):
            idle_cost = policies.idle_cost(
                self._policy["hold-price"], len(queued), challenger.joined - now
            )
            for field in (q.DURATION, q.PRIVATE_DUE):
                floats[q.slot_offset(slot) + field] += idle_cost * scale
        shop[0, q.LOOKED_AT] = len(queued) if challengers else 0
        parameters = np.array(self._setting.values, float)
        queue, state, values = (
            array.ctypes.data_as(_FLOATS) for array in (floats, shop, parameters)
        )
        pick = compiled(self._setting.rule).ctypes
        answer = pick(queue, 0, len(jobs), state, q.FIRST_CENTER, values)
        if answer == q.FAILED:
            raise rule_failure(self._setting, shop[0])
        if challengers:
            return [*queued, *challengers][answer - 1]
        memory = floats[q.room(len(jobs)) :].reshape(-1, q.MEMORY)
        for slot, job in enumerate(jobs):
            at = q.slot_offset(slot)
            if is_queue_rule(self._setting.rule):
                self._memory[str(job.name)] = memory[slot].tolist()
            elif floats[at + q.EXTENSIONS]:
                self._memory[str(job.name)] = [
                    float(job.due),
                    float(floats[at + q.PRIVATE_DUE] / scale),
                    float(floats[at + q.EXTENSIONS]),
                    float(floats[at + q.EXPEDITE]),
                ]
        return jobs[answer - 1]

    def _started(self, job: WaitingJob) -> WaitingJob:
        if job.last_step or math.isclose(job.duration, job.work_left):
            self._memory.pop(str(job.name), None)
        return job

    def _heaviest(self, jobs: list[WaitingJob]) -> Callable[[WaitingJob], bool]:
        """Returns a test of whether `weight-first` lets one of these jobs go first."""
        greatest = max((job.weight or 0 for job in jobs), default=0)
        return lambda job: not self._policy["weight-first"] or job.weight == greatest

    def _batch_starters(
        self, now: float, jobs: list[WaitingJob], largest_load: float
    ) -> list[WaitingJob]:
        fills: dict[str | None, float] = {}
        for job in jobs:
            fills[job.family] = min(fills.get(job.family, 0) + job.size / largest_load, 1)
        if self._policy["batch-min"] or self._policy["batch-fill"]:
            jobs = list(filter(self._heaviest(jobs), jobs))
        ready = [
            job
            for job in jobs
            if policies.is_full_enough(self._policy["batch-min"], fills[job.family])
            or now - job.joined + _tolerance(now, job.joined)
            >= policies.batch_patience(self._policy["batch-wait"], job.duration)
        ]
        least = self._policy["batch-fill"] * max((fills[job.family] for job in ready), default=0)
        return [job for job in ready if policies.is_full_enough(least, fills[job.family])]

    def _restore(self, state: Mapping[str, Any]) -> dict[str, list[float]]:
        try:
            version = state["format"]
            rule = state["rule"]
            if version > FORMAT:
                raise ValueError(f"it has format {version}, from a newer dispatch-tuner")
            if rule != self.rule:
                raise ValueError(f"it was saved for {rule}, not for {self.rule}")
            memory = {str(name): list(map(float, row)) for name, row in state["jobs"].items()}
            if not all(len(row) == 4 and all(map(is_finite, row)) for row in memory.values()):
                raise ValueError("each job needs four numbers")
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(f"cannot restore the dispatcher's state: {cause}") from error
        return memory

    def _remembered(self, job: WaitingJob) -> list[float]:
        """Returns the job's extended due time, extensions and urgency; a new due resets them."""
        if is_queue_rule(self._setting.rule):  # its memory is its own
            return [job.due, 0, 1]
        due, *memory = self._memory.get(str(job.name), [math.nan])
        if due == job.due:
            return memory
        self._memory.pop(str(job.name), None)
        return [job.due, 0, 1]

    def _lay_out(
        self, now: float, jobs: list[WaitingJob], shop_state: ShopState
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Returns the queue and the shop's state in the engine's layout, and ticks per unit."""

        def column(name: str) -> np.ndarray:
            return np.array([_or_unused(getattr(job, name)) for job in jobs], float)

        times = {field: column(name) for name, field in _TIMES.items()}
        due = column("due")
        next_work = column("next_queue_work")
        exact = np.concatenate([[now], next_work, *times.values()])
        scale = ticks_per_unit(exact, due, _LARGEST_TICK / np.abs(exact).max())

        slots = np.arange(len(jobs))
        at = q.slot_offset(slots)
        memory = [self._memory.get(str(job.name), [0] * q.MEMORY) for job in jobs]
        floats = np.append(np.ones(q.room(len(jobs))), memory)
        floats[at + q.JOB] = slots
        for field, values in times.items():
            floats[at + field] = np.rint(values * scale)
        floats[at + q.DURATION] = np.maximum(floats[at + q.DURATION], 1)
        private_due, extensions, expedite = np.array([self._remembered(job) for job in jobs]).T
        floats[at + q.DUE] = in_ticks(due, scale)
        floats[at + q.PRIVATE_DUE] = in_ticks(private_due, scale)
        floats[at + q.EXTENSIONS] = extensions
        floats[at + q.EXPEDITE] = expedite
        floats[at + q.WEIGHT] = column("weight")
        floats[at + q.TICKET] = slots * q.TICKET_STEP
        floats[at + q.OPERATIONS_LEFT] = column("operations_left")
        floats[at + q.PRICED_WORK] = column("priced_work") * scale
        floats[at + q.BACKLOG_AHEAD] = column("backlog_ahead") * scale
        mean = column("duration").mean()
        floats[at + q.FEED] = [
            job.feed(mean) if callable(job.feed) else _or_unused(job.feed) for job in jobs
        ]
        for field, logarithm in ((q.WORK_LEFT, q.LN_WORK_LEFT), (q.WEIGHT, q.LN_WEIGHT)):
            floats[at + logarithm] = list(map(ln_as_compiled, floats[at + field]))
        # This centre comes first in the state; then two centres for each job to go on to.
        next_center = floats[at + q.NEXT_CENTER] = q.FIRST_CENTER + 1 + slots
        after_next = floats[at + q.CENTER_AFTER_NEXT] = next_center + len(jobs)
        shop, backlog = state = np.zeros((2, after_next[-1] + 1))
        backlog[next_center] = column("backlog") * scale
        backlog[after_next] = column("backlog_after") * scale
        shop[q.NOW] = np.rint(now * scale)
        shop[q.TICKS_PER_UNIT] = scale
        shop[q.TO_BACKLOG] = len(shop)
        shop[q.TO_MEMORY] = q.room(len(jobs))
        shop[q.UTILIZATION] = _or_unused(shop_state.utilization)
        shop[q.CROWD] = _or_unused(shop_state.crowd)
        shop[q.HORIZON] = _or_unused(shop_state.horizon) * scale
        shop[q.MEAN_SETUP] = floats[at + q.SETUP].mean()
        shop[q.FIRST_CENTER] = floats[at + q.DURATION].sum()
        shop[next_center] = np.rint(next_work * scale)
        return floats, state, scale
