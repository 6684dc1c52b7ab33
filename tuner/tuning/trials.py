"""In tuning for the future: does a tuned setting beat the best shipped preset on fresh books?"""

import numpy as np

from tuner.common.intervals import margins
from tuner.common.types import Floats
from tuner.simulation.evaluation import Evaluator
from tuner.tuning.record import Record, Trial
from tuner.tuning.study import Candidates

# Drawn books are only a model of the orders to come, so a smaller gain may not outlast them.
LEAST_GAIN = 0.02


def hold_trials(record: Record, candidates: Candidates, judge: Evaluator) -> dict[str, Trial]:
    """A trial for each named preset. Both sides are chosen on the training books."""
    incumbents = {preset.spec: record.references[preset.spec] for preset in candidates.incumbents}
    if not incumbents:
        return {}
    trials = {}
    for name, tuned in record.tuned_specs.items():
        objective = record.objective_of(name)
        shipped = record.chooser.best(incumbents, objective)
        ours, theirs = judge.by_shop([candidates.parse(tuned), candidates.parse(shipped)])
        if objective:
            column = [record.objectives.index(objective)]
            ours = ours[:, column]
            theirs = theirs[:, column]
        gain, replaces = evidence(ours, theirs)
        trials[name] = Trial(tuned=tuned, shipped=shipped, gain=gain, replaces=replaces)
    return trials


def evidence(tuned: Floats, shipped: Floats) -> tuple[float, bool]:
    """The share gained over the books (rows) and objectives, and whether it is large and sure.

    The test takes each book's gain as a share, or the few most congested books would decide it.
    """
    gain = float(_share_gained(tuned.mean(axis=0), shipped.mean(axis=0)).mean())
    by_book = _share_gained(tuned, shipped).mean(axis=1)
    return gain, bool(len(by_book) > 1 and gain >= LEAST_GAIN and by_book.mean() > margins(by_book))


def _share_gained(tuned: Floats, shipped: Floats) -> Floats:
    size = np.maximum(np.abs(tuned), np.abs(shipped))
    return (shipped - tuned) / np.where(size > 0, size, 1)
