"""BLEND, this project's own rule: one formula, with no memory, in any unit of time.

A job is on track while it has time for c times its work left. Then it comes sooner the shorter it
is and the less time it has to spare. Once behind it is set back by g, in favour of jobs that can
still be on time, and works its way forward again at the rate m as it falls further behind.
"""

from rules.compiled.logarithm import ln
from rules.definition import rule
from rules.job import Job
from rules.parameter import Parameter


@rule(
    "BLEND",
    scale_free=True,
    w=Parameter(0.1, 0, 1, about="how much a wait at the next centre counts against a job"),
    a=Parameter(1, -1, 4, about="how much jobs with little work left are preferred"),
    b=Parameter(2.5, 0, 8, about="how much time to spare counts against a job"),
    k=Parameter(1.5, 0.2, 20, log=True, about="time to spare counts in units of k x work left"),
    c=Parameter(1.5, 0, 4, about="a job is behind with less time than c x its work left"),
    g=Parameter(1, 0, 6, about="how far a job is set back once it is behind"),
    m=Parameter(0.1, 0.001, 3, log=True, about="how fast a job that is behind catches up"),
    v=Parameter(1, 0, 3, needs_weights=True, about="how much a job's weight counts"),
    h=Parameter(2, 0, 15, needs_setups=True, about="how much a set-up counts against a job"),
)
def blend(
    job: Job,
    w: float,
    a: float,
    b: float,
    k: float,
    c: float,
    g: float,
    m: float,
    v: float,
    h: float,
) -> float:
    """Short and urgent jobs first: ln(p + h setup + w (W + p_next)) + a ln r - v ln weight
    + (b ln(1 + z / (k r)) if z >= 0 else g + m z / l), with z = d - t - c r
    """
    spare = job.d - job.t - c * job.r
    time = job.p + h * job.setup + w * (job.W + job.p_next)
    size = ln(time) + a * ln(job.r) - v * ln(job.weight)
    on_track = b * ln(1 + spare / (k * job.r))
    return size + (on_track if spare >= 0 else g + m / job.l * spare)
