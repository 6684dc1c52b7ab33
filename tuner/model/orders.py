"""An order and its operations, as a program describes them to `build_shop`."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class Operation:
    """A step of an `Order`.

    Parameters
    ----------
    work_center, duration
        Where it is done, and how long it takes. With a duration of 0 it takes no machine.
    setup, family
        The set-up time, which is saved after another operation of the same set-up family.
    wait
        Time after it, without a machine, before the order goes on.
    status
        "open", "running" or "done".
    alternatives
        Other centres that can do it: their names, or a duration for each name.
    not_before
        It starts no earlier, as when its material comes then.
    needs, size
        The crews that it takes a member of, such as "Setters:setup", and its room in a load.
    """

    work_center: str
    duration: float
    _: KW_ONLY
    setup: float = 0
    family: str | None = None
    wait: float = 0
    status: str = "open"
    alternatives: Sequence[str] | Mapping[str, float] = ()
    not_before: float = 0
    needs: str | Sequence[str] = ()
    size: float = 1


@dataclass(frozen=True)
class Order:
    """A job for `build_shop`.

    Parameters
    ----------
    name, route
        Its name, and an `Operation` or a (work centre, duration) for each step.
    due, release, weight
        When it is due, when it may begin, and how much it matters. Only a part needs no `due`.
    parent
        The order that this one is a part of.
    """

    name: str
    route: Sequence[Operation | tuple[str, float]]
    due: float | None = None
    release: float = 0
    weight: float = 1
    parent: str | None = None
