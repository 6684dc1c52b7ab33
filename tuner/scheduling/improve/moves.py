"""Neighbourhood moves on the machine sequences: proposing one, and applying it to the graph."""

from typing import NamedTuple

import numpy as np

from rules.compiled.jit import inlined
from tuner.scheduling.improve.goal import IMPROVABLE, Scalarisation
from tuner.scheduling.improve.graph import Graph
from tuner.scheduling.improve.timing import set_length
from tuner.simulation.engine.state import NONE, Simulation


class Move(NamedTuple):
    """A move of the block `first` to `last` behind `target`, on `machine` and as `row`."""

    first: int
    last: int
    target: int  # the node that ends at 0, for a centre without a queue
    machine: int
    row: int


@inlined
def no_machine(graph: Graph) -> int:
    """Returns the dummy node that ends at 0. The machines' start nodes are numbered after it."""
    return graph.searches[0].nodes


@inlined
def relink(graph: Graph, sim: Simulation, move: Move) -> tuple[Move, int]:
    """Applies the move. Returns its inverse, and the first position whose time may change."""
    nodes = graph.nodes
    places = graph.places
    first = places[move.first]
    last = places[move.last]
    before = nodes[move.first].machine_before
    after = last.machine_after
    back = Move(move.first, move.last, before, first.machine, first.row)
    _connect(graph, before, after)
    first.machine = move.machine
    first.row = move.row
    first.queued = move.target != no_machine(graph)
    following = places[move.target].machine_after
    _connect(graph, move.target, move.first)
    _connect(graph, move.last, following)
    earliest = first.position
    for node in (move.first, after, following):
        if node != NONE:
            earliest = min(earliest, places[node].position)
            if (
                graph.searches[0].changeovers
                or back.machine != move.machine
                or back.row != move.row
            ):
                set_length(graph, sim, node)
    return back, earliest


@inlined
def _connect(graph: Graph, before: int, after: int) -> None:
    if before != no_machine(graph):
        graph.places[before].machine_after = after
    if after != NONE:
        graph.nodes[after].machine_before = before


@inlined
def out_of_order(graph: Graph, move: Move) -> tuple[int, int]:
    """Returns the positions of a node and of a later one that it now waits for, or (0, NONE)."""
    places = graph.places
    if places[move.target].position > places[move.first].position:
        return places[move.first].position, places[move.target].position
    following = places[move.last].machine_after
    if following != NONE and places[following].position < places[move.last].position:
        return places[following].position, places[move.last].position
    return 0, NONE


@inlined
def reorder(graph: Graph, low: int, high: int) -> bool:
    """Moves the node at `low`, and all that waits for it, behind the one at `high`.

    Returns False if the node at `high` waits for it too, so that the graph has a cycle.
    """
    order = graph.order
    marks = graph.marks
    later = graph.later
    kept = low
    moved = 1
    waits = 0
    later[0] = order[low]
    marks[order[low]] = 1
    for position in range(low + 1, high + 1):
        index = order[position]
        node = graph.nodes[index]
        marks[index] = waits = marks[node.job_before] | marks[node.machine_before]
        order[kept] = later[moved] = index
        kept = kept + 1 - waits
        moved = moved + waits
    for count in range(moved):
        order[kept + count] = later[count]
        marks[later[count]] = 0
    return not waits


_WORST, _WEIGHTED, _FLOW, _MAKESPAN = map(IMPROVABLE.index, IMPROVABLE[2:])
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_STEPS_ON_ONE_PATH = 8  # on average, while no move is accepted
NO_MOVE = Move(NONE, NONE, NONE, NONE, NONE)


@inlined
def draw(graph: Graph, below: int) -> int:
    """Returns a random integer in [0, below), by Knuth's linear congruential generator (MMIX)."""
    search = graph.searches[0]
    state = np.uint64(search.random) * _MULTIPLIER + _INCREMENT  # unsigned, so that it may wrap
    search.random = np.int64(state)
    return (int(np.int64(state >> np.uint64(33))) * below) >> 31


