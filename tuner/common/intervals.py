"""How sure a mean difference is."""

import numpy as np

from tuner.common.types import Floats

_ENOUGH_FOR_QUANTILES = 20


def margins(differences: Floats) -> Floats:
    """Half the 95 % interval of each column's mean, by Student's t. It needs two rows or more."""
    from scipy.special import stdtrit

    count = len(differences)
    return stdtrit(count - 1, 0.975) * differences.std(axis=0, ddof=1) / np.sqrt(count)


def of_the_mean(differences: Floats) -> Floats:
    """The two ends of that interval, a row each."""
    return differences.mean(axis=0) + np.outer((-1, 1), margins(differences))


def of_another_row(differences: Floats) -> Floats:
    """The two ends of the range that holds one more such row, 95 times in 100.

    Books drawn from one export are no independent evidence, so more of them must not narrow it.
    """
    count = len(differences)
    if count >= _ENOUGH_FOR_QUANTILES:  # gains are skewed, which Student's t does not allow for
        return np.quantile(differences, (0.025, 0.975), axis=0, method="weibull")
    return differences.mean(axis=0) + np.outer((-1, 1), margins(differences) * np.sqrt(count + 1))
