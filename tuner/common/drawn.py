"""A long list that takes no memory, as its items are made when they are asked for."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

_Item = TypeVar("_Item")


class Drawn(Sequence[_Item]):
    """`draw` makes the items at a range of places, and always the same ones."""

    def __init__(self, count: int, draw: Callable[[range], Sequence[_Item]]) -> None:
        self._count = count
        self._draw = draw

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int | slice) -> Any:
        places = range(self._count)[index]
        if isinstance(places, range):
            return self._draw(places)
        return self._draw(range(places, places + 1))[0]


def mapped(function: Callable[[Any], _Item], items: Sequence[Any]) -> Drawn[_Item]:
    return Drawn(len(items), lambda at: list(map(function, items[at.start : at.stop])))
