"""All that the engine reads and changes, by name. Times are in ticks.

Jobs, centres, machines and operations are counted from 0 in their shop, and NONE stands for none.
"""

from typing import Annotated, Any, NamedTuple

from tuner.simulation.engine.tables import Long, Table

NONE = -1


class Shop:
    scale: float  # ticks in a unit of time
    jobs: int  # how many there are
    centers: int
    machines: int
    slots: Long  # floats that its queues can come to need
    first_job: int  # where its rows begin in `Packed`
    first_center: int
    first_machine: int
    first_operation: int
    # What changes in a run:
    now: Long
    next_release: int  # the job
    ticket: float  # for the next job to join a queue


class Job:
    release: float
    due: float
    weight: float
    work: float
    released_next: int  # the job whose release follows this one's
    end: int  # the operation after its last
    # What changes in a run:
    operation: int  # the one that it waits for, or that runs
    machine: int  # that it holds
    private_due: float  # this field and the next two are ECR-II's
    extensions: float
    expedite: float
    completion: float


class Operation:
    center: int  # NONE if it needs no machine
    next_center: int  # where a rule finds the work waiting at the job's next centre
    duration: float
    work_left: float  # this operation included
    next_duration: float


class Center:
    queue: Long  # where it begins among the `slots`
    # What changes in a run:
    waiting: int  # jobs in the queue
    idle: int  # the top of a stack of machines: the last to have come free


class Machine:
    center: int
    # What changes in a run:
    below: int  # the next in its centre's stack of idle machines


class Entry:
    """What became of an operation."""

    start: Long
    end: Long
    machine: int


class Packed(NamedTuple):
    """Several shops end to end, as they stand before their first event."""

    shops: Annotated[Any, Shop]
    jobs: Annotated[Any, Job]
    centers: Annotated[Any, Center]
    machines: Annotated[Any, Machine]
    operations: Annotated[Any, Operation]


class Workspace(NamedTuple):
    """Memory for running any one shop of a batch. It may be used again and again."""

    shops: Annotated[Any, Shop]
    jobs: Annotated[Any, Job]
    centers: Annotated[Any, Center]
    machines: Annotated[Any, Machine]
    slots: Annotated[Any, float]
    seen: Annotated[Any, float]
    events: Annotated[Any, Long]
    changed: Annotated[Any, Long]


class Run(NamedTuple):
    """One shop while it runs."""

    shop: Shop
    jobs: Table[Job]
    centers: Table[Center]
    machines: Table[Machine]
    operations: Table[Operation]
    slots: Any  # the queues, as `rules.compiled.queue` lays them out
    seen: Any  # the state of the shop that a rule sees, likewise
    events: Any
    leaves: int
    job_bits: int
    changed: Any  # a bit for each centre that may be able to start a job
    log: Table[Entry]  # by operation
    logging: bool
