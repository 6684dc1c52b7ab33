"""Well-known rules for set-ups that depend on the sequence. The smallest value goes first."""

from rules.benchmark import ALLOWANCE, LOOK_AHEAD, tardiness_cost
from rules.compiled.logarithm import ln
from rules.definition import rule
from rules.job import Job
from rules.parameter import Parameter


@rule("SIMSET", scale_free=True)
def simset(job: Job) -> float:
    """Least set-up: setup"""
    return job.setup


# Lee, Bhaskaran and Pinedo (1997), whose k1 and k2 are k_a and k_s. On one machine, o is d.
@rule(
    "ATCS",
    scale_free=True,
    k_a=Parameter(4, 0.1, 50, log=True, about=LOOK_AHEAD),
    k_s=Parameter(1, 0.005, 10, log=True, needs_setups=True, about="how little a set-up counts"),
    c=Parameter(1, 0, 4, about=ALLOWANCE),
)
def atcs(job: Job, k_a: float, k_s: float, c: float) -> float:
    """ATC with set-ups: ln(p / weight) + max(o - t - p, 0) / (k_a l) + setup / (k_s mean_setup)"""
    per_setup = 1 / (k_s * job.mean_setup) if job.mean_setup > 0 else 0.0
    return tardiness_cost(job, k_a, c) - ln(job.weight) + job.setup * per_setup
