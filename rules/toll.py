"""TOLL: SCOUT for shops whose bottleneck moves, with a price on each centre of a job's route.

Pricing machines is known as bottleneck dynamics (Morton, Narayan and Ramnath, 1995).
"""

from dataclasses import replace

from rules.compiled.logarithm import ln
from rules.definition import formula_of, rule
from rules.job import Job
from rules.parameter import Parameter
from rules.scout import scout

_scout = formula_of(scout)  # TOLL calls it with w, x and f at 0


def _as_in_scout(key: str, default: float, low: float, high: float) -> Parameter:
    return replace(scout.parameters[key], default=default, low=low, high=high)


@rule(
    "TOLL",
    scale_free=True,
    busy=Parameter(3.6, 0, 8, about="how much work for busy centres counts against a job"),
    through=Parameter(0.8, 0, 3, about="how much a job that can get through soon is preferred"),
    starve=Parameter(4.7, 0, 10, about="how much it counts to feed a busy centre that runs short"),
    quick=Parameter(0.45, -1, 2, about="how much more a short time is preferred than in SCOUT"),
    steps=Parameter(0, -2, 2, about="how much many operations left count against a job"),
    a=_as_in_scout("a", -0.15, -1, 1.5),
    j=_as_in_scout("j", 0.75, -1, 5),
    c=_as_in_scout("c", 1, 0, 6),
    u=_as_in_scout("u", 0.06, -1, 4),
    e=_as_in_scout("e", 0.11, 0, 1),
    y=_as_in_scout("y", 0.2, -1, 2),
    i=_as_in_scout("i", 1.6, 0, 6),
    b=_as_in_scout("b", 4.7, 0, 10),
    k=_as_in_scout("k", 2.4, 0.05, 12),
    g=_as_in_scout("g", 4.5, -4, 10),
    g_r=_as_in_scout("g_r", 0, -4, 5),
    m=_as_in_scout("m", 0.2, 0.0001, 2),
    m_h=_as_in_scout("m_h", 1.7, 0, 8),
    v=_as_in_scout("v", 1, 0, 5),
    h=scout.parameters["h"],
)
def toll(
    job: Job,
    busy: float,
    through: float,
    starve: float,
    quick: float,
    steps: float,
    a: float,
    j: float,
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
    """As SCOUT, but with a price on every centre ahead, in place of the next two backlogs"""
    as_scout = _scout(job, 0.0, 0.0, a, j, 0.0, c, u, e, y, i, b, k, g, g_r, m, m_h, v, h)
    shape = quick * ln(job.p + h * job.setup) + steps * ln(job.n)
    tolls = busy * ln(1 + job.crowd) * job.priced_work / job.r
    way = through * ln(job.r + job.backlog_ahead / 2)
    return as_scout + shape + tolls + way - starve * job.feed
