"""A plan as a disjunctive graph: each node follows two predecessors, and takes its length.

Nodes are operations, waits, and joins that make a job wait for a part or for an earliest start.
Node j is the last of the j-th counted job. After those that are timed come nodes that only hold a
time: one for each machine to begin its sequence, each earliest start and each job's release.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rules.compiled.lanes import LANES
from tuner.common.types import Floats, Ints
from tuner.simulation.engine.state import NONE, Packed
from tuner.simulation.engine.tables import Long, Records, table
from tuner.simulation.simulator import DispatchLists

Nodes = NDArray[np.int32]


class Node:
    job_before: int
    machine_before: int  # a node that ends at 0, if it holds no machine
    length: Long  # with its set-up


class Place:
    """The fields of a node that the timing loop does not need."""

    machine_after: int
    machine: int  # as the engine counts them; NONE for no operation, or one without a machine
    row: int  # the alternative that is taken
    first_row: int
    wait: int  # the node for the wait after it
    calendar: int
    position: int  # in `order`
    queued: bool  # it is in a machine's sequence
    running: bool  # it is already running, and so stays first in that sequence
    has_choice: bool  # of centre or machine


class WalkState:
    nodes: int  # the number of timed nodes
    jobs: int  # the number of counted jobs
    path: int  # nodes on the critical path that was last walked
    arcs: int  # those of them that had to wait for their machine
    changeovers: bool
    choices: bool
    random: Long
    steps: Long
    cost: float
    mean_loss: float
    temperature: float
    best_value: float
    best_cost: float
    releases: float  # the sum of the counted jobs' release times


class Graph(NamedTuple):
    searches: Annotated[Records, WalkState]  # a single record
    nodes: Annotated[Records, Node]
    places: Annotated[Records, Place]
    order: Annotated[Nodes, int]  # a topological order of the nodes
    ends: Annotated[Ints, Long]
    # By counted job, filled up to whole lanes:
    due: Annotated[Floats, float]
    deadline: Annotated[Floats, float]
    weight: Annotated[Floats, float]
    done_at: Annotated[Floats, float]
    completion: Annotated[Floats, float]
    # To undo a move, and to keep the best plan:
    old_order: Annotated[Nodes, int]
    old_ends: Annotated[Ints, Long]
    best_order: Annotated[Nodes, int]
    best_places: Annotated[Records, Place]
    # Scratch space:
    marks: Annotated[Nodes, int]
    later: Annotated[Nodes, int]
    path: Annotated[Ints, Long]
    arcs: Annotated[Ints, Long]


def graph_of(packed: Packed, lists: DispatchLists, first_rows: np.ndarray) -> Graph:
    """Returns the plan's graph. `first_rows` maps a row to its operation's first alternative."""
    builder = _Builder(packed)
    may_wait = np.bincount(first_rows, packed.details["wait"], len(first_rows)) > 0
    for row, machine in zip(lists.rows.tolist(), lists.machines.tolist(), strict=True):
        builder.add_operation(row, machine, first_rows[row], may_wait[first_rows[row]])
    return builder.graph()


def lists_of(graph: Graph, packed: Packed) -> DispatchLists:
    """Returns the dispatch lists of the best plan."""
    places = graph.best_places[graph.best_order]
    places = places[places["row"] != NONE]
    first = packed.centers["first_machine"][packed.operations["center"][places["row"]]]
    machines = np.where(places["machine"] == NONE, NONE, places["machine"] - first)
    return DispatchLists(places["row"].astype(np.int64), machines)


class _Builder:
    """Builds a graph in plan order. Fixed-time nodes come first until `graph` renumbers them."""

    def __init__(self, packed: Packed) -> None:
        self._packed = packed
        machines = len(packed.machines)
        jobs = len(packed.jobs)
        earliest = np.setdiff1d(packed.details["not_before"], 0)
        self._earliest_start_nodes = {
            time: 1 + machines + at for at, time in enumerate(earliest.tolist())
        }
        self._times = np.append(earliest, packed.jobs["released_at"])
        self._fixed = 1 + machines + len(self._times)  # the first is for nodes without a machine
        self._nodes: list[dict[str, int]] = [{} for _ in range(self._fixed)]
        self._last_on = list(range(1, 1 + machines))
        self._last_of = list(range(self._fixed - jobs, self._fixed))
        self._awaits = packed.jobs["awaits"].tolist()
        self._done = (packed.jobs["operation"] == packed.jobs["end"]).tolist()
        for job in [job for job in range(jobs) if self._done[job] and self._awaits[job] == 1]:
            self._complete(job)

    def add_operation(self, row: int, machine: int, first_row: int, may_wait: bool) -> None:
        packed = self._packed
        detail = self._packed.details[row]
        job = detail["job"]
        if detail["not_before"]:
            self._add(job, {"machine_before": self._earliest_start_nodes[detail["not_before"]]})
        fields = {
            "row": row,
            "first_row": first_row,
            "wait": len(self._nodes) + 1 if may_wait else NONE,
        }
        if machine != NONE:
            center = packed.centers[packed.operations["center"][row]]
            fields["machine"] = machine = center["first_machine"] + machine
            fields["running"] = packed.jobs["running"][job] and self._is_first(job)
            choices = detail["following"] - first_row > 1 or center["machines"] > 1
            fields["has_choice"] = choices and not fields["running"]
            if not center["unlimited"]:
                fields |= {"queued": True, "machine_before": self._last_on[machine]}
                self._nodes[self._last_on[machine]]["machine_after"] = len(self._nodes)
                self._last_on[machine] = len(self._nodes)
        self._add(job, fields)
        if may_wait:
            self._add(job, {"length": detail["wait"]})
        if detail["following"] == packed.jobs["end"][job]:
            self._done[job] = True
            self._complete(job)

    def _is_first(self, job: int) -> bool:
        """Returns whether none of the job's nodes so far takes a machine."""
        node = self._last_of[job]
        while node >= self._fixed and "machine" not in self._nodes[node]:
            node = self._nodes[node]["job_before"]
        return node < self._fixed

    def _add(self, job: int, fields: dict[str, int]) -> None:
        self._nodes.append(fields | {"job_before": self._last_of[job]})
        self._last_of[job] = len(self._nodes) - 1

    def _complete(self, job: int) -> None:
        while self._done[job] and self._awaits[job] == 1:
            if self._last_of[job] < self._fixed:
                self._add(job, {})
            part = self._last_of[job]
            job = self._packed.jobs["parent"][job]
            if job == NONE:
                return
            self._add(job, {"machine_before": part})
            self._awaits[job] -= 1

    def graph(self) -> Graph:
        jobs = self._packed.jobs
        count = len(self._nodes)
        counted = jobs[jobs["counted"]]
        timed = count - self._fixed
        last = np.array(self._last_of)[jobs["counted"]]
        old = np.concatenate(
            [last, np.setdiff1d(np.arange(self._fixed, count), last), range(self._fixed)]
        )
        new = np.append(np.argsort(old), NONE)

        def column(name: str, default: int = 0) -> np.ndarray:
            return np.array([node.get(name, default) for node in self._nodes])[old]

        def by_job(values: Floats) -> np.ndarray:
            return np.append(values, [0] * (-len(counted) % LANES)).astype(float)

        before = {name: new[column(name)] for name in ("job_before", "machine_before")}
        places = table(
            Place,
            count,
            **{name: new[column(name, NONE)] for name in ("machine_after", "wait")},
            **{name: column(name, NONE) for name in ("machine", "row", "first_row")},
            **{name: column(name) for name in ("queued", "running", "has_choice")},
            position=old - self._fixed,
        )
        order = new[self._fixed : -1].astype(np.int32)
        ends = np.zeros(count, np.int64)
        ends[count - len(self._times) :] = self._times
        search = table(
            WalkState,
            1,
            nodes=timed,
            jobs=len(counted),
            releases=counted["release"].sum(),
            choices=places["has_choice"].any(),
            changeovers=self._packed.centers["has_families"].any(),
        )
        return Graph(
            searches=search,
            nodes=table(Node, count, **before, length=column("length")),
            places=places,
            order=order,
            ends=ends,
            old_order=order.copy(),
            old_ends=ends.copy(),
            best_order=order.copy(),
            best_places=places.copy(),
            **{name: by_job(counted[name]) for name in ("due", "deadline", "weight")},
            **{name: by_job(0 * last) for name in ("done_at", "completion")},
            marks=np.zeros(count, np.int32),
            later=np.zeros(count, np.int32),
            path=np.zeros(count, np.int64),
            arcs=np.zeros(count, np.int64),
        )
