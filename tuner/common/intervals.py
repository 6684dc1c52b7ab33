"""How sure a mean difference is."""

import numpy as np

from tuner.common.types import Floats

_ENOUGH_FOR_QUANTILES = 39  # one more row falls outside the range of n rows 2 times in n + 1
_DIGITS = 10  # beyond these, two results differ by round-off alone


def half_widths(differences: Floats) -> Floats:
    """Half the 95 % interval of each column's mean, by Student's t. It needs two rows or more."""
    from scipy.special import stdtrit

    count = len(differences)
    return stdtrit(count - 1, 0.975) * differences.std(axis=0, ddof=1) / np.sqrt(count)


def confidence_interval(differences: Floats) -> Floats:
    """Student's 95 % interval of each column's mean: a row of lows, and one of highs."""
    return differences.mean(axis=0) + np.outer((-1, 1), half_widths(differences))


def prediction_interval(differences: Floats) -> Floats:
    """The two ends of the range that holds one more such row, 95 times in 100.

    Books drawn from one export are no independent evidence, so more of them must not narrow it.
    """
    count = len(differences)
    ends = np.quantile(differences, (0.025, 0.975), axis=0, method="weibull")
    if count >= _ENOUGH_FOR_QUANTILES:
        return ends
    # Few rows are too narrow, and Student's t knows no skew, so the wider of the two is taken.
    mean = differences.mean(axis=0)
    margin = half_widths(differences) * np.sqrt(count + 1)
    return np.array([np.minimum(ends[0], mean - margin), np.maximum(ends[1], mean + margin)])


def rounded_differences(ours: Floats, theirs: Floats) -> Floats:
    """Ours less theirs, rounded so that what is equal but for round-off is equal."""
    size = max(np.abs(ours).max(), np.abs(theirs).max())
    if size == 0:
        return ours - theirs
    step = 10.0 ** (np.floor(np.log10(size)) - _DIGITS)
    return np.rint((ours - theirs) / step) * step + 0.0


def signed_rank_p_value(differences: Floats) -> float:
    """Wilcoxon's two-sided test. Zeros are dropped first, or SciPy would only approximate it."""
    from scipy.stats import wilcoxon

    nonzero = differences[differences != 0]
    return float(wilcoxon(nonzero).pvalue) if len(nonzero) > 1 else 1.0


def prediction_p_value(differences: Floats) -> float:
    """The two-sided p-value of `prediction_interval`, from the rank of 0 among the rows."""
    other_side = min((differences <= 0).sum(), (differences >= 0).sum())
    return min(2 * float(other_side + 1) / (len(differences) + 1), 1.0)