@inlined
def propose(graph: Graph, sim: Simulation, goal: Scalarisation) -> Move:
    search = graph.searches[0]
    if not search.path or not draw(graph, _STEPS_ON_ONE_PATH):
        _trace_critical_path(graph, _critical_job(graph, sim, goal))
    if search.choices and not draw(graph, 3):
        anywhere = not draw(graph, 3)  # which may make room for a critical one
        node = draw(graph, search.nodes) if anywhere else graph.path[draw(graph, search.path)]
        if graph.places[node].has_choice:
            return _reassign_move(graph, sim, node)
    if search.changeovers and draw(graph, 4):
        return _block_move(graph, graph.path[draw(graph, search.path)])
    if not search.arcs or draw(graph, 2):  # critical moves alone soon leave the plan jammed
        return _shift_move(graph, draw(graph, search.nodes), 1, 2 * draw(graph, 2) - 1)
    node = graph.arcs[draw(graph, search.arcs)]
    distance = 1
    while draw(graph, 2):
        distance += 1
    if draw(graph, 2):
        return _shift_move(graph, node, 1, -distance)
    return _shift_move(graph, graph.nodes[node].machine_before, 1, distance)


@inlined
def _critical_job(graph: Graph, sim: Simulation, goal: Scalarisation) -> int:
    """Returns a random job whose earlier completion is likely to improve the objective."""
    jobs = graph.searches[0].jobs
    job = draw(graph, jobs)
    if goal.value[_FLOW]:
        return job
    by_worst = goal.value[_WORST] > 0 and draw(graph, 4) > (2 if goal.value[0] else 0)
    if by_worst or (goal.value[_MAKESPAN] > 0 and draw(graph, 8) > 0):
        first = job
        for other in range(first, first + jobs):
            other -= jobs * (other >= jobs)
            lead = graph.ends[other] - graph.ends[job]
            job = other if lead > (graph.deadline[other] - graph.deadline[job]) * by_worst else job
        return job
    for _ in range(4 * jobs * (goal.value[_MAKESPAN] == 0)):
        if graph.ends[job] > graph.deadline[job]:
            break
        job = draw(graph, jobs)
    return job


@inlined
def _trace_critical_path(graph: Graph, node: int) -> None:
    search = graph.searches[0]
    ends = graph.ends
    length = arcs = 0
    ties_to_machine = draw(graph, 2)
    while node < search.nodes:
        job_before = graph.nodes[node].job_before
        machine_before = graph.nodes[node].machine_before
        waited = ends[machine_before] + ties_to_machine > ends[job_before]
        graph.path[length] = graph.arcs[arcs] = node
        length = length + 1
        arcs = arcs + (waited & (machine_before < search.nodes))
        node = machine_before if waited else job_before
    search.path = length
    search.arcs = arcs


@inlined
def _shift_move(graph: Graph, first: int, size: int, distance: int) -> Move:
    """Returns a move of `size` operations by `distance` places on their machine, or NO_MOVE."""
    places = graph.places
    last = first
    if not places[first].queued or places[first].running:
        return NO_MOVE
    for _ in range(size - 1):
        last = last if places[last].machine_after == NONE else places[last].machine_after
    before = graph.nodes[first].machine_before
    target = last if distance > 0 else before
    for _ in range(distance):
        if places[target].machine_after == NONE:
            break
        target = places[target].machine_after
    for _ in range(-distance):
        if not places[target].queued or places[target].running:
            break
        target = graph.nodes[target].machine_before
    if target in (last, before):
        return NO_MOVE
    return Move(first, last, target, places[first].machine, places[first].row)


@inlined
def _block_move(graph: Graph, node: int) -> Move:
    """Returns a long move of a block of neighbours, which suits sequence-dependent set-ups."""
    size = 1 + draw(graph, 1 + draw(graph, 1 + draw(graph, 24)))
    distance = 1 + draw(graph, 2 << draw(graph, 6))
    return _shift_move(graph, node, size, distance if draw(graph, 2) else -distance)


@inlined
def _reassign_move(graph: Graph, sim: Simulation, node: int) -> Move:
    """Returns a move to another machine, between the job's ready time and its current end."""
    place = graph.places[node]
    ends = graph.ends
    row = place.first_row + draw(graph, sim.details[place.row].following - place.first_row)
    center = sim.centers[sim.operations[row].center]
    machine = center.first_machine + draw(graph, center.machines)
    if machine == place.machine:
        return NO_MOVE
    target = no_machine(graph)
    if not center.unlimited:
        ready = ends[graph.nodes[node].job_before]
        time = ready + ((ends[node] - ready) * draw(graph, 17) >> 4)
        target = target + 1 + machine
        while graph.places[target].machine_after != NONE:
            following = graph.places[target].machine_after
            middle = ends[following] - (graph.nodes[following].length >> 1)
            if middle > time and not graph.places[following].running:
                break
            target = following
    return Move(node, node, target, machine, row)
