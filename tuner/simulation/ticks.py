"""Times as whole numbers of ticks, so that sums and ties of decimal times are exact."""

import numpy as np

from tuner.common.types import Floats

# Ticks per unit of time, coarsest first: decimals, and minutes and seconds of an hour or a day.
_SCALES = sorted({base * 10.0**power for base in (1, 6, 36, 864) for power in range(16)})


def ticks_per_unit(exact: Floats, preferred: Floats, max_scale: float) -> float:
    """Returns the coarsest scale up to `max_scale` that makes `exact` whole, or else the finest.

    The times in `preferred` are made whole too, if some scale does that.
    """
    scales = [scale for scale in _SCALES if scale <= max_scale] or [
        2.0 ** np.floor(np.log2(max_scale))
    ]
    for times in (np.concatenate([exact, preferred]), exact):
        sample = times[:: max(1, len(times) // 16)]
        for scale in np.compress(_is_whole(np.outer(scales, sample)).all(axis=1), scales):
            if _is_whole(times * scale).all():
                return float(scale)
    return scales[-1]


def in_ticks(times: Floats, scale: float | Floats) -> Floats:
    """Returns the times in ticks, rounded where they are whole but for round-off."""
    scaled = times * scale
    return np.where(_is_whole(scaled), np.rint(scaled), scaled)


def spans_in_ticks(spans: Floats, scale: float) -> Floats:
    """Returns durations in whole ticks. A positive duration takes at least one tick."""
    return np.maximum(np.rint(spans * scale), spans > 0)


def _is_whole(values: Floats) -> np.ndarray:
    # 15 digits is what a spreadsheet keeps of a third.
    return np.abs(values - np.rint(values)) <= 1e-14 * np.abs(values)
