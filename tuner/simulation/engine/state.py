"""All that the engine reads and changes, by name. Times are in ticks.

Jobs, centres, machines and operations are counted from 0 in their shop, and NONE stands for none.
"""

from typing import Annotated, NamedTuple

from rules.compiled.pointers import Pointer
from rules.compiled.queue import Pick
from tuner.common.types import Floats, Ints
from tuner.simulation.engine.tables import Long, Records

NONE = -1
# What decides: a rule; the first job on the centre's list that is there; each machine's sequence.
BY_RULE, BY_LIST, IN_SEQUENCE = range(3)


class ShopState:
    scale: float  # ticks in a unit of time
    jobs: int  # how many there are
    centers: int
    machines: int
    all_machines: Long  # with those that could never be of use, which have no row
    crews: int  # that can be short of members
    calendars: int  # none if nothing ever stands still; else the first is the shop's own
    slots: Long  # floats that its queues can come to need
    proposals: Long  # where in them the jobs that compete for crews are put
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
    constrained: bool  # by crews or batches
    on_the_wall: bool  # the engine's clock is the wall's, and not the working time that rules see
    routes: bool  # some operation has alternatives
    lines_up: bool  # jobs that arrive at one time are sorted and routed before they join
    decided: int  # as above
    first_listed: int  # the operation
    lists_hold: bool  # they say to wait for some jobs
    stray_share: float  # of the picks, which are made at random
    seed: Long  # of those
    # What changes in a run:
    now: Long
    next_release: int  # the job
    waiting: int  # jobs in all queues, while a rule looks ahead
    away: int  # jobs in the heap of that name
    turns: int  # operations begun, while logging
    arriving: int  # jobs in the list of that name
    ticket: float  # for the next job to join a queue
    contested: bool  # some centre may be able to start a job that needs a crew
    claimed: int  # the last crew of which the load that is about to start has taken a member


class JobState:
    release: float  # this field and the next three as a rule sees them
    due: float
    seen_weight: float
    work: float
    weight: float  # in the objectives
    released_next: int  # the job whose release follows this one's
    end: int  # the operation after its last
    parent: int
    counted: bool  # in the objectives
    scored: bool  # unless it warms the shop up or cools it down
    running: bool  # from the start
    rides: bool  # it is running in a load that another job leads
    released_at: Long  # this field and the next by the engine's clock
    deadline: float
    # What changes in a run:
    awaits: int  # how many things before it can begin: its release, and each part
    operation: int  # the one that it waits for, or that runs
    machine: int  # that it holds
    goes_on: Long  # when the wait after its operation ends
    joined_at: Long  # its queue, in a constrained shop
    rider: int  # the next job in its load, until that has started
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
    next_coming: int  # in that centre's list, as is the next
    last_coming: int
    routed: bool  # it has arrived where a machine waits for it


class OperationRow:
    """One way to do an operation, as a rule sees it."""

    center: int  # NONE if it needs no machine
    next_center: int  # where a rule finds the work waiting at the job's next centre
    duration: float  # with a set-up that does not depend on the sequence
    work_left: float  # this operation included
    next_duration: float


class OperationDetail:
    """The rest of an `OperationRow`, apart so that plain shops take less of the cache."""

    following: int  # the job's next operation; the rows up to there are alternatives to this
    setup_family: int  # 0 for none
    setup: Long  # unless the family or a changeover says otherwise
    planned_wait: Long
    not_before: Long  # by the engine's clock
    job: int
    needs: int  # the first of its rows of `CrewNeed`
    size: float
    # Its place in a plan, if one is followed:
    rank: int  # from 1; 0 for an alternative that is not taken
    listed_next: int
    awaited_until: Long  # a machine may be held for it so long
    rides: bool  # in the load of the operation that is listed before it
    machine: int
    # How it turns out, which only the clock may know:
    setup_factor: float
    work: Long  # after the set-up
    wait: Long


class RouteStep:
    """What follows an `OperationRow`, by the shortest alternatives, for rules that look ahead."""

    left: int  # operations that need a machine, this one included
    shortest: int  # among its own alternatives
    next: int
    center_after_next: int  # as `OperationRow.next_center`


