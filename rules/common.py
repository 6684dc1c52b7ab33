"""Well-known rules that the paper leaves out. The smallest value goes first."""

from rules.benchmark import ALLOWANCE, LOOK_AHEAD, tardiness_cost
from rules.compiled.logarithm import ln
from rules.definition import rule
from rules.job import Job
from rules.parameter import Parameter


@rule("FIFO", scale_free=True)
def fifo(job: Job) -> float:
    """First in the queue, first out: -q"""
    return -job.q


@rule("MWKR", scale_free=True)
def mwkr(job: Job) -> float:
    """Most work left: -r"""
    return -job.r


@rule("MOPNR", scale_free=True)
def mopnr(job: Job) -> float:
    """Most operations left: -n"""
    return -job.n


@rule("WSPT", scale_free=True)
def wspt(job: Job) -> float:
    """Weighted shortest operation: p / weight"""
    return job.p / job.weight


@rule(
    "WATC",
    scale_free=True,
    k_a=Parameter(4, 0.1, 50, log=True, about=LOOK_AHEAD),
    c=Parameter(1, 0, 4, about=ALLOWANCE),
)
def watc(job: Job, k_a: float, c: float) -> float:
    """Weighted ATC: ln(p / weight) + max(o - t - p, 0) / (k_a l)"""
    return tardiness_cost(job, k_a, c) - ln(job.weight)


@rule("2PT+WINQ+NPT", scale_free=True)
def two_pt_winq_npt(job: Job) -> float:
    """Duration, next queue and next duration: 2 p + W + p_next"""
    return 2 * job.p + job.W + job.p_next
