"""The rules in plain Python, sharing nothing with the engine."""

import math

POLICIES = {"route-queue": 1, "route-setup": 1, "batch-wait": 1}
POLICIES |= dict.fromkeys(("crew-queue", "crew-wait", "batch-min", "batch-fill"), 0)
POLICIES |= {"hold-for": 0, "hold-price": 0, "weight-first": 0}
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
    "MWKR": lambda j: -j.r,
    "MOPNR": lambda j: -j.n,
    "WSPT": lambda j: j.p / j.weight,
    "WATC": lambda j, k_a, c: FORMULAS["ATC"](j, k_a, c) - math.log(j.weight),
    "2PT+WINQ+NPT": lambda j: 2 * j.p + j.W + j.p_next,
    "SIMSET": lambda j: j.setup,
    "ATCS": lambda j, k_a, c, k_s=1: (
        FORMULAS["WATC"](j, k_a, c) + (j.setup and j.setup / (k_s * j.mean_setup))
    ),
}


def blend(j, w, a, b, k, c, g, m, v, h=2):
    z = j.d - j.t - c * j.r
    timing = b * math.log(1 + z / (k * j.r)) if z >= 0 else g + m * z / j.l
    size = math.log((j.p + h * j.setup + w * (j.W + j.p_next)) * j.r**a / j.weight**v)
    return size + timing


def scout(job, w, x, a, j, f, c, u, e, y, i, b, k, g, g_r, m, m_h, v, h=2):
    horizon = job.horizon + job.l
    z = job.d - job.t - c * job.r - (job.n - 1) * job.l * (u + e * job.crowd)
    time = job.p + h * job.setup + w * (job.backlog + job.p_next) + x * job.backlog_after
    value = math.log(time * job.r ** (a * math.log(1 + job.crowd)) / job.weight**v) + j / job.n
    value += f * min(max((job.d - job.t) / horizon, 0), 1)
    if z < 0:
        return value + g + g_r * min(-z / job.r, 1) + m * z / job.l + m_h * z / horizon
    value += i * math.log(time / job.l)
    return value + y * math.log(job.r / horizon) + b * math.log(1 + z / (k * job.r))


def toll(job, busy, through, starve, quick, steps, h=2, **others):
    value = scout(job, w=0, x=0, f=0, h=h, **others)
    value += math.log((job.p + h * job.setup) ** quick * job.n**steps)
    value += busy * math.log(1 + job.crowd) * job.priced_work / job.r
    return value + through * math.log(job.r + job.backlog_ahead / 2) - starve * job.feed


FORMULAS |= {"BLEND": blend, "SCOUT": scout, "TOLL": toll}


def ecr_values(queue, t, looked_at, k, u, from_now):
    for job in queue:
        if t + job.r > job.x and job.name not in looked_at:
            job.e += 1
            job.x = (t if from_now else job.x) + k * job.r

    def urgency(job, r, a):
        w = (job.e + 1) ** u
        return w - 1 if r == 0 else w * (r / a) ** 2 if a >= r else w

    return [
        sum(urgency(i, i.r - j.p if i is j else i.r, i.x - t - j.p) for i in queue) for j in queue
    ]


def by_rule(spec, rounding_ties=None):
    """A chooser for `dispatch`. `rounding_ties` gives starts that settle a near tie."""
    name, _, pairs = spec.partition(":")
    values = {
        key: float(text) for key, _, text in (p.partition("=") for p in pairs.split(",") if p)
    }

    policy = {key: values.pop(key, default) for key, default in POLICIES.items()}

    def choose(queue, t, now, looked_at=()):
        if name == "ECR-II":
            ranks = ecr_values(queue, t, looked_at, **values)
        else:
            ranks = [FORMULAS[name](job, **values) for job in queue]
        if policy["weight-first"]:
            most = max(job.weight for job in queue)
            ranks = [r if j.weight == most else math.inf for j, r in zip(queue, ranks, strict=True)]
        if rounding_ties and not looked_at:
            for job, rank in zip(queue, ranks, strict=True):
                if rank < min(ranks) + 1e-10 and rounding_ties[job.name, job.step] == (
                    now,
                    job.way.work_center,
                ):
                    return job
        return queue[ranks.index(min(ranks))]

    choose.policy = policy
    return choose
