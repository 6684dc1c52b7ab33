"""SCOUT: BLEND's idea, with a view of the centres ahead of a job and of the whole shop."""

from rules.compiled.logarithm import ln
from rules.definition import rule
from rules.job import Job
from rules.parameter import Parameter


@rule(
    "SCOUT",
    scale_free=True,
    w=Parameter(0.07, 0, 0.4, about="how much a wait at the next centre counts against a job"),
    x=Parameter(0.04, 0, 0.2, about="the same for the centre after that"),
    a=Parameter(0.2, -0.3, 2, about="how much little work left is preferred in a crowded shop"),
    j=Parameter(0.3, -0.5, 1, about="how far a job near its last operation is set back"),
    f=Parameter(0.8, 0, 5, about="how far a job is set back if it is due beyond the horizon"),
    c=Parameter(1, 0, 3, about="a job needs c x its work left, and its waits"),
    u=Parameter(0.1, -0.5, 1.5, about="the wait expected at each later operation, in mean p"),
    e=Parameter(0.12, 0, 0.6, about="how fast that wait grows with the crowd"),
    y=Parameter(0.35, 0, 1, about="how much little work left is preferred among jobs on track"),
    i=Parameter(0, 0, 4, about="how much more a short time is preferred among jobs on track"),
    b=Parameter(2.2, 0, 8, about="how much time to spare counts against a job"),
    k=Parameter(1.5, 0.3, 12, log=True, about="time to spare counts in units of k x work left"),
    g=Parameter(0.5, -2, 7, about="how far a job is set back once it is behind"),
    g_r=Parameter(0, 0, 5, about="how much further, once it is behind by all its work left"),
    m=Parameter(0.1, 0.002, 2, log=True, about="how fast a job that is behind catches up"),
    m_h=Parameter(0, 0, 5, about="the same, for each horizon that it is behind"),
    v=Parameter(1, 0, 3, needs_weights=True, about="how much a job's weight counts"),
    h=Parameter(2, 0, 15, needs_setups=True, about="how much a set-up counts against a job"),
)
def scout(
    job: Job,
    w: float,
    x: float,
    a: float,
    j: float,
    f: float,
    c: float,
    u: float,
    e: float,
    y: float,
    i: float,
    b: float,
    k: float,
    g: float,
    g_r: float,
    m: float,
    m_h: float,
    v: float,
    h: float,
) -> float:
    """As BLEND, but it also sees the backlog at the next two centres, the crowd and the horizon"""
    until_due = job.d - job.t
    reach = job.horizon + job.l
    spare = until_due - c * job.r - (job.n - 1) * job.l * (u + e * job.crowd)
    time = job.p + h * job.setup + w * (job.backlog + job.p_next) + x * job.backlog_after
    size = ln(time) + a * ln(1 + job.crowd) * job.ln_r - v * job.ln_weight + j / job.n
    distant = f * min(max(until_due * (1 / reach), 0.0), 1.0)
    small = y * (job.ln_r - ln(reach)) + i * (ln(time) - ln(job.l))
    margin = spare / job.r
    on_track = small + b * ln(1 + margin * (1 / k))
    behind = g + g_r * min(-margin, 1.0) + (m / job.l + m_h / reach) * spare
    return size + distant + (on_track if spare >= 0 else behind)
