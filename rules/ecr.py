"""ECR-II (Chiang and Fu 2007): take the job that leaves the whole queue least urgent.

A job's influence is V = F(p) - G. F(p) is the queue's urgency after a wait of p, and G is what the
job itself gains by not having to wait. F costs a pass over the queue, so the ways to pick differ
in how many jobs they rule out without it.
"""

from math import inf

from rules.compiled import queue as q
from rules.compiled.internals import trailing_zeros
from rules.compiled.jit import inlined
from rules.compiled.lanes import (
    LANES,
    Lanes,
    load,
    set_lanes,
    smallest,
    spread,
    store,
    total,
    where,
)
from rules.compiled.queue import Numbers
from rules.definition import picking_rule
from rules.parameter import Parameter

FULL_SCAN, THEOREM, BOUND = range(3)
_Rank = tuple[float, float, int]  # a job's V, ticket and slot
_ROUNDING = 1e-12  # a bound rules a job out only by more than this share of the urgency


@picking_rule(
    "ECR-II",
    k=Parameter(2, 1, 6, log=True, about="an extension allows a late job k times its work left"),
    u=Parameter(1, 0, 4, most=20, about="how much each extension speeds a late job up"),
    from_now=Parameter(0, 0, 1, integer=True, most=1, about="1 extends from now, 0 from x"),
    reduction=Parameter(
        BOUND, integer=True, most=2, about="the same pick by 0 full scan, 1 Theorem 1, 2 a bound"
    ),
)
def ecr_ii(
    floats: Numbers, queue: int, n: int, shop: Numbers, center: int, parameters: Numbers
) -> int:
    """Enhanced critical ratio: least sum of (e + 1)^u (r / (x - t))^2 over the queue afterwards"""
    t = shop[q.NOW]
    k = parameters[0]
    u = parameters[1]
    from_now = parameters[2]
    _extend_due_times(floats, queue, int(shop[q.LOOKED_AT]), n, t, k, u, from_now)
    if n == 1:
        return 1
    weight = q.weight_to_win(floats, queue, n, parameters[4 + q.WEIGHT_FIRST])
    if parameters[3] == THEOREM:
        return _best_undominated(floats, queue, n, t, weight) + 1
    if parameters[3] == BOUND and n > LANES:
        return _best_within_bound(floats, queue, n, t, weight) + 1
    return _best_of_all(floats, queue, n, t, weight) + 1


@inlined
def _extend_due_times(
    floats: Numbers, queue: int, seen: int, n: int, t: float, k: float, u: float, from_now: float
) -> None:
    for block in range(q.blocks(n)):
        first = queue + block * q.BLOCK
        late = is_behind(load(floats, first + q.PRIVATE_DUE), t, load(floats, first + q.WORK_LEFT))
        lanes = set_lanes(late & q.in_use(block, n)) & ~set_lanes(q.in_use(block, seen))
        while lanes:
            at = first + trailing_zeros(lanes)
            lanes &= lanes - 1
            x = floats[at + q.PRIVATE_DUE]
            floats[at + q.PRIVATE_DUE] = extended(x, t, floats[at + q.WORK_LEFT], k, from_now)
            floats[at + q.EXTENSIONS] += 1
            floats[at + q.EXPEDITE] = expedite_of(floats[at + q.EXTENSIONS], u)


@inlined
def is_behind(x: Lanes, t: float, r: Lanes) -> int:
    return x < r + t


@inlined
def extended(x: float, t: float, r: float, k: float, from_now: float) -> float:
    return (t if from_now else x) + k * r


@inlined
def expedite_of(extensions: float, u: float) -> float:
    return (extensions + 1) ** u


@inlined
def _load_block(floats: Numbers, first: int, t: float) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Returns p, r, the allowance x - t and w = (e + 1)^u of eight jobs."""
    p = load(floats, first + q.DURATION)
    r = load(floats, first + q.WORK_LEFT)
    return p, r, load(floats, first + q.PRIVATE_DUE) - t, load(floats, first + q.EXPEDITE)


@inlined
def _broadcast_job(floats: Numbers, at: int, t: float) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Returns p, r, the allowance and w of one job, copied into every lane."""
    p = spread(floats[at + q.DURATION])
    r = spread(floats[at + q.WORK_LEFT])
    return p, r, spread(floats[at + q.PRIVATE_DUE] - t), spread(floats[at + q.EXPEDITE])


