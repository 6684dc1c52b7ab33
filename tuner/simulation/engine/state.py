"""All that the engine reads and changes, by name. Times are in ticks.

Jobs, centres, machines and operations are counted from 0 in their shop, and NONE stands for none.
"""

from typing import Annotated, NamedTuple

from rules.compiled.pointers import Pointer
from rules.compiled.queue import Pick
from tuner.common.types import Floats, Ints
from tuner.simulation.engine.tables import Long, Records

NONE = -1
# Picks are made by a rule, by the order of a list among waiting jobs, or in a strict sequence.
BY_RULE, BY_LIST, IN_SEQUENCE = range(3)


class ShopState:
    scale: float  # ticks in a unit of time
    jobs: int  # this field and the next five are counts
    centers: int
    machines: int
    all_machines: Long  # includes machines that could never be used, which have no row
    crews: int  # only crews that can be short of members
    calendars: int  # 0 if no machine ever stops; otherwise the first is the shop's own
    slots: Long  # the number of floats that the queues can need
    proposals: Long  # the offset in `slots` of the jobs that compete for crews
    first_job: Long  # where its rows begin in `Packed`
    first_center: Long
    first_machine: Long
    first_calendar: Long
    first_operation: Long
    first_detail: Long
    first_step: Long
    first_period: Long
    first_crew: Long
    first_need: Long
    listed_families: int  # the side of a table of changeovers
    detailed: bool  # its operations have an `OperationDetail`
    constrained: bool  # it has scarce crews or batches
    on_the_wall: bool  # the engine runs in wall-clock time, while rules see working time
    routes: bool  # some operation has alternatives
    freezes: bool  # some operation is frozen
    sorts_arrivals: bool  # jobs that arrive at one time are sorted and routed before they join
    decided: int  # BY_RULE, BY_LIST or IN_SEQUENCE
    first_listed: int  # the first operation of the plan that is followed
    lists_hold: bool  # the plan's lists hold machines for some jobs
    deviation_rate: float  # the share of picks that are made at random
    seed: Long  # for the random picks
    # What changes in a run:
    now: Long
    next_release: int  # the job that is released first
    waiting: int  # jobs in all queues, while a rule looks ahead
    away: int  # the size of the heap `Simulation.away`
    turns: int  # operations begun, while logging
    arriving: int  # the length of the list `Simulation.arriving`
    ticket: float  # the tie-breaking number of the next job to join a queue
    contested: bool  # some centre may be able to start a job that needs a crew
    claimed: int  # the head of the list of crews that the starting batch has claimed


class JobState:
    release: float  # this field and the next three as a rule sees them
    due: float
    seen_weight: float
    work: float
    weight: float  # as the objectives use it
    released_next: int  # the job whose release follows this one's
    end: int  # the operation after its last
    parent: int
    counted: bool  # it counts in the objectives, unlike a part of an assembly
    scored: bool  # False for warm-up and cool-down jobs
    running: bool  # it is under way when the simulation begins
    rides: bool  # it is running in a batch that another job leads
    released_at: Long  # this field and the next by the engine's clock
    deadline: float
    # What changes in a run:
    awaits: int  # its open prerequisites: its release, and each unfinished part
    operation: int  # the operation that it waits for or runs
    machine: int  # the machine that it holds, or NONE
    goes_on: Long  # when the wait after its operation ends
    joined_at: Long  # when it joined its queue, in a constrained shop
    next_in_batch: int  # the next job in its batch, until the batch has started
    private_due: float  # this field and the next two are ECR-II's
    extensions: float
    expedite: float
    ln_weight: float  # of `seen_weight`, while a rule looks ahead
    setup_time: float  # so far
    completion: float  # in working time
    done_at: Long  # the same by the engine's clock
    # While it is on its way to a centre, if machines may be held:
    bound_for: int  # the operation there; NONE at other times
    expected: Long  # its arrival, as planned
    next_inbound: int  # this field and the next link that centre's list of inbound jobs
    previous_inbound: int
    routed: bool  # it has arrived where a machine waits for it


