"""A rule's parameter: its default, the range that is tuned and the values that make sense."""

import math
from dataclasses import KW_ONLY, dataclass

from rules.errors import InputError


@dataclass(frozen=True)
class Parameter:
    """`Parameter(2, 0, 10)` is 2 unless set, and tuned from 0 to 10. `Parameter(2)` is not tuned.

    A value outside the range may still be set by hand, as long as it is not negative where the
    range is not, above zero where the range is, and no more than `most`.
    """

    default: float
    low: float | None = None
    high: float | None = None
    _: KW_ONLY
    log: bool = False  # tune on a logarithmic scale
    integer: bool = False
    needs_weights: bool = False  # not tuned on shops whose jobs all weigh the same
    needs_setups: bool = False  # not tuned on shops where no set-up depends on the sequence
    most: float = math.inf
    about: str = ""

    def __post_init__(self) -> None:
        if (self.low is None) != (self.high is None):
            raise InputError("a Parameter needs both ends of its range, or neither")
        low, high = self.bounds
        if not all(map(math.isfinite, (self.default, low, high))):
            raise InputError("a Parameter's default and range must be finite numbers")
        if not low <= self.default <= high:
            raise InputError(f"the default {self.default:g} is not within {low:g} to {high:g}")
        if self.log and low <= 0:
            raise InputError("a Parameter with log=True needs a range above zero")

    @property
    def bounds(self) -> tuple[float, float]:
        if self.low is None or self.high is None:
            return self.default, self.default
        return self.low, self.high


def checked(label: str, parameter: Parameter, text: str | float) -> float:
    """The value as a float, if it makes sense for the parameter."""
    try:
        value = float(text) + 0.0  # turns -0.0 into 0.0
    except ValueError:
        raise InputError(f"{label} must be a number, not {text!r}") from None
    low = min(parameter.default, 0) if parameter.low is None else parameter.low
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
    return f"{parameter.default:g}, tuned from {parameter.low:g} to {parameter.high:g}{scale}"
