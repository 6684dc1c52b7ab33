"""The objectives of a shop that has run to its end."""

from rules.compiled.jit import inlined
from tuner.simulation.engine.state import Simulation


@inlined
def scores(sim: Simulation) -> tuple[float, ...]:
    """In the order of `OBJECTIVES`."""
    count, scale = 0, sim.shop.scale
    tardy = tardiness = worst = weighted = flow = last = 0.0
    for index in range(sim.shop.jobs):
        job = sim.jobs[index]
        if not job.counted:
            continue
        count += 1
        late = max(job.completion - job.due, 0.0)
        tardy += job.done_at > job.deadline
        tardiness += late
        worst = max(worst, late)
        weighted += job.weight * late
        flow += job.completion - job.release
        last = max(last, job.completion)
    each = count * scale
    return (
        tardy / count,
        tardiness / each,
        worst / scale,
        weighted / each,
        flow / each,
        last / scale,
    )
