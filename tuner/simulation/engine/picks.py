"""Asking the rule: for a job in a centre's queue, or for one of several centres' jobs."""

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine import lookahead, machines, queues, setups
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def ask(sim: Simulation, place: int, count: int) -> int:
    """The slot of the rule's choice among the first `count` jobs. NONE if the rule fails."""
    center = sim.centers[place]
    waiting_work = q.FIRST_CENTER + place
    aside = 0.0
    if sim.detailed:
        setups.price_queue(sim, place, count)
    if sim.looking_ahead and count > 1:
        lookahead.show(sim)
        sim.seen[q.UTILIZATION] = lookahead.utilization(sim, place)
    if sim.constrained:  # to the rule, the other jobs are not in this queue
        for slot in range(count, center.waiting):
            aside += sim.slots[center.queue + q.at(slot) + q.DURATION]
        sim.seen[waiting_work] -= aside
    answer = sim.pick(sim.slots, center.queue, count, sim.seen, waiting_work, sim.parameters)
    if sim.constrained:
        sim.seen[waiting_work] += aside
    return answer - 1


@inlined
def ask_across_centers(sim: Simulation) -> tuple[int, int]:
    """Each centre with candidates proposes one, and the rule picks among those as in one queue.

    Returns the centre and the slot there. The slot is NONE if the rule fails.
    """
    slots = sim.slots
    count = 0
    work = 0.0
    setup_total = 0.0
    utilizations = 0.0
    last = 0
    for place in range(sim.shop.centers):
        center = sim.centers[place]
        if center.competing:
            center.proposed = slot = ask(sim, place, center.competing)
            if slot == NONE:
                return place, slot
            at = sim.shop.proposals + q.at(count)
            queues.copy_slot(sim, at, center.queue + q.at(slot))
            slots[at + q.SETUP] = _least_changeover(sim, place, int(slots[at + q.JOB]))
            count = count + 1
            last = place
            work = work + slots[at + q.DURATION]
            setup_total = setup_total + slots[at + q.SETUP]
            if sim.looking_ahead:
                utilizations = utilizations + lookahead.utilization(sim, place)
    if count > 1:
        if sim.looking_ahead:
            lookahead.show(sim)
            sim.seen[q.UTILIZATION] = utilizations / count
        spare = q.FIRST_CENTER + sim.shop.centers
        sim.seen[spare] = work
        sim.seen[q.MEAN_SETUP] = setup_total / count
        answer = sim.pick(slots, sim.shop.proposals, count, sim.seen, spare, sim.parameters)
        sim.seen[spare] = 0
        if answer == q.FAILED:
            return last, answer - 1
        job = sim.jobs[int(slots[sim.shop.proposals + q.at(answer - 1) + q.JOB])]
        last = sim.operations[job.operation].center
    return last, sim.centers[last].proposed


@inlined
def _least_changeover(sim: Simulation, place: int, index: int) -> int:
    if not sim.centers[place].has_families:
        return 0
    operation = sim.jobs[index].operation
    machine = sim.machines[machines.best(sim, place, operation)]
    return setups.changeover(sim, place, machine.setup_family, operation)
