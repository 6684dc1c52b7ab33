"""In tuning for the future: does a tuned setting beat the best shipped preset on fresh books?"""

from collections.abc import Callable, Sequence

import numpy as np

from tuner.common.intervals import margins
from tuner.common.types import Floats
from tuner.tuning.record import Record, Trial

# Drawn books are only a model of the orders to come, so a smaller gain may not outlast them.
LEAST_GAIN = 0.02


def hold_trials(
    record: Record, incumbents: Sequence[str], judge: Callable[[list[str]], dict[str, Floats]]
) -> dict[str, Trial]:
    """A trial for each named preset. Both sides are chosen on the training books."""
    if not incumbents:
        return {}
    among = {spec: record.references[spec] for spec in incumbents}
    pairs = {
        name: (tuned, record.chooser.best(among, record.objective_of(name)))
        for name, tuned in record.tuned_specs.items()
    }
    by_book = judge([spec for pair in pairs.values() for spec in pair])
    trials = {}
    for name, (tuned, shipped) in pairs.items():
        columns = list(range(len(record.objectives)))
        if objective := record.objective_of(name):
            columns = [record.objectives.index(objective)]
        if tuned in by_book and shipped in by_book:
            gain, replaces = evidence(by_book[tuned][:, columns], by_book[shipped][:, columns])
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
