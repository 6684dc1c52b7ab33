"""The RR rule of Raghu and Rajendran (1993).

Give it as `--plugin examples/rr.py`. RR departs from their paper in two ways:

- Their last term is the job's likely wait at its next machine, which they find by ranking it among
  the jobs that will be there. Ours is all the work in that queue now, and so is larger.
- Their centres have one machine each. Where ours has several, `utilization` is their mean.
"""

from math import exp

from rules import Job, rule


@rule("RR")
def rr(job: Job) -> float:
    """The busier the centre, the more a short operation counts, and the less slack does."""
    return (job.s / job.r * exp(-job.utilization) + exp(job.utilization)) * job.p + job.W
