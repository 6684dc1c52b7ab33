"""How each job of a shop fared, from which any group of its orders can be scored."""

from types import FunctionType, SimpleNamespace
from typing import NamedTuple

import numpy as np

from rules.setting import Setting
from tuner.common.types import Flags, Floats
from tuner.simulation.objectives import LARGEST, MEAN, OBJECTIVE, TOTAL
from tuner.simulation.simulator import Simulator

# The objectives' own formulas, for arrays of jobs.
_TERMS = {
    name: FunctionType(objective.term.__code__, {"max": np.maximum})
    for name, objective in OBJECTIVE.items()
}


class Outcomes(NamedTuple):
    """The fields of a `JobState` that objectives read, by job and in the shop's unit of time."""

    done_at: Floats
    deadline: Floats
    completion: Floats
    due: Floats
    release: Floats
    setup_time: Floats
    weight: Floats
    counted: Flags

    @classmethod
    def of(cls, simulator: Simulator, setting: Setting) -> "Outcomes":
        """Runs a simulator that holds one shop."""
        run = simulator.outcome(setting)
        jobs = run.jobs[: len(run.packed.jobs)]
        times = {name: jobs[name] / run.packed.shops["scale"][0] for name in cls._fields[:-2]}
        return cls(**times, weight=jobs["weight"].copy(), counted=jobs["counted"].copy())

    @property
    def late(self) -> Flags:
        return self.done_at > self.deadline

    def scores(self, among: Flags) -> dict[str, float]:
        """Returns the built-in objectives of these jobs, of which one at least is an order."""
        jobs = SimpleNamespace(**{name: column[among] for name, column in self._asdict().items()})
        scores = {}
        for name, objective in OBJECTIVE.items():
            terms = _TERMS[name](jobs)[jobs.counted | (objective.by == TOTAL)]
            total = terms.max(initial=0) if objective.by == LARGEST else terms.sum()
            scores[name] = float(total / (len(terms) if objective.by == MEAN else 1))
        return scores