class CenterState:
    queue: Long  # where it begins among the `slots`
    changeovers: Long  # where its table begins in `Packed`
    first_machine: int
    machines: int  # that could ever be of use
    all_machines: int
    own_hours: bool  # some machine's calendar is not the shop's
    unlimited: bool  # then it has no queue, and one machine stands for all
    has_families: bool
    largest_load: float  # 0 without batches
    crewed: bool  # some operation here needs a crew
    needs: int  # the first `CrewNeed`, if they all need the same and for all of their time
    # What changes in a run:
    waiting: int  # jobs in the queue
    idle: int  # the top of a stack of machines: the last to have come free
    candidates: int  # of those jobs, how many could start now
    competing: int  # the same, while crews are shared out
    proposed: int  # the slot of the one that the rule picks
    draws: int  # of random numbers, for picks that stray
    # Only if machines may be held:
    coming: int  # the first in a list of the jobs on their way here
    awaited: int  # the one of them that it waits for
    held_until: Long  # unless something happens here before
    held_since: Long  # NONE once a job has started
    put_off: bool  # its pick awaits what other centres start at this instant
    # And only while a rule looks ahead:
    to_come: float  # work of released jobs that has not begun
    ends_less_starts: float  # summed over its operations, of which those that run have no end


class MachineState:
    center: int
    calendar: int  # with its breakdowns
    planned_calendar: int
    repair: Long  # the mean time for one
    # What changes in a run:
    below: int  # the next in its centre's stack of idle machines
    planned_end: float  # in its own working time, while a rule looks ahead; 0 while it is idle
    setup_family: int  # that it is set up for
    busy_until: Long  # as planned; NONE while it is idle
    spoken_for: bool  # by a job on its way, while a hold is decided


class CrewNeed:
    crew: int
    setup_only: bool
    next: int  # of the same operation


class CrewState:
    first_member: int
    members: int
    # What changes in a run:
    free: int
    claim: int  # for how long the load that is about to start takes a member
    claimed_before: int  # the crew, by that load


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
    worked: Long  # before it opens


class LogEntry:
    """What became of an operation. Its `turn` stays 0 if another alternative was taken."""

    turn: int  # counts the starts in the shop
    machine: int
    rides: bool  # in the load of the operation whose turn was before
    sets_up: bool  # it would need a set-up by itself
    held: Long  # for how long its centre had been held when it started
    awaited_until: Long  # if a machine was kept for it; else 0
    expected: Long  # its arrival, at that time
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
    put_off: Annotated[Ints, Long]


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
    fills: Pointer[float]  # by family: what is waiting, while a load is chosen; else 0
    pick: Pick  # the rule
    parameters: Pointer[float]
    policy: Pointer[float]  # as `rules.policies` has them
    slots: Pointer[float]  # the queues, as `rules.compiled.queue` lays them out
    seen: Pointer[float]  # the state of the shop that a rule sees
    row_length: int  # in `seen`
    events: Pointer[int]
    leaves: int
    job_bits: int
    away: Pointer[int]  # a heap of events: for crews, and jobs without a machine or a queue
    arriving: Pointer[int]  # jobs that reach their next operation now, in input order
    changed: Pointer[int]  # a bit for each centre that may be able to start a job
    put_off: Pointer[int]  # a bit for each centre whose pick is put off
    log: Pointer[LogEntry]  # by operation
    logging: bool
    looking_ahead: bool  # the rule does
    holding: bool  # a free machine may wait for a job on its way
    # The shop's flags again.
    timed: bool  # it has calendars
    on_the_wall: bool
    lines_up: bool

    # A flag that the class fixes costs no time, and what it rules out is not even compiled.
    detailed = True  # type: ignore[misc]
    constrained = False  # type: ignore[misc]


class PlainSimulation(Simulation):
    """The paper's shop, without a log."""

    logging = detailed = timed = on_the_wall = lines_up = False


class ConstrainedSimulation(Simulation):
    """A shop with crews or batches."""

    constrained = True
