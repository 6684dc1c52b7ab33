"""ECR-II (Chiang and Fu 2007) as a queue rule, to copy and change: `--plugin examples/ecr.py`."""

import numpy as np

from rules import Parameter, queue_rule


def urgency(r, allowance, w):
    if r == 0:
        return w - 1
    return w * (r / allowance) ** 2 if allowance >= r else w


@queue_rule("MY-ECR", k=Parameter(2, 1, 6, log=True), u=Parameter(1, 0, 4))
def my_ecr(queue, k, u):
    """Takes the job that leaves the whole queue least urgent."""
    extensions, extended_by = queue.memory[:, 0], queue.memory[:, 1]
    behind = queue.t + queue.r > queue.d + extended_by
    extensions += behind
    extended_by += behind * k * queue.r
    allowance = queue.d + extended_by - queue.t
    w = (extensions + 1) ** u
    values = np.zeros(len(w))
    for first, p in enumerate(queue.p):
        for job, r in enumerate(queue.r):
            values[first] += urgency(r - p if job == first else r, allowance[job] - p, w[job])
    return values
