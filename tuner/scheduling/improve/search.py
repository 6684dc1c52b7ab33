"""Runs annealing chains on all cores for a time limit, and chooses among their plans."""

import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from rules.setting import Setting
from tuner.common.interrupts import catching_signals
from tuner.common.types import Progress
from tuner.model.scenarios import CHOOSING
from tuner.scheduling.improve.chain import Annealing, Found, repeated, timed
from tuner.scheduling.improve.feasibility import faults
from tuner.scheduling.improve.goal import judge, scalarisation_for
from tuner.scheduling.improve.priorities import best_starts
from tuner.scheduling.improve.ranks import needs_ranks
from tuner.scheduling.improve.sequencing import annealer, tightened
from tuner.scheduling.risk import PlanInScenarios, draw
from tuner.scheduling.schedule import Analysis, Improvement
from tuner.simulation.simulator import NO_RULE, Simulator
from tuner.simulation.timetable import Timetable, following

_MAX_CHAINS = 1000
_MAX_CANDIDATES = 32


def improved(
    analysis: Analysis,
    others: Sequence[Setting],
    minimize: str | None,
    seconds: float,
    progress: Progress,
) -> Analysis:
    """Returns the analysis with a better plan, if one is found. `others` offer further starts."""
    annealing = _annealing(analysis, others, minimize)
    stop = threading.Event()
    with catching_signals(stop.set):
        found = _search(annealing, analysis, seconds, stop, progress)
    plans = [(attempt, _plan(annealing, attempt)) for attempt in found[:_MAX_CANDIDATES]]
    better = [
        (candidate, plan)
        for candidate, plan in plans
        if _value(annealing, plan) < _value(annealing, annealing.plan)
    ]
    improvement = Improvement(annealing.plan, minimize, None, stop.is_set(), bool(better))
    if better and analysis.scenarios:
        better = _better_in_scenarios(better, analysis, minimize)
    if not better:
        return replace(analysis, improvement=improvement)
    return _with_checked_plan(analysis, *better[0], improvement)


def improved_again(
    analysis: Analysis, others: Sequence[Setting], minimize: str | None, seed: int, steps: int
) -> Analysis:
    annealing = _annealing(analysis, others, minimize)
    found = repeated(annealing, seed, steps)
    plan = _plan(annealing, found)
    improvement = Improvement(annealing.plan, minimize, None, False, False)
    if _value(annealing, plan) < _value(annealing, annealing.plan):
        return _with_checked_plan(analysis, found, plan, improvement)
    return replace(analysis, improvement=improvement)


def _annealing(analysis: Analysis, others: Sequence[Setting], minimize: str | None) -> Annealing:
    plan = analysis.timetable
    goal = scalarisation_for(list(plan.objectives.values()), minimize)
    return Annealing(plan, best_starts(plan.shop, [analysis.setting, *others], goal), goal)


def _search(
    annealing: Annealing,
    analysis: Analysis,
    seconds: float,
    stop: threading.Event,
    progress: Progress,
) -> list[Found]:
    """Runs the chains, and returns their plans, the best first."""
    if not needs_ranks(annealing.plan.shop):
        annealer()  # compiles, before the clock starts
    began = time.monotonic()
    total = max(round(10 * seconds), 1)
    count = min(analysis.workers, _MAX_CHAINS)
    over = threading.Event()

    def chain(number: int) -> list[Found]:
        stream = analysis.conditions.seed * _MAX_CHAINS + number
        found = list(
            timed(annealing, stream, began + seconds, lambda: stop.is_set() or over.is_set())
        )
        if found[-1].value == 0:  # nothing can be better
            over.set()
        return found if analysis.scenarios else found[-1:]

    with ThreadPoolExecutor(count) as pool:
        chains = [pool.submit(chain, number) for number in range(count)]
        try:
            while wait(chains, timeout=0.1).not_done:
                progress("Improving", min(int(10 * (time.monotonic() - began)), total), total)
        finally:
            over.set()
    progress("Improving", total, total)
    by_value = {(attempt.value, c): attempt for c in chains for attempt in c.result()[::-1]}
    return sorted(by_value.values(), key=lambda attempt: attempt.value)


def _plan(annealing: Annealing, found: Found) -> Timetable:
    shop, spec = annealing.plan.shop, f"{annealing.plan.spec}, improved"
    if shop.frozen:  # in a strict sequence, a frozen operation could come sooner and have to wait
        simulator = Simulator([shop], detailed=True).with_lists(found.lists, strict=False)
        return Timetable(shop, spec, simulator.outcome(NO_RULE))
    plan = following(shop, spec, found.lists)
    return plan if needs_ranks(shop) else tightened(plan, annealing.goal)


def _value(annealing: Annealing, plan: Timetable) -> float:
    return judge(annealing.goal, list(plan.objectives.values()))[1]


def _better_in_scenarios(
    better: list[tuple[Found, Timetable]], analysis: Analysis, minimize: str | None
) -> list[tuple[Found, Timetable]]:
    """Returns the plans that beat the rule's in scenarios that no report uses, the best first."""
    plan = analysis.timetable
    scenarios = draw(plan.shop, analysis.conditions, -(-analysis.scenarios // 3), CHOOSING)
    replays = PlanInScenarios(scenarios, analysis.workers, keep=True)
    before, *after = (
        replays.by_lists(timetable.lists).mean(axis=0).tolist()
        for timetable in (plan, *(p for _, p in better))
    )
    goal = scalarisation_for(before, minimize)
    costs = [judge(goal, scores)[0] for scores in after]
    ranked = sorted(range(len(better)), key=costs.__getitem__)
    return [better[index] for index in ranked if costs[index] < judge(goal, before)[0]]


def _with_checked_plan(
    analysis: Analysis, found: Found, plan: Timetable, improvement: Improvement
) -> Analysis:
    if broken := faults(plan):
        raise RuntimeError(f"the improved plan fails these checks: {'; '.join(broken)}")
    improvement = improvement._replace(repeat=(found.seed, found.steps))
    return replace(analysis, timetable=plan, improvement=improvement)
