"""The objectives of a shop that has run to its end, compiled from their declarations."""

from collections.abc import Callable

from rules.compiled.jit import inlined
from tuner.common.types import Floats
from tuner.simulation.engine.state import Simulation
from tuner.simulation.objectives import OBJECTIVE, Objective

_Scorer = Callable[[Simulation, Floats, int], None]


def _scorer(column: int, objective: Objective, *later: Objective) -> _Scorer:
    """Compiled code cannot loop over functions, so each objective's calls the next one's."""
    term, largest, is_rate = inlined(objective.term), objective.largest, objective.is_rate
    score_later = _scorer(column + 1, *later) if later else inlined(lambda sim, results, row: None)

    @inlined
    def score(sim: Simulation, results: Floats, row: int) -> None:
        count, total = 0, 0.0
        for index in range(sim.shop.jobs):
            if sim.jobs[index].counted:
                value = term(sim.jobs[index])
                count, total = count + 1, max(total, value) if largest else total + value
        results[row, column] = total / (
            (1 if largest else count) * (1.0 if is_rate else sim.shop.scale)
        )
        score_later(sim, results, row)

    return score


write_scores = _scorer(0, *OBJECTIVE.values())
