"""The objectives of a shop that has run to its end, compiled from their declarations."""

from collections.abc import Callable

from rules.compiled.jit import inlined
from tuner.common.types import Floats
from tuner.simulation.engine.state import Simulation
from tuner.simulation.objectives import LARGEST, MEAN, OBJECTIVE, TOTAL, Objective

_Scorer = Callable[[Simulation, Floats, int], None]


def _scorer(column: int, objective: Objective, *later: Objective) -> _Scorer:
    """Returns a chain of functions, one per objective, as numba cannot loop over functions."""
    term = inlined(objective.term)
    by = objective.by
    is_rate = objective.is_rate
    score_later = _scorer(column + 1, *later) if later else inlined(lambda sim, results, row: None)

    @inlined
    def score(sim: Simulation, results: Floats, row: int) -> None:
        count = 0
        total = 0.0
        for index in range(sim.shop.jobs):
            job = sim.jobs[index]
            if job.scored & (job.counted | (by == TOTAL)):
                value = term(job)
                count = count + 1
                total = max(total, value) if by == LARGEST else total + value
        results[row, column] = total / (
            (count if by == MEAN else 1) * (1.0 if is_rate else sim.shop.scale)
        )
        score_later(sim, results, row)

    return score


write_scores = _scorer(0, *OBJECTIVE.values())
