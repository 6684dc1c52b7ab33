"""The shop model and the rules in plain Python, sharing nothing with the engine."""

import math
from types import SimpleNamespace

FORMULAS = {
    "SPT": lambda j: j.p,
    "SRPT": lambda j: j.r,
    "LTWK": lambda j: j.P,
    "SPT/TWK": lambda j: j.p / j.P,
    "EDD": lambda j: j.d,
    "MDD": lambda j: max(j.d, j.t + j.r),
    "SLACK": lambda j: j.s,
    "ODD": lambda j, c: j.d - c * (j.r - j.p),
    "MOD": lambda j, c: max(j.d - c * (j.r - j.p), j.t + j.p),
    "CR": lambda j: (j.d - j.t) / j.r,
    "CR+SPT": lambda j: max((j.d - j.t) / j.r * j.p, j.p),
    "S/RPT+SPT": lambda j: max(j.s / j.r * j.p, j.p),
    "COVERT": lambda j, k_b: -max(1 - max(j.s, 0) / (k_b * j.r), 0) / j.p,
    "ATC": lambda j, k_a, c: (
        math.log(j.p) + max(j.d - c * (j.r - j.p) - j.t - j.p, 0) / (k_a * j.l)
    ),
    "PT+PW": lambda j: j.p + j.q,
    "PT+PW+ODD": lambda j, c: j.p + j.q + (j.d - c * (j.r - j.p)),
    "WINQ": lambda j: j.W,
    "PT+WINQ+SLACK": lambda j: j.p + j.W + min(j.s, 0),
    "FIFO": lambda j: 0,
    "WSPT": lambda j: j.p / j.weight,
    "WATC": lambda j, k_a, c: FORMULAS["ATC"](j, k_a, c) - math.log(j.weight),
    "2PT+WINQ+NPT": lambda j: 2 * j.p + j.W + j.p_next,
}


def blend(j, w, a, b, k, c, g, m, v):
    z = j.d - j.t - c * j.r
    timing = b * math.log(1 + z / (k * j.r)) if z >= 0 else g + m * z / j.l
    return math.log((j.p + w * (j.W + j.p_next)) * j.r**a / j.weight**v) + timing


FORMULAS["BLEND"] = blend


def ecr_values(queue, t, k, u, from_now):
    for job in queue:
        if t + job.r > job.x:
            job.e += 1
            job.x = (t if from_now else job.x) + k * job.r

    def urgency(job, r, a):
        w = (job.e + 1) ** u
        return w - 1 if r == 0 else w * (r / a) ** 2 if a >= r else w

    return [
        sum(urgency(i, i.r - j.p if i is j else i.r, i.x - t - j.p) for i in queue) for j in queue
    ]


def by_rule(spec, rounding_ties=None):
    """A chooser for `dispatch`. `rounding_ties` gives start times that settle a near tie."""
    name, _, pairs = spec.partition(":")
    values = {
        key: float(text) for key, _, text in (p.partition("=") for p in pairs.split(",") if p)
    }

    def choose(queue, t):
        if name == "ECR-II":
            ranks = ecr_values(queue, t, **values)
        else:
            ranks = [FORMULAS[name](job, **values) for job in queue]
        if rounding_ties:
            for job, rank in zip(queue, ranks, strict=True):
                if rank < min(ranks) + 1e-10 and rounding_ties[job.name, job.steps[0][0]] == t:
                    return job
        return queue[ranks.index(min(ranks))]

    return choose


def dispatch(orders, machines, choose):
    """The start of each (job, step) that takes time, and each job's completion."""
    jobs = [
        SimpleNamespace(
            name=order.name,
            steps=[(n, center, p) for n, (center, p) in enumerate(order.route, 1) if p > 0],
            P=sum(p for _, p in order.route),
            d=order.due,
            x=order.due,
            e=0,
            weight=order.weight,
            release=order.release,
            ready=order.release,
            holds=None,
        )
        for order in orders
    ]
    queues = {center: [] for center in sorted(machines, key=lambda name: int(name[1:]))}
    free, starts, done = dict(machines), {}, {}
    while moving := [job.ready for job in jobs if job.ready is not None]:
        t = min(moving)
        for job in (job for job in jobs if job.ready == t):
            if job.holds:
                free[job.holds] += 1
            job.ready, job.joined = None, t
            if job.steps:
                queues[job.steps[0][1]].append(job)
            else:
                done[job.name] = t
        for center, queue in queues.items():
            while queue and free[center]:
                for job in queue:
                    _observe(job, t, queue, queues)
                job = choose(queue, t)
                queue.remove(job)
                free[center] -= 1
                starts[job.name, job.steps.pop(0)[0]] = t
                job.ready, job.holds = t + job.p, center
    return starts, done


def _observe(job, t, queue, queues):
    job.t, job.p, job.q = t, job.steps[0][2], t - job.joined
    job.r = sum(p for *_, p in job.steps)
    job.s = job.d - t - job.r
    job.l = sum(other.steps[0][2] for other in queue) / len(queue)
    _, following, job.p_next = job.steps[1] if job.steps[1:] else (None, None, 0)
    job.W = sum(other.steps[0][2] for other in queues.get(following, []) if other is not job)


def objectives(orders, done):
    late = [max(done[order.name] - order.due, 0) for order in orders]
    n = len(orders)
    return {
        "tardy_rate": sum(each > 0 for each in late) / n,
        "mean_tardiness": sum(late) / n,
        "max_tardiness": max(late),
        "weighted_tardiness": sum(o.weight * each for o, each in zip(orders, late, strict=True))
        / n,
        "mean_flow_time": sum(done[order.name] - order.release for order in orders) / n,
        "makespan": max(done.values()),
    }


def starts_of(schedule):
    rows = schedule.operations.query("machine != ''")
    return dict(zip(zip(rows["job"], rows["step"], strict=True), rows["start"], strict=True))
