"""A natural logarithm that vectorises, where math.log is one library call for each job."""

import math

import numpy as np
from numba.extending import overload

from rules.compiled.jit import OPTIONS

_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LN_2 = math.log(2)


def ln(x: float) -> float:
    """The natural logarithm, good to 13 digits and much faster in a rule than math.log.

    Parameters
    ----------
    x
        Any number.

    Returns
    -------
    float
        Minus infinity for 0, and NaN below.

    Examples
    --------
    >>> rules.ln(1), rules.ln(0)
    (0.0, -inf)
    """
    return math.log(x) if x > 0 else -math.inf if x == 0 else math.nan  # as when compiled


def ln_as_compiled(x):  # type: ignore[no-untyped-def]
    # With x = m 2^n and m near 1, ln x = n ln 2 + 2 atanh(z), where z = (m - 1) / (m + 1).
    bits = np.float64(x).view(np.int64)
    n = (bits - _BITS_OF_ROOT_HALF) >> 52
    m = np.int64(bits - (n << 52)).view(np.float64)
    z = (m - 1) / (m + 1)
    y = z * z
    yy = y * y
    low = (2 + y * (2 / 3)) + yy * (2 / 5 + y * (2 / 7))
    high = (2 / 9 + y * (2 / 11)) + yy * (2 / 13 + y * (2 / 15))
    value = np.int32(n) * _LN_2 + z * (low + yy * yy * high)
    outside = -math.inf if x == 0 else (x if x > 0 else math.nan)
    return value if (x > 0) & (x < math.inf) else outside


# Numba wants the two functions to have the very same signature, annotations included.
overload(ln, jit_options={"forceinline": True, **OPTIONS})(lambda x: ln_as_compiled)
