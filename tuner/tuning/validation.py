"""In tuning for the future: does a tuned setting beat the best shipped preset on fresh books?"""

from collections.abc import Callable, Sequence

import numpy as np

from tuner.common.intervals import half_widths
from tuner.common.types import Floats
from tuner.tuning.run import Validation
from tuner.tuning.selection import Selection

# Drawn books are only a model of the orders to come, so a smaller gain may not outlast them.
LEAST_GAIN = 0.02


def validate_presets(
    selection: Selection, incumbents: Sequence[str], judge: Callable[[list[str]], dict[str, Floats]]
) -> dict[str, Validation]:
    """A validation for each named preset. Both sides are chosen on the training books."""
    if not incumbents:
        return {}
    objectives = selection.run.objectives
    among = {spec: selection.run.references[spec] for spec in incumbents}
    pairs = {
        name: (tuned, selection.chooser.best(among, selection.objective_of(name)))
        for name, tuned in selection.from_the_front.items()
    }
    by_book = judge([spec for pair in pairs.values() for spec in pair])
    validations = {}
    for name, (tuned, shipped) in pairs.items():
        objective = selection.objective_of(name)
        columns = [objectives.index(objective)] if objective else list(range(len(objectives)))
        if tuned in by_book and shipped in by_book:
            found = evidence(by_book[tuned][:, columns], by_book[shipped][:, columns])
            validations[name] = Validation(tuned, shipped, *found)
    return validations


def evidence(tuned: Floats, shipped: Floats) -> tuple[float, bool]:
    """The share gained over the books (rows) and objectives, and whether it is large and sure.

    The test takes each book's gain as a share, or the few most congested books would decide it.
    """
    gain = float(_share_gained(tuned.mean(axis=0), shipped.mean(axis=0)).mean())
    by_book = _share_gained(tuned, shipped).mean(axis=1)
    return gain, bool(
        len(by_book) > 1 and gain >= LEAST_GAIN and by_book.mean() > half_widths(by_book)
    )


def _share_gained(tuned: Floats, shipped: Floats) -> Floats:
    size = np.maximum(np.abs(tuned), np.abs(shipped))
    return (shipped - tuned) / np.where(size > 0, size, 1)