class OperationRow:
    """One way to do an operation, as a rule sees it."""

    center: int  # NONE if it needs no machine
    next_center: int  # where a rule finds the work waiting at the job's next centre
    duration: float  # with a set-up that does not depend on the sequence
    work_left: float  # this operation included
    next_duration: float


class OperationDetail:
    """The other fields of an `OperationRow`, kept apart so that plain shops use less cache."""

    following: int  # the job's next operation; the rows up to there are alternatives to this
    setup_family: int  # 0 for none
    setup: Long  # unless the family or a changeover says otherwise
    planned_wait: Long
    not_before: Long  # by the engine's clock
    job: int
    needs: int  # the index of its first `CrewNeed`
    size: float
    frozen: int  # its place among the operations that go before all others, from 1; or 0
    # Its place in a plan, if one is followed:
    rank: int  # from 1; 0 for an alternative that is not taken
    listed_next: int
    awaited_until: Long  # a machine may be held for it until this time
    rides: bool  # it is in the same batch as the operation listed before it
    machine: int
    # Its realised times, which rules must not see:
    setup_factor: float
    work: Long  # after the set-up
    wait: Long


class RouteStep:
    """The route after an `OperationRow`, by the shortest alternatives, for far-sighted rules."""

    left: int  # operations that need a machine, this one included
    shortest: int  # the shortest of this operation's alternatives
    next: int  # the next operation that needs a machine, or NONE
    center_after_next: int  # as `OperationRow.next_center`


class CenterState:
    queue: Long  # the offset of its queue in `slots`
    changeovers: Long  # where its table begins in `Packed`
    first_machine: int
    machines: int  # only those that could ever be used
    all_machines: int
    own_hours: bool  # some machine's calendar is not the shop's
    unlimited: bool  # then it has no queue, and one machine stands for all
    has_families: bool
    batch_capacity: float  # 0 without batches
    crewed: bool  # some operation here needs a crew
    needs: int  # the first `CrewNeed`, if all its operations have the same throughout
    # What changes in a run:
    waiting: int  # jobs in the queue
    idle: int  # the top of a stack of machines: the last to have come free
    candidates: int  # how many waiting jobs could start now
    competing: int  # how many of them compete for a crew
    proposed: int  # the slot of the job that the rule picks
    draws: int  # how many random numbers it has drawn
    # Only if machines may be held:
    first_inbound: int  # the first in a list of the jobs on their way here
    awaited: int  # the inbound job that a machine is held for
    held_until: Long  # when the hold ends, unless a job or a machine comes first
    held_since: Long  # NONE once a job has started
    deferred: bool  # its pick awaits what other centres start at this instant
    # And only while a rule looks ahead:
    ends_less_starts: float  # the sum of past end times minus the sum of all start times


class MachineState:
    center: int
    calendar: int  # with its breakdowns
    planned_calendar: int
    repair: Long  # the mean time to repair
    # What changes in a run:
    below: int  # the next in its centre's stack of idle machines
    planned_end: float  # in its own working time, while a rule looks ahead; 0 while it is idle
    setup_family: int  # the family that it is set up for
    busy_until: Long  # as planned; NONE while it is idle
    reserved: bool  # it is set aside for a job while a hold is decided


class CrewNeed:
    crew: int
    setup_only: bool
    next: int  # the same operation's next need, or NONE


class CrewState:
    first_member: int
    members: int
    # What changes in a run:
    free: int
    claim: int  # whether the starting batch takes a member, and for how long
    claimed_before: int  # the crew that the same batch claimed before this one


class CalendarState:
    """Working periods, of which those from `repeat_from` on recur after each `cycle`."""

    first_period: int
    periods: int
    repeat_from: Long
    cycle: Long
    worked_before_cycle: Long
    work_in_cycle: Long
    # What changes in a run: the period last looked up, which answers for times from `since` on.
    since: Long
    opens: Long
    closes: Long
    worked: Long


class Period:
    opens: Long
    closes: Long
    worked: Long  # the working time before it opens


