"""How large a generation is, and how many of its settings each rule gets."""

from collections import Counter
from collections.abc import Sequence

from rules.catalogue import paper_grid
from rules.setting import Setting
from tuner.search.archive import Archive
from tuner.search.space import Space

_LOTS = 8  # a generation is shared out in so many lots, as each rule that breeds has a fixed cost
_FOR_THE_MINIMUM = 0.75  # of a generation
_FRONT_BONUS = 4  # a rule that holds the whole front gets 1 + this times its plain share


def initial_design(spaces: Sequence[Space]) -> list[Setting]:
    """The paper grid as far as it lies in the spaces, and each rule's defaults."""
    grid = [setting for setting in paper_grid() if any(space.contains(setting) for space in spaces)]
    return list(dict.fromkeys([*grid, *(space.default for space in spaces)]))


def generation_size(spaces: Sequence[Space], population: int, archive: Archive) -> int:
    """Early generations are small, so that a small budget gets many of them."""
    bred = len(archive) - len(initial_design(spaces))
    return min(population, _divided_up(max(population, bred), 4))


def allocate(size: int, spaces: Sequence[Space], archive: Archive) -> Counter[Space]:
    """Three quarters go to rules that have not had their minimum. The rest goes by `_weight`."""
    on_front = Counter(evaluation.rule for evaluation in archive.front())
    weights = {space: _weight(space, on_front) for space in spaces}
    tried = {space: archive.count(space.rule.name) for space in spaces}
    lot = _divided_up(size, _LOTS)
    counts: Counter[Space] = Counter()

    def had(space: Space) -> int:
        return tried[space] + counts[space]

    while (left := size - counts.total()) > 0:
        owed = {space: minimum(space) for space in spaces if had(space) < minimum(space)}
        claims = owed if owed and left <= _FOR_THE_MINIMUM * size else weights
        furthest_behind = min(claims, key=lambda space: had(space) / claims[space])
        counts[furthest_behind] += min(lot, left)
    return counts


def _weight(space: Space, on_front: Counter[str]) -> float:
    """A rule's number of parameters, and more if it is on the front."""
    bonus = _FRONT_BONUS * on_front[space.rule.name] / max(on_front.total(), 1)
    return max(space.own_axes, 1) * (1 + bonus)


def minimum(space: Space) -> int:
    """The evaluations that a rule needs to come near its best front."""
    return 80 if space.own_axes <= 2 else 100


def _divided_up(number: int, by: int) -> int:
    return -(-number // by)
