"""A rule's parameter: its default, the range that is tuned and the values that make sense."""

import math
from dataclasses import KW_ONLY, dataclass

from rules.errors import InputError


@dataclass(frozen=True)
class Parameter:
    """A rule's parameter. `Parameter(2, 0, 10)` is 2 unless set, and tuned from 0 to 10.

    Parameters
    ----------
    default, low, high
        Without a range it is not tuned. A value outside the range may be set by hand, as long as it
        is not negative where the range is not, and above zero where the range is.
    log, integer
        Whether it is tuned on a logarithmic scale, and whether it is a whole number.
    needs_weights, needs_setups
        It is not tuned where all jobs weigh the same, or where no set-up depends on the sequence.
    most, about
        The largest value allowed, and what it does.
    """

    default: float
    low: float | None = None
    high: float | None = None
    _: KW_ONLY
    log: bool = False
    integer: bool = False
    needs_weights: bool = False
    needs_setups: bool = False
    most: float = math.inf
    about: str = ""

    def __post_init__(self) -> None:
        if (self.low is None) != (self.high is None):
            raise InputError("a Parameter needs both ends of its range, or neither")
        if not all(map(math.isfinite, (self.default, self.low or 0, self.high or 0))):
            raise InputError("a Parameter's default and range must be finite numbers")
        if self.integer and self.default != round(self.default):
            raise InputError(
                f"the default {self.default:g} is no whole number, as integer=True asks"
            )
        low, high = self.bounds
        if not low <= self.default <= high:
            raise InputError(f"the default {self.default:g} is not within {low:g} to {high:g}")
        if self.log and low <= 0:
            raise InputError("a Parameter with log=True needs a range above zero")

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest value that is tuned."""
        if self.low is None or self.high is None:
            return self.default, self.default
        high = min(self.high, self.most)
        if self.integer:
            return math.ceil(self.low), math.floor(high)
        return self.low, high


def checked(label: str, parameter: Parameter, text: str | float) -> float:
    """The value as a float, if it makes sense for the parameter."""
    try:
        value = float(text) + 0.0  # turns -0.0 into 0.0
    except (TypeError, ValueError):
        raise InputError(f"{label} must be a number, not {text!r}") from None
    if parameter.low is None:
        low = min(parameter.default, 0)
    else:
        low = parameter.low
    demands = {
        "a finite number": math.isfinite(value),
        "above 0": value > 0 or low <= 0,
        "0 or more": value >= 0 or low < 0,
        f"{parameter.most:g} or less": value <= parameter.most,
        "a whole number": value.is_integer() or not parameter.integer,
    }
    for demand, met in demands.items():
        if not met:
            raise InputError(f"{label} must be {demand}, not {text}")
    return value


def describe_range(parameter: Parameter) -> str:
    if parameter.low is None:
        return f"{parameter.default:g}, not tuned"
    scale = " (log)" if parameter.log else ""
    low, high = parameter.bounds
    return f"{parameter.default:g}, tuned from {low:g} to {high:g}{scale}"


def allowed_values(parameter: Parameter) -> tuple[float | None, float | None]:
    """How far `checked` lets a range be widened; None for no end. A range above 0 stays above."""
    least = None if parameter.bounds[0] < 0 else 0
    return least, parameter.most if math.isfinite(parameter.most) else None
