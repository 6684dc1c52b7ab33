"""A rule's parameter: its default, the range that is tuned and the values that make sense."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from rules.errors import InputError, choose


@dataclass(frozen=True)
class Parameter:
    """A rule's parameter. `Parameter(2, 0, 10)` is 2 unless set, and tuned from 0 to 10.

    Parameters
    ----------
    default
        Its value unless it is set.
    low
        The lower end of its range. Without a range it is not tuned. A value below it may be set by
        hand, as long as that is not negative where the range is not, and above zero where the range
        is.
    high
        The upper end of its range.
    log
        Whether it is tuned on a logarithmic scale.
    integer
        Whether it is a whole number.
    needs_weights
        It is not tuned where all jobs weigh the same.
    needs_setups
        It is not tuned where no set-up depends on the sequence.
    most
        The largest value that may be set by hand.
    about
        What it does.
    when
        It is tuned only with these words of a `Choice`, as in {"look": ["queue", "backlog"]}. With
        any other it has its default.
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
    when: Mapping[str, str | Sequence[str]] | None = field(default=None, hash=False)
    _words: tuple[str, ...] = field(default=(), repr=False)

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


class Choice(Parameter):
    """A parameter that is one of some words, without an order. The formula gets the word's place.

    Parameters
    ----------
    *words
        Two or more, which are no numbers. The first is the default, and has the place 0.
    about
        What it does.
    when
        It is tuned only with these words of another `Choice`.
    """

    def __init__(
        self, *words: str, about: str = "", when: Mapping[str, str | Sequence[str]] | None = None
    ) -> None:
        valid = [
            word for word in words if isinstance(word, str) and re.fullmatch(r"[\w+/.-]+", word)
        ]
        if not 2 <= len({word.casefold() for word in valid}) == len(words):
            raise InputError(
                "a Choice needs two or more different words of letters, digits and + / . - _, as"
                ' in Choice("queue", "backlog")'
            )
        for place, word in enumerate(words):
            if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", word) and float(word) != place:
                raise InputError(
                    f"a Choice's word cannot be the number {word}, as the formula would get its"
                    f' place, {place}. Write it as in "x{word}", or use a Parameter.'
                )
        last = len(words) - 1
        super().__init__(0, 0, last, integer=True, most=last, about=about, when=when, _words=words)


def words_of(parameter: Parameter) -> tuple[str, ...]:
    """Returns a `Choice`'s words, or an empty tuple for a numeric parameter."""
    return parameter._words


def as_text(parameter: Parameter, value: float) -> str:
    """Returns the value as it is written in a SPEC."""
    return parameter._words[int(value)] if parameter._words else repr(value).removesuffix(".0")


def conditions_of(parameter: Parameter) -> dict[str, list[str]]:
    return {
        key: [words] if isinstance(words, str) else list(words)
        for key, words in (parameter.when or {}).items()
    }


def checked(label: str, parameter: Parameter, text: str | float) -> float:
    """Returns the value as a float, or raises an error if the parameter does not allow it."""
    if words := parameter._words:
        return float(words.index(choose(f"word for {label}", str(text), words)))
    try:
        value = float(text) + 0.0  # turns -0.0 into 0.0
    except (TypeError, ValueError):
        raise InputError(f"{label} must be a number, not {text!r}") from None
    low = min(parameter.default, 0) if parameter.low is None else parameter.low
    requirements = {
        "a finite number": math.isfinite(value),
        "above 0": value > 0 or low <= 0,
        "0 or more": value >= 0 or low < 0,
        f"{parameter.most:g} or less": value <= parameter.most,
        "a whole number": value.is_integer() or not parameter.integer,
    }
    for requirement, met in requirements.items():
        if not met:
            raise InputError(f"{label} must be {requirement}, not {text}")
    return value


def describe_range(parameter: Parameter) -> str:
    if parameter.low is None:
        return f"{parameter.default:g}, not tuned"
    low, high = parameter.bounds
    text = f"{parameter.default:g}, tuned from {low:g} to {high:g}{' (log)' * parameter.log}"
    if words := parameter._words:
        text = f"{words[0]}, tuned among {', '.join(words)}"
    return f"{text} {describe_conditions(conditions_of(parameter))}".rstrip()


def describe_conditions(conditions: Mapping[str, Sequence[str]]) -> str:
    parts = [f"{key} is {' or '.join(words)}" for key, words in conditions.items()]
    return f"when {' and '.join(parts)}" if parts else ""


def allowed_values(parameter: Parameter) -> tuple[float | None, float | None]:
    """Returns the lower and upper limits that `checked` applies, with None for no limit."""
    least = None if parameter.bounds[0] < 0 else 0
    return least, parameter.most if math.isfinite(parameter.most) else None
