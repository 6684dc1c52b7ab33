"""Decides the size of a generation, and how many of its settings each rule gets."""

from collections import Counter
from collections.abc import Sequence

from rules.catalogue import paper_grid
from rules.setting import Setting
from tuner.search.archive import Archive
from tuner.search.space import Space

_LOTS = 8  # a generation is shared out in this many lots, since breeding a rule has a fixed cost
_SHARE_BELOW_MINIMUM = 0.75  # a generation's share for the rules that are below their minimum
_FRONT_BONUS = 4  # a rule that holds the whole front gets 1 + this times its plain share


def initial_design(spaces: Sequence[Space]) -> list[Setting]:
    """Returns the paper grid's settings that lie in the spaces, and each rule's defaults."""
    grid = [setting for setting in paper_grid() if any(space.contains(setting) for space in spaces)]
    return list(dict.fromkeys([*grid, *(space.default for space in spaces)]))


def generation_size(spaces: Sequence[Space], population: int, archive: Archive) -> int:
    """Returns the next generation's size. Early ones are small, so a small budget gets many."""
    searched = len(archive) - len(initial_design(spaces))
    return min(population, _ceil_div(max(population, searched), 4))


def allocate(size: int, spaces: Sequence[Space], archive: Archive) -> Counter[Space]:
    """Shares out `size` settings, mostly to rules below their minimum, and the rest by weight."""
    on_front = Counter(evaluation.rule for evaluation in archive.front())
    weights = {space: _weight(space, on_front) for space in spaces}
    tried = {space: archive.count(space.rule.name) for space in spaces}
    lot = _ceil_div(size, _LOTS)
    counts: Counter[Space] = Counter()

    def evaluations(space: Space) -> int:
        return tried[space] + counts[space]

    while (left := size - counts.total()) > 0:
        owed = {space: minimum(space) for space in spaces if evaluations(space) < minimum(space)}
        claims = owed if owed and left <= _SHARE_BELOW_MINIMUM * size else weights
        furthest_behind = min(claims, key=lambda space: evaluations(space) / claims[space])
        counts[furthest_behind] += min(lot, left)
    return counts


def _weight(space: Space, on_front: Counter[str]) -> float:
    """Returns the rule's number of parameters, raised by its share of the front."""
    bonus = _FRONT_BONUS * on_front[space.rule.name] / max(on_front.total(), 1)
    return max(space.own_axes, 1) * (1 + bonus)


def minimum(space: Space) -> int:
    """Returns the number of evaluations that a rule needs to come near its best front."""
    return 80 if space.own_axes <= 2 else 100


def _ceil_div(number: int, by: int) -> int:
    return -(-number // by)
