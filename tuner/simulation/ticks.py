"""Times as whole numbers of ticks, so that sums and ties of decimal times are exact."""

import numpy as np

from tuner.common.types import Floats

# Ticks per unit of time, coarsest first: decimals, and minutes and seconds of an hour or a day.
_SCALES = sorted({base * 10.0**power for base in (1, 6, 36, 864) for power in range(16)})


def ticks_per_unit(exact: Floats, also: Floats, most: float) -> float:
    """The coarsest scale up to `most` in which the times are whole, else the finest.

    The times in `also` are made whole too where some scale does that.
    """
    scales = [scale for scale in _SCALES if scale <= most] or [2.0 ** np.floor(np.log2(most))]
    for times in (np.concatenate([exact, also]), exact):
        sample = times[:: max(1, len(times) // 16)]
        for scale in np.compress(_whole(np.outer(scales, sample)).all(axis=1), scales):
            if _whole(times * scale).all():
                return float(scale)
    return scales[-1]


def in_ticks(times: Floats, scale: float | Floats) -> Floats:
    """The times scaled, and rounded where only floating point kept them from being whole."""
    scaled = times * scale
    return np.where(_whole(scaled), np.rint(scaled), scaled)


def spans_in_ticks(spans: Floats, scale: float) -> Floats:
    """Lengths of time, of which none that is above 0 is rounded away."""
    return np.maximum(np.rint(spans * scale), spans > 0)


def _whole(values: Floats) -> np.ndarray:
    # 15 digits is what a spreadsheet keeps of a third.
    return np.abs(values - np.rint(values)) <= 1e-14 * np.abs(values)
