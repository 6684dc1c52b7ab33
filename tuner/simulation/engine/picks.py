"""Asks the rule to pick a job, from one centre's queue or from several centres' proposals."""

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine import lookahead, machines, queues, setups
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def ask(sim: Simulation, center_id: int, count: int) -> int:
    """Returns the slot that the rule picks among the first `count`, or NONE if it fails."""
    center = sim.centers[center_id]
    waiting_work = q.FIRST_CENTER + center_id
    excluded_work = 0.0
    if sim.detailed:
        setups.write_changeovers(sim, center_id, count)
    if sim.looking_ahead and (count > 1 or sim.sees_one):
        lookahead.refresh(sim)
        sim.seen[q.UTILIZATION] = lookahead.utilization(sim, center_id)
    if sim.constrained:  # to the rule, the other jobs are not in this queue
        for slot in range(count, center.waiting):
            excluded_work += sim.slots[center.queue + q.at(slot) + q.DURATION]
        sim.seen[waiting_work] -= excluded_work
    if sim.pricing and (count > 1 or sim.sees_one):
        lookahead.write_prices(sim, center.queue, count, sim.seen[waiting_work] / count)
    answer = sim.pick(sim.slots, center.queue, count, sim.seen, waiting_work, sim.parameters)
    if sim.constrained:
        sim.seen[waiting_work] += excluded_work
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
    for center_id in range(sim.shop.centers):
        center = sim.centers[center_id]
        if center.competing:
            center.proposed = slot = ask(sim, center_id, center.competing)
            if slot == NONE:
                return center_id, slot
            at = sim.shop.proposals + q.at(count)
            queues.copy_slot(sim, at, center.queue + q.at(slot))
            slots[at + q.SETUP] = _least_changeover(sim, center_id, int(slots[at + q.JOB]))
            count = count + 1
            last = center_id
            work = work + slots[at + q.DURATION]
            setup_total = setup_total + slots[at + q.SETUP]
            if sim.looking_ahead:
                utilizations = utilizations + lookahead.utilization(sim, center_id)
    if count > 1:
        if sim.looking_ahead:
            lookahead.refresh(sim)
            sim.seen[q.UTILIZATION] = utilizations / count
        if sim.pricing:
            lookahead.write_prices(sim, sim.shop.proposals, count, work / count)
        spare = q.FIRST_CENTER + sim.shop.centers
        sim.seen[spare] = work
        sim.seen[q.MEAN_SETUP] = setup_total / count
        sim.seen[q.LOOKED_AT] = q.PROPOSALS
        answer = sim.pick(slots, sim.shop.proposals, count, sim.seen, spare, sim.parameters)
        sim.seen[spare] = sim.seen[q.LOOKED_AT] = 0
        if answer == q.FAILED:
            return last, answer - 1
        job = sim.jobs[int(slots[sim.shop.proposals + q.at(answer - 1) + q.JOB])]
        last = sim.operations[job.operation].center
    return last, sim.centers[last].proposed


@inlined
def _least_changeover(sim: Simulation, center_id: int, index: int) -> int:
    if not sim.centers[center_id].has_families:
        return 0
    operation = sim.jobs[index].operation
    machine = sim.machines[machines.best(sim, center_id, operation)]
    return setups.changeover(sim, center_id, machine.setup_family, operation)