class LogEntry:
    """The record of one operation. Its `turn` stays 0 if another alternative was taken."""

    turn: int  # its position among all starts in the shop, from 1
    machine: int
    rides: bool  # it is in the same batch as the operation of the previous turn
    sets_up: bool  # it would need a set-up by itself
    held: Long  # for how long its centre had been held when it started
    awaited_until: Long  # until when a machine was held for it, or 0
    expected: Long  # when it was expected to arrive during that hold
    passed_over: int  # the operation that was to start then
    start: Long
    setup: Long
    setup_end: Long
    end: Long
    goes_on: Long


class Packed(NamedTuple):
    """Several shops end to end, as they stand before their first event."""

    shops: Annotated[Records, ShopState]
    jobs: Annotated[Records, JobState]
    centers: Annotated[Records, CenterState]
    machines: Annotated[Records, MachineState]
    calendars: Annotated[Records, CalendarState]
    operations: Annotated[Records, OperationRow]
    details: Annotated[Records, OperationDetail]
    steps: Annotated[Records, RouteStep]
    periods: Annotated[Records, Period]
    crews: Annotated[Records, CrewState]
    needs: Annotated[Records, CrewNeed]
    # Square tables by family before and after; NONE for no entry.
    changeovers: Annotated[Ints, Long]


class Workspace(NamedTuple):
    """Memory for running any one shop of those packed. It may be used again and again."""

    shops: Annotated[Records, ShopState]
    jobs: Annotated[Records, JobState]
    centers: Annotated[Records, CenterState]
    machines: Annotated[Records, MachineState]
    calendars: Annotated[Records, CalendarState]
    crews: Annotated[Records, CrewState]
    members: Annotated[Ints, Long]
    fills: Annotated[Floats, float]
    slots: Annotated[Floats, float]
    seen: Annotated[Floats, float]
    events: Annotated[Ints, Long]
    away: Annotated[Ints, Long]
    arriving: Annotated[Ints, Long]
    changed: Annotated[Ints, Long]
    deferred: Annotated[Ints, Long]


class Simulation(NamedTuple):
    """One shop while it runs."""

    shop: ShopState
    jobs: Pointer[JobState]
    centers: Pointer[CenterState]
    machines: Pointer[MachineState]
    calendars: Pointer[CalendarState]
    operations: Pointer[OperationRow]
    details: Pointer[OperationDetail]
    steps: Pointer[RouteStep]
    periods: Pointer[Period]
    changeovers: Pointer[int]
    crews: Pointer[CrewState]
    needs: Pointer[CrewNeed]
    members: Pointer[int]  # when each is free, while a plan is followed strictly
    fills: Pointer[float]  # each family's waiting share of a batch, while one is chosen
    pick: Pick  # the rule
    parameters: Pointer[float]
    policy: Pointer[float]  # in the order of `rules.policies.POLICIES`
    slots: Pointer[float]  # the queues and a queue rule's memory: see `rules.compiled.queue`
    seen: Pointer[float]  # the state of the shop that a rule sees
    row_length: int  # in `seen`
    events: Pointer[int]
    leaves: int
    job_bits: int
    away: Pointer[int]  # a heap of events: for crews, and jobs without a machine or a queue
    arriving: Pointer[int]  # jobs that reach their next operation now, in input order
    changed: Pointer[int]  # a bit for each centre that may be able to start a job
    deferred: Pointer[int]  # a bit for each centre whose pick is deferred
    log: Pointer[LogEntry]  # by operation
    logging: bool
    looking_ahead: bool  # the rule uses far-sighted symbols
    pricing: bool  # and among them prices
    sees_one: bool  # the rule looks at a queue of one too
    holding: bool  # a free machine may wait for a job on its way
    # These repeat the shop's flags, so that a subclass can fix them.
    timed: bool  # it has calendars
    on_the_wall: bool
    sorts_arrivals: bool

    # A flag that the class fixes costs no time, and what it rules out is not even compiled.
    detailed = True  # type: ignore[misc]
    constrained = False  # type: ignore[misc]


class PlainSimulation(Simulation):
    """A classic job shop, without real-shop features or a log."""

    logging = detailed = timed = on_the_wall = sorts_arrivals = False


class ConstrainedSimulation(Simulation):
    """A shop with crews or batches."""

    constrained = True
