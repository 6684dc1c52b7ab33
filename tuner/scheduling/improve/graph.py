"""A plan as a graph, in which each node waits for two others and then takes its length.

Nodes are operations, waits, and joins that make an assembly wait for one more part. Node j is the
last of the j-th counted job. After those that are timed come nodes that only hold a time: one for
each machine to begin its sequence, and one for each job's release.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tuner.common.types import Floats, Ints
from tuner.simulation.engine.tables import Long, Records

Nodes = NDArray[np.int32]


class Node:
    job_before: int
    machine_before: int  # a node that ends at 0, if it holds no machine
    length: Long  # with its set-up


class Place:
    """The rest of a node, which timing does not need."""

    machine_after: int
    machine: int  # as the engine counts them; NONE for no operation, or one without a machine
    row: int  # the alternative that is taken
    first_row: int
    wait: int  # the node for the wait after it
    calendar: int
    position: int  # in `order`
    queued: bool  # it is in a machine's sequence
    running: bool  # and so stays first there
    has_choice: bool  # of centre or machine


class Search:
    nodes: int  # that are timed
    jobs: int  # that count
    path: int  # nodes on the critical path that was last walked
    arcs: int  # those of them that had to wait for their machine
    changeovers: bool
    choices: bool
    random: Long
    steps: Long
    cost: float
    usual_loss: float
    heat: float
    best_value: float
    best_cost: float
    releases: float  # their sum


class Graph(NamedTuple):
    searches: Annotated[Records, Search]  # one
    nodes: Annotated[Records, Node]
    places: Annotated[Records, Place]
    order: Annotated[Nodes, int]  # each node after those that it waits for
    ends: Annotated[Ints, Long]
    # By counted job, filled up to whole lanes:
    due: Annotated[Floats, float]
    deadline: Annotated[Floats, float]
    weight: Annotated[Floats, float]
    done_at: Annotated[Floats, float]
    completion: Annotated[Floats, float]
    # To take a move back, and to keep the best plan:
    old_order: Annotated[Nodes, int]
    old_ends: Annotated[Ints, Long]
    best_order: Annotated[Nodes, int]
    best_places: Annotated[Records, Place]
    # Room to work in:
    marks: Annotated[Nodes, int]
    later: Annotated[Nodes, int]
    path: Annotated[Nodes, int]
    arcs: Annotated[Nodes, int]