@inlined
def urgency_of(r: Lanes, allowance: Lanes, w: Lanes) -> Lanes:
    ratio = r / allowance
    return where(allowance >= r, w * (ratio * ratio), w)


@inlined
def _own_urgency(p: Lanes, r: Lanes, allowance: Lanes, w: Lanes) -> Lanes:
    """Returns a job's urgency once its own operation is done."""
    return where(r == p, w - 1, urgency_of(r - p, allowance - p, w))


@inlined
def gain_of(p: Lanes, r: Lanes, allowance: Lanes, w: Lanes) -> Lanes:
    """Returns G, which is `urgency_of` after a wait of p minus `_own_urgency`, by one division."""
    left = allowance - p
    after = r - p
    capped = where(left < r, left, r)
    share = (capped * capped - after * after) / (left * left)
    share = where(after < left, share, where(r == p, 1.0, 0.0))
    return w * share - where(r == p, w - 1, 0.0)


@inlined
def influence(floats: Numbers, queue: int, n: int, t: float, slot: int) -> float:
    """Returns the influence V of the job in a slot."""
    at = queue + q.at(slot)
    wait = floats[at + q.DURATION]
    urgency = spread(0.0)
    for block in range(q.blocks(n)):
        _, r, allowance, w = _load_block(floats, queue + block * q.BLOCK, t)
        urgency = urgency + where(q.in_use(block, n), urgency_of(r, allowance - wait, w), 0.0)
    return total(urgency) - smallest(gain_of(*_broadcast_job(floats, at, t)))


@inlined
def _best_of_all(floats: Numbers, queue: int, n: int, t: float, weight: float) -> int:
    best = (spread(inf), spread(inf))
    for block in range(q.blocks(n)):
        own = _load_block(floats, queue + block * q.BLOCK, t)
        urgency = spread(0.0)
        for other in range(n):
            _, r, allowance, w = _broadcast_job(floats, queue + q.at(other), t)
            urgency = urgency + urgency_of(r, allowance - own[0], w)
        best = q.keep_better(best, urgency - gain_of(*own), floats, queue, block, n, weight)
    return q.winner(best)


@inlined
def _better_rank(floats: Numbers, queue: int, n: int, t: float, best: _Rank, slot: int) -> _Rank:
    """Returns the smaller of `best` and this slot's rank."""
    rival = (influence(floats, queue, n, t, slot), floats[queue + q.at(slot) + q.TICKET], slot)
    return rival if rival < best else best


@inlined
def _best_undominated(floats: Numbers, queue: int, n: int, t: float, weight: float) -> int:
    """Returns the best slot, dropping each job that a shorter one beats pairwise (Theorem 1).

    The shortest remaining candidate cannot be dropped, so it is evaluated and compared with the
    rest. SCRATCH holds a candidate's p, and infinity for any other job.
    """
    for first in range(queue, queue + q.blocks(n) * q.BLOCK, q.BLOCK):
        store(floats, first + q.SCRATCH, load(floats, first + q.DURATION))
    best = (inf, inf, 0)
    while True:
        shortest = (spread(inf), spread(inf))
        for block in range(q.blocks(n)):
            candidates = load(floats, queue + block * q.BLOCK + q.SCRATCH)
            shortest = q.keep_better(shortest, candidates, floats, queue, block, n, weight)
        if smallest(shortest[0]) == inf:
            return best[2]
        slot = q.winner(shortest)
        best = _better_rank(floats, queue, n, t, best, slot)
        floats[queue + q.at(slot) + q.SCRATCH] = inf
        _drop_dominated(floats, queue, n, t, slot)


