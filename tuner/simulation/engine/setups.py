"""Set-ups that depend on what a machine did last."""

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars
from tuner.simulation.engine.state import NONE, Run


@inlined
def changeover(run: Run, place: int, before: int, operation: int) -> int:
    """What the operation costs after the family `before`; 0 if it has no family itself."""
    detail, side = run.details[operation], run.shop.listed_families
    entry = NONE
    if max(before, detail.family) < side:
        entry = run.changeovers[run.centers[place].changeovers + before * side + detail.family]
    usual = detail.setup * ((detail.family != before) & (detail.family != 0))
    return usual if entry == NONE else entry


@inlined
def setup_time(run: Run, place: int, before: int, operation: int) -> int:
    """With a family or without."""
    detail = run.details[operation]
    return changeover(run, place, before, operation) if detail.family else detail.setup


@inlined
def as_it_turns_out(run: Run, operation: int, planned: int) -> int:
    return int(planned * run.details[operation].setup_factor + 0.5)


@inlined
def price_queue(run: Run, place: int) -> None:
    """Show the rule each waiting job's least changeover on the machines that are free now."""
    center, slots = run.centers[place], run.slots
    machine = center.idle if center.has_families and center.waiting > 1 else NONE
    first, total = True, 0.0
    while machine != NONE:
        free = run.machines[machine]
        if calendars.opening(run, free.calendar, run.shop.now) == run.shop.now:
            total = 0.0
            for slot in range(center.waiting):
                at = center.queue + q.at(slot)
                operation = run.jobs[int(slots[at + q.JOB])].operation
                setup = float(changeover(run, place, free.family, operation))
                slots[at + q.SETUP] = least = setup if first else min(setup, slots[at + q.SETUP])
                total += least
            first = False
        machine = free.below
    run.seen[q.MEAN_SETUP] = total / center.waiting
