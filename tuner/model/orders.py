"""An order and its operations, as a program describes them to `build_shop`."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class Operation:
    """A step of an `Order`.

    Parameters
    ----------
    work_center
        The work centre that does it.
    duration
        How long it takes. With 0 it takes no machine.
    setup
        The set-up time, which is saved after another operation of the same family.
    family
        Its set-up family.
    wait
        Time after it, without a machine, before the order goes on.
    status
        "open", "running" or "done".
    alternatives
        Other centres that can do it: their names, or a duration for each name.
    not_before
        Its earliest start, such as when its material arrives.
    needs
        The crews that it takes a member of, as a list or as in "Welders | Setters:setup".
    size
        The room that it takes in a batch.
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
    name
        The order's name.
    route
        An `Operation` or a (work centre, duration) for each step.
    due
        Its due time. Only a part may have none.
    release
        The earliest time at which it may begin.
    weight
        Its importance in the weighted objectives and rules.
    parent
        The order that this one is a part of.
    """

    name: str
    route: Sequence[Operation | tuple[str, float]]
    due: float | None = None
    release: float = 0
    weight: float = 1
    parent: str | None = None
