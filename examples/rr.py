"""The RR rule of Raghu and Rajendran (1993), and a form of it to tune.

Give it as `--plugin examples/rr.py`. RR departs from their paper in two ways:

- Their last term is the job's likely wait at its next machine, which they find by ranking it among
  the jobs that will be there. Ours is all the work in that queue now, and so is larger.
- Their centres have one machine each. Where ours has several, `utilization` is their mean.
"""

from math import exp

from rules import Choice, Job, Parameter, rule


@rule("RR")
def rr(job: Job) -> float:
    """The busier the centre, the more a short operation counts, and the less slack does."""
    return (job.s / job.r * exp(-job.utilization) + exp(job.utilization)) * job.p + job.W


@rule(
    "RR+",
    look=Choice("queue", "nowhere", "backlog", about="what it sees of the next centre"),
    w=Parameter(1, 0, 2, when={"look": ["queue", "backlog"]}, about="how much that counts"),
    busy=Choice("utilization", "queue_length", about="what tells that the centre is busy"),
    a=Parameter(1, 0, 3, about="how much being busy counts"),
    low=Parameter(-3, -3, 1, about="less slack for each unit of work counts as this"),
    high=Parameter(10, 0, 10, about="and more counts as this"),
    require=lambda low, high: low <= high,
)
def rr_plus(job: Job, look: int, w: float, busy: int, a: float, low: float, high: float) -> float:
    """RR with bounded slack, and other ways to see the load."""
    load = a * (job.utilization if busy == 0 else 1 - 1 / job.queue_length)
    slack = min(max(job.s / job.r, low), high)
    ahead = job.W if look == 0 else job.backlog if look == 2 else 0.0
    return (slack * exp(-load) + exp(load)) * job.p + w * ahead
