"""Intervals and significance tests for paired differences."""

import numpy as np

from tuner.common.types import Floats

_MIN_ROWS_FOR_QUANTILES = 39  # one more row falls outside the range of n rows 2 times in n + 1
_DIGITS = 10  # beyond these, two results differ by round-off alone


def half_widths(differences: Floats) -> Floats:
    """Returns the half-width of each column mean's 95 % t-interval. It needs two rows or more."""
    from scipy.special import stdtrit

    count = len(differences)
    return stdtrit(count - 1, 0.975) * differences.std(axis=0, ddof=1) / np.sqrt(count)


def confidence_interval(differences: Floats) -> Floats:
    """Returns the 95 % t-interval of each column's mean, as a row of lows and one of highs."""
    return differences.mean(axis=0) + np.outer((-1, 1), half_widths(differences))


def prediction_interval(differences: Floats) -> Floats:
    """Returns each column's 95 % prediction interval for one more row.

    Books drawn from one export are no independent evidence, so more of them must not narrow it.
    """
    count = len(differences)
    ends = np.quantile(differences, (0.025, 0.975), axis=0, method="weibull")
    if count >= _MIN_ROWS_FOR_QUANTILES:
        return ends
    # With few rows the quantiles are too narrow, and Student's t ignores skew: take the wider.
    mean = differences.mean(axis=0)
    margin = half_widths(differences) * np.sqrt(count + 1)
    return np.array([np.minimum(ends[0], mean - margin), np.maximum(ends[1], mean + margin)])


def rounded_differences(ours: Floats, theirs: Floats) -> Floats:
    """Returns `ours - theirs`, rounded so that differences from round-off alone vanish."""
    size = max(np.abs(ours).max(), np.abs(theirs).max())
    if size == 0:
        return ours - theirs
    step = 10.0 ** (np.floor(np.log10(size)) - _DIGITS)
    return np.rint((ours - theirs) / step) * step + 0.0


def signed_rank_p_value(differences: Floats) -> float:
    """Returns Wilcoxon's two-sided p-value. Zeros are dropped, or SciPy would approximate it."""
    from scipy.stats import wilcoxon

    nonzero = differences[differences != 0]
    return float(wilcoxon(nonzero).pvalue) if len(nonzero) > 1 else 1.0
