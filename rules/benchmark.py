"""The 18 rules that Chiang and Fu (2007) set against ECR-II. The smallest value goes first."""

import numpy as np

from rules.compiled.logarithm import ln
from rules.definition import rule
from rules.job import Job
from rules.parameter import Parameter

ALLOWANCE = "time allowed for each unit of the work after this operation"
LOOK_AHEAD = "how early a job starts to count as urgent"


def operation_due(job: Job, c: float) -> float:
    return job.d - c * (job.r - job.p)


def tardiness_cost(job: Job, k_a: float, c: float) -> float:
    return ln(job.p) + max(operation_due(job, c) - job.t - job.p, 0.0) / (k_a * job.l)


@rule("SPT", scale_free=True)
def spt(job: Job) -> float:
    """Shortest operation: p"""
    return job.p


@rule("SRPT", scale_free=True)
def srpt(job: Job) -> float:
    """Least work left: r"""
    return job.r


@rule("LTWK", scale_free=True)
def ltwk(job: Job) -> float:
    """Least total work: P"""
    return job.P


@rule("SPT/TWK", scale_free=True)
def spt_twk(job: Job) -> float:
    """Smallest share of the job's work: p / P"""
    return job.p / job.P


@rule("EDD", scale_free=True)
def edd(job: Job) -> float:
    """Earliest due date: d"""
    return job.d


@rule("MDD", scale_free=True)
def mdd(job: Job) -> float:
    """Modified due date: max(d, t + r)"""
    return max(job.d, job.t + job.r)


@rule("SLACK", scale_free=True)
def slack(job: Job) -> float:
    """Least slack: s"""
    return job.s


@rule("ODD", scale_free=True, c=Parameter(2, 0, 10, about=ALLOWANCE))
def odd(job: Job, c: float) -> float:
    """Operation due date: o = d - c (r - p)"""
    return operation_due(job, c)


@rule("MOD", scale_free=True, c=Parameter(2, 0, 10, about=ALLOWANCE))
def mod(job: Job, c: float) -> float:
    """Modified operation due date: max(o, t + p)"""
    return max(operation_due(job, c), job.t + job.p)


@rule("CR", scale_free=True)
def cr(job: Job) -> float:
    """Critical ratio: (d - t) / r"""
    return (job.d - job.t) / job.r


@rule("CR+SPT", scale_free=True)
def cr_spt(job: Job) -> float:
    """Critical ratio, then shortest operation: max((d - t) / r * p, p)"""
    return max((job.d - job.t) / job.r * job.p, job.p)


@rule("S/RPT+SPT", scale_free=True)
def s_rpt_spt(job: Job) -> float:
    """Slack per work left, then shortest operation: max(s / r * p, p)"""
    return max(job.s / job.r * job.p, job.p)


@rule("COVERT", scale_free=True, k_b=Parameter(4, 0.5, 20, log=True, about=LOOK_AHEAD))
def covert(job: Job, k_b: float) -> float:
    """Cost over time: -max(1 - max(s, 0) / (k_b r), 0) / p"""
    return -max(1 - max(job.s, 0.0) / (k_b * job.r), 0.0) / job.p


@rule(
    "ATC",
    k_a=Parameter(4, 0.1, 50, log=True, about=LOOK_AHEAD),
    c=Parameter(1, 0, 4, about=ALLOWANCE),
    resolution=Parameter(0, about="0.00001 rounds priorities as the paper's tables do"),
)
def atc(job: Job, k_a: float, c: float, resolution: float) -> float:
    """Apparent tardiness cost: ln p + max(o - t - p, 0) / (k_a l)"""
    value = tardiness_cost(job, k_a, c)
    if resolution > 0:
        return -np.floor(np.exp(-value) / resolution)
    return value


@rule("PT+PW", scale_free=True)
def pt_pw(job: Job) -> float:
    """Duration and wait: p + q"""
    return job.p + job.q


@rule("PT+PW+ODD", scale_free=True, c=Parameter(2, 0, 10, about=ALLOWANCE))
def pt_pw_odd(job: Job, c: float) -> float:
    """Duration, wait and operation due date: p + q + o"""
    return job.p + job.q + operation_due(job, c)


@rule("WINQ", scale_free=True)
def winq(job: Job) -> float:
    """Least work in the next queue: W"""
    return job.W


@rule("PT+WINQ+SLACK", scale_free=True)
def pt_winq_slack(job: Job) -> float:
    """Duration, next queue and negative slack: p + W + min(s, 0)"""
    return job.p + job.W + min(job.s, 0.0)
