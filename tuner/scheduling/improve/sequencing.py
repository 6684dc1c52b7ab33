"""The second stage: anneals each machine's sequence, and the choice of machines."""

import copy
import functools
import math
from collections.abc import Callable
from math import inf

import numba
import numpy as np
from numba import types

from rules.compiled.jit import compile_cached, inlined
from rules.compiled.pointers import copy_rows, pointers
from rules.compiled.references import by_reference
from rules.definition import sight_of
from rules.listed import listed
from tuner.model.shop import Shop
from tuner.scheduling import improve
from tuner.scheduling.improve import goal as goals
from tuner.scheduling.improve import moves, timing
from tuner.scheduling.improve.goal import IMPROVABLE, Scalarisation, judge
from tuner.scheduling.improve.graph import Graph, graph_of, lists_of
from tuner.simulation.engine import entry
from tuner.simulation.engine.state import NONE, Packed, Simulation, Workspace
from tuner.simulation.engine.tables import joined, numba_type
from tuner.simulation.simulator import DispatchLists, Simulator
from tuner.simulation.timetable import Timetable, following

_NO_SIGHT = sight_of(listed)
_START_TEMPERATURE = 0.08
_END_TEMPERATURE = 0.015
_MIN_COOLING = 3_000_000  # steps; a small shop gains more from reheating than from slow cooling
_judge = inlined(goals.judge)
_temperature = inlined(goals.temperature)
_updated_mean_loss = inlined(goals.updated_mean_loss)
_STEPS_BY_OPERATION = 300
_MAX_WORK = 50_000_000  # steps times operations; not a time limit, so that plans repeat
_PROHIBITIVE = 1e12


@inlined
def _step(graph: Graph, sim: Simulation, goal: Scalarisation) -> None:
    search = graph.searches[0]
    move = moves.propose(graph, sim, goal)
    if move.first == NONE:
        return
    back, first = moves.relink(graph, sim, move)
    low, high = moves.out_of_order(graph, move)
    if high == NONE or moves.reorder(graph, low, high):
        timing.retime(graph, sim, first)
        cost, value = _judge(goal, timing.scores(graph, sim))
        loss = cost - search.cost
        if loss > 0:
            search.mean_loss = _updated_mean_loss(search.mean_loss, loss, 5000.0)
        if loss <= 0 or (
            loss < 16 * search.temperature
            and _uniform(graph) < math.exp(-loss / search.temperature)
        ):
            _accept(graph, low, high, cost, value)
            return
        _copy(graph.ends, graph.old_ends, 0, search.nodes)
    moves.relink(graph, sim, back)
    _copy(graph.order, graph.old_order, low, high + 1)


@inlined
def _uniform(graph: Graph) -> float:
    return moves.draw(graph, 1 << 30) / (1 << 30)


@inlined
def _copy(target: np.ndarray, source: np.ndarray, first: int, end: int) -> None:
    for index in range(first, end):
        target[index] = source[index]


@inlined
def _accept(graph: Graph, low: int, high: int, cost: float, value: float) -> None:
    search = graph.searches[0]
    for position in range(low, high + 1):
        graph.old_order[position] = node = graph.order[position]
        graph.places[node].position = position
    _copy(graph.old_ends, graph.ends, 0, search.nodes)
    search.cost = cost
    search.path = 0
    if (value, cost) < (search.best_value, search.best_cost):
        search.best_value = value
        search.best_cost = cost
        _copy(graph.best_order, graph.order, 0, search.nodes)
        copy_rows(graph.best_places, graph.places, search.nodes)


def _anneal(
    arrays: Graph, packed: Packed, space: Workspace, goal: Scalarisation, steps: int, length: int
) -> None:
    graph = pointers(arrays)
    (no_log, unused) = pointers((packed.shops, space.fills))
    sim = by_reference(
        entry.begin(
            Simulation,
            pointers(packed),
            0,
            pointers(space),
            no_log,
            False,
            _NO_SIGHT,
            None,
            unused,
            unused,
        )
    )
    search = graph.searches[0]
    if search.steps == 0:
        for node in range(search.nodes):
            timing.set_length(graph, sim, node)
        timing.retime(graph, sim, 0)
        cost, value = _judge(goal, timing.scores(graph, sim))
        _accept(graph, 0, NONE, cost, value)
    rounds = max(length // max(150 * search.nodes**2, _MIN_COOLING), 1)
    for step in range(search.steps, search.steps + steps):
        if length and step & 63 == 0:
            progress = step * rounds / length
            progress -= min(int(progress), rounds - 1)
            search.temperature = _temperature(
                search.mean_loss, progress, _START_TEMPERATURE, _END_TEMPERATURE
            )
        _step(graph, sim, goal)
    search.steps += steps


@functools.cache
def annealer() -> Callable[..., None]:
    signature = types.void(
        *map(numba_type, (Graph, Packed, Workspace)),
        types.NamedUniTuple(
            types.UniTuple(types.float64, 6), len(Scalarisation._fields), Scalarisation
        ),
        types.int64,
        types.int64,
    )
    compiler = functools.partial(numba.njit, signature, nogil=True, no_cfunc_wrapper=True)
    return compile_cached(compiler, _anneal, "anneal", entry.SOURCES, improve.SOURCES)


class SequenceSearch:
    def __init__(self, shop: Shop, start: DispatchLists, goal: Scalarisation, seed: int) -> None:
        self._packed = Simulator([shop], detailed=True).packed
        self._goal = goal
        self._space = entry.workspace(self._packed)
        first_rows = np.flatnonzero(~shop.alternative)[shop.operation_of]
        self._graph = graph_of(self._packed, start, first_rows)
        self._search["random"] = np.random.default_rng(seed).integers(2**62)
        self._search["best_value"] = self._search["best_cost"] = math.inf
        self.length = 0  # the steps over which it cools; with 0, it accepts no worse move
        self.advance(0)

    @property
    def _search(self) -> np.void:
        return self._graph.searches[0]

    @property
    def steps(self) -> int:
        return int(self._search["steps"])

    @property
    def value(self) -> float:
        """Returns the value of the best plan so far."""
        return float(self._search["best_value"])

    def advance(self, steps: int) -> None:
        annealer()(self._graph, self._packed, self._space, self._goal, steps, self.length)

    def copy(self) -> "SequenceSearch":
        other = copy.copy(self)
        other._graph = Graph(*(joined([array]) for array in self._graph))
        return other

    def best(self) -> DispatchLists:
        return lists_of(self._graph, self._packed)


def tightened(plan: Timetable, goal: Scalarisation) -> Timetable:
    """Returns the plan with orders done earlier, where no score of the goal gets worse.

    Annealing leaves orders waiting at idle machines wherever that costs nothing.
    """
    shop = plan.shop
    scores = [plan.objectives[name] for name in IMPROVABLE]
    flow = tuple(float(name == "mean_flow_time") for name in IMPROVABLE)
    caps = tuple(score if counts else inf for score, counts in zip(scores, goal.value, strict=True))
    search = SequenceSearch(
        shop, plan.lists, Scalarisation(flow, flow, caps, (_PROHIBITIVE,) * len(caps)), seed=0
    )
    search.advance(min(_STEPS_BY_OPERATION * shop.operations, _MAX_WORK // (shop.operations + 1)))
    tight = following(shop, plan.spec, search.best())
    # The search adds up in another order than the simulator, which has the last word.
    no_worse = judge(goal, list(tight.objectives.values()))[1] <= judge(goal, scores)[1]
    return tight if no_worse else plan
