"""The largest size that each option may ask for."""

from numbers import Real

from rules.errors import InputError, check_whole
from tuner.common.wording import option

LIMITS = {
    "scenarios": 10_000,
    "population": 10_000,
    "evaluations": 1_000_000,
    "patience": 1_000_000,
    "workers": 1_024,
    "count": 100_000,
    "rows": 20_000,
    "warm_up": 2_000_000,
    "cool_down": 2_000_000,
    "improve": 86_400,  # seconds, as is the next
    "time_limit": 10_000_000,
    "freeze": 100_000,  # working hours
}
OPERATIONS_IN_SCENARIOS = 10_000_000  # where they stay in memory, to run many settings on them


def check_limit(name: str, value: object) -> None:
    if isinstance(value, Real) and LIMITS[name] < value:  # type: ignore[operator]
        raise InputError(f"{option(name)} is past its limit of {LIMITS[name]:,}: {value}")


def check_count(name: str, value: object) -> None:
    """Refuses anything but None or a whole number from 1 to the option's limit."""
    if value is not None:
        check_whole(option(name), value, 1)
        check_limit(name, value)
