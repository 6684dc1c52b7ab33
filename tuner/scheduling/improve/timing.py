"""Computes the nodes' end times and scores, with the simulator's calendars and set-ups."""

from rules.compiled.jit import inlined
from rules.compiled.lanes import LANES, load, smallest, spread, total, where
from tuner.scheduling.improve.graph import Graph
from tuner.simulation.engine import calendars, setups
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def set_length(graph: Graph, sim: Simulation, node: int) -> None:
    """Sets an operation's length and calendar from its machine and its predecessor there."""
    place = graph.places[node]
    if place.machine == NONE:
        return
    machine = sim.machines[place.machine]
    before = graph.places[graph.nodes[node].machine_before].row
    family = machine.setup_family if before == NONE else sim.details[before].setup_family
    setup = setups.setup_time(sim, machine.center, family, place.row) * (not place.running)
    graph.nodes[node].length = setup + sim.details[place.row].work
    place.calendar = machine.calendar
    if place.wait != NONE:
        graph.nodes[place.wait].length = sim.details[place.row].wait


@inlined
def retime(graph: Graph, sim: Simulation, first: int) -> None:
    """Recomputes the end times from position `first` of the topological order on."""
    ends = graph.ends
    last = graph.searches[0].nodes
    if not sim.timed:
        for position in range(first, last):
            index = graph.order[position]
            node = graph.nodes[index]
            ends[index] = max(ends[node.job_before], ends[node.machine_before]) + node.length
        return
    for position in range(first, last):
        index = graph.order[position]
        node = graph.nodes[index]
        place = graph.places[index]
        begin = max(ends[node.job_before], ends[node.machine_before])
        if place.machine != NONE and not node.length:
            begin = calendars.opening(sim, place.calendar, begin)
        ends[index] = calendars.after(sim, place.calendar, begin, node.length)


@inlined
def scores(graph: Graph, sim: Simulation) -> tuple[float, ...]:
    """Returns the same scores as the engine, computed eight jobs at a time."""
    search = graph.searches[0]
    scale = sim.shop.scale
    for job in range(search.jobs):
        graph.done_at[job] = graph.ends[job]
    completions = graph.completion if sim.on_the_wall else graph.done_at
    for job in range(search.jobs * sim.on_the_wall):
        completions[job] = calendars.as_rules_see(sim, graph.ends[job])
    tardy = tardiness = worst = weighted = flow = last = spread(0.0)
    for first in range(0, search.jobs, LANES):
        completion = load(completions, first)
        late = completion - load(graph.due, first)
        late = where(late < 0, 0.0, late)
        tardy = tardy + where(
            load(graph.deadline, first) < load(graph.done_at, first), spread(1.0), 0.0
        )
        tardiness = tardiness + late
        weighted = weighted + late * load(graph.weight, first)
        worst = where(worst < late, late, worst)
        last = where(last < completion, completion, last)
        flow = flow + completion
    per_job = search.jobs * scale
    return (
        total(tardy) / search.jobs,
        total(tardiness) / per_job,
        -smallest(0 - worst) / scale,
        total(weighted) / per_job,
        (total(flow) - search.releases) / per_job,
        -smallest(0 - last) / scale,
    )
