"""Changing a machine's sequence, and keeping the graph's order true to it."""

from typing import NamedTuple

from rules.compiled.jit import inlined, widened
from tuner.scheduling.improve.graph import Graph
from tuner.scheduling.improve.timing import price
from tuner.simulation.engine.state import NONE, Simulation


class Move(NamedTuple):
    """Neighbours on a machine, `first` to `last`, go after `target`. One may change its row too."""

    first: int
    last: int
    target: int  # the node that ends at 0, for a centre without a queue
    machine: int
    row: int


@inlined
def no_machine(graph: Graph) -> int:
    """The node that ends at 0. Each machine's own beginning follows it."""
    return widened(graph.searches[0].nodes)


@inlined
def relink(graph: Graph, sim: Simulation, move: Move) -> tuple[Move, int]:
    """Returns the move that takes it back, and the first position whose time may change."""
    nodes, places = graph.nodes, graph.places
    first, last = places[move.first], places[move.last]
    before, after = widened(nodes[move.first].machine_before), widened(last.machine_after)
    back = Move(move.first, move.last, before, widened(first.machine), widened(first.row))
    _connect(graph, before, after)
    first.machine, first.row, first.queued = (
        move.machine,
        move.row,
        move.target != no_machine(graph),
    )
    following = widened(places[move.target].machine_after)
    _connect(graph, move.target, move.first)
    _connect(graph, move.last, following)
    earliest = widened(first.position)
    for node in (move.first, after, following):
        if node != NONE:
            earliest = min(earliest, places[node].position)
            if (
                graph.searches[0].changeovers
                or back.machine != move.machine
                or back.row != move.row
            ):
                price(graph, sim, node)
    return back, earliest


@inlined
def _connect(graph: Graph, before: int, after: int) -> None:
    if before != no_machine(graph):
        graph.places[before].machine_after = after
    if after != NONE:
        graph.nodes[after].machine_before = before


@inlined
def out_of_order(graph: Graph, move: Move) -> tuple[int, int]:
    """After a move: the positions of a node, and of a later one that it now waits for."""
    places = graph.places
    if places[move.target].position > places[move.first].position:
        return widened(places[move.first].position), widened(places[move.target].position)
    following = places[move.last].machine_after
    if following != NONE and places[following].position < places[move.last].position:
        return widened(places[following].position), widened(places[move.last].position)
    return 0, NONE


@inlined
def reorder(graph: Graph, low: int, high: int) -> bool:
    """Put the node at `low`, and all that waits for it, after the one at `high`.

    False if that one waits for it too, and so the plan runs in a circle.
    """
    order, marks, later = graph.order, graph.marks, graph.later
    kept, moved, waits = low, 1, 0
    later[0] = order[low]
    marks[order[low]] = 1
    for position in range(low + 1, high + 1):
        index = order[position]
        node = graph.nodes[index]
        marks[index] = waits = marks[node.job_before] | marks[node.machine_before]
        order[kept] = later[moved] = index
        kept, moved = kept + 1 - waits, moved + waits
    for count in range(moved):
        order[kept + count] = later[count]
        marks[later[count]] = 0
    return not waits