@inlined
def _drop_dominated(floats: Numbers, queue: int, n: int, t: float, slot: int) -> None:
    own = p, r, allowance, w = _broadcast_job(floats, queue + q.at(slot), t)
    own_urgency = _own_urgency(*own)
    for first in range(queue, queue + q.blocks(n) * q.BLOCK, q.BLOCK):
        candidates = load(floats, first + q.SCRATCH)
        if set_lanes(candidates < inf):
            other = _load_block(floats, first, t)
            own_first = own_urgency + urgency_of(other[1], other[2] - p, other[3])
            other_first = _own_urgency(*other) + urgency_of(r, allowance - other[0], w)
            dropped = (p < other[0]) & (own_first < other_first)
            store(floats, first + q.SCRATCH, where(dropped, inf, candidates))


@inlined
def _best_within_bound(floats: Numbers, queue: int, n: int, t: float, weight: float) -> int:
    """Returns the best slot, skipping the jobs that a linear lower bound on F rules out."""
    shortest, longest = _range_of_durations(floats, queue, n)
    base, slope = _line_below_urgency(floats, queue, n, t, shortest, longest)
    lowest_bound = (spread(inf), spread(inf))
    for block in range(q.blocks(n)):
        bound = _lower_bound(floats, queue + block * q.BLOCK, shortest, slope)
        lowest_bound = q.keep_better(lowest_bound, bound, floats, queue, block, n, weight)
    favourite = q.winner(lowest_bound)
    if floats[queue + q.at(favourite) + q.DURATION] == shortest:
        return favourite  # the line touches F here, so the bound equals V
    best = _better_rank(floats, queue, n, t, (inf, inf, 0), favourite)
    for block in range(q.blocks(n)):
        limit = best[0] - base + _ROUNDING * (base + abs(best[0]))
        bound = _lower_bound(floats, queue + block * q.BLOCK, shortest, slope)
        lanes = set_lanes((limit >= bound) & q.can_win(floats, queue, block, n, weight))
        while lanes:
            slot = block * LANES + trailing_zeros(lanes)
            lanes &= lanes - 1
            if slot != favourite:
                best = _better_rank(floats, queue, n, t, best, slot)
    return best[2]


@inlined
def _range_of_durations(floats: Numbers, queue: int, n: int) -> tuple[float, float]:
    shortest = longest = spread(floats[queue + q.DURATION])
    for block in range(q.blocks(n)):
        p = load(floats, queue + block * q.BLOCK + q.DURATION)
        p = where(q.in_use(block, n), p, floats[queue + q.DURATION])
        shortest = where(p < shortest, p, shortest)
        longest = where(longest < p, p, longest)
    return smallest(shortest), -smallest(0 - longest)


@inlined
def _lower_bound(floats: Numbers, first: int, shortest: float, slope: float) -> Lanes:
    return slope * (load(floats, first + q.DURATION) - shortest) - load(floats, first + q.SCRATCH)


@inlined
def _line_below_urgency(
    floats: Numbers, queue: int, n: int, t: float, shortest: float, longest: float
) -> tuple[float, float]:
    """Returns F(shortest) and the slope of a line from there below F. Stores each G in SCRATCH.

    A job's urgency is convex in the wait until it is capped at w. So it stays above its tangent,
    or above the line that reaches w at the longest wait, whichever is flatter.
    """
    per_range = 1 / max(longest - shortest, 1e-9 * longest)
    base = spread(0.0)
    slope = spread(0.0)
    for block in range(q.blocks(n)):
        first = queue + block * q.BLOCK
        p, r, allowance, w = _load_block(floats, first, t)
        store(floats, first + q.SCRATCH, gain_of(p, r, allowance, w))
        left = allowance - shortest
        per_left = 1 / left
        urgency = where(r < left, w * (r * per_left) * (r * per_left), w)
        tangent = 2 * urgency * per_left
        to_cap = (w - urgency) * per_range
        rise = where((r < left) & (tangent < to_cap), tangent, to_cap)
        base = base + where(q.in_use(block, n), urgency, 0.0)
        slope = slope + where(q.in_use(block, n), rise, 0.0)
    return total(base), total(slope)
