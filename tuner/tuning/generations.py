"""What to evaluate next. A generation follows from the seed and the archive alone."""

import functools
import threading
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from random import Random

import numpy as np
from threadpoolctl import ThreadpoolController

from rules.catalogue import paper_grid
from rules.setting import Setting
from tuner.tuning.archive import Archive
from tuner.tuning.breeding import Breeder
from tuner.tuning.space import Space

_SAMPLES_PER_GENE = 2  # settings spread over a rule's ranges at first; 1 if it has good starts
_LOTS = 8  # a generation is shared out in so many lots, as each rule that breeds has a fixed cost
_FRONT_BONUS = 4  # a rule that holds the whole front gets 1 + this times its plain share
# Evaluations that a rule with 1, 2, and more parameters needs to come near its best front.
_DUE = (80, 140, 200)
_BLAS = threading.Lock()  # its number of threads is the whole process's, so searches take turns


def first_generation(spaces: Sequence[Space]) -> list[Setting]:
    """Generation 0: the paper grid as far as it lies in the spaces, and each rule's defaults."""
    grid = [setting for setting in paper_grid() if any(space.contains(setting) for space in spaces)]
    return list(dict.fromkeys([*grid, *(space.default for space in spaces)]))


class Generations:
    """Each tunable rule breeds among its own settings, so that none is bred out by another."""

    def __init__(
        self, spaces: Sequence[Space], population: int, seed: int, starts: Sequence[Setting]
    ) -> None:
        self._population, self._seed = population, seed
        self._tunable = {
            space.rule.name: space for space in spaces if space.axes and not space.twin
        }
        self._twins = [space for space in spaces if space.axes and space.twin]
        self._starts, self._untuned = list(starts), len(first_generation(spaces))
        self._breeders = {name: Breeder(space) for name, space in self._tunable.items()}

    def generation(self, number: int, archive: Archive) -> list[Setting]:
        """Settings that are not in the archive; none once the spaces are used up."""
        spaces = dict(self._tunable)
        random = np.random.default_rng(Random(f"{self._seed}/{number}").getrandbits(64))
        with _BLAS, _one_blas_thread():
            while spaces:
                shares = self._shares(spaces, archive)
                children = [
                    child
                    for name, count in shares.items()
                    for child in self._children(spaces[name], count, archive, random)
                ]
                if children:
                    return [*self._taken_from_twins(archive), *children]
                spaces = {name: space for name, space in spaces.items() if name not in shares}
        return []

    def _taken_from_twins(self, archive: Archive) -> list[Setting]:
        """A rule that picks as another does is not searched, and takes that one's front."""
        settings = []
        for space in self._twins:
            assert space.twin
            name = space.twin.rule.name
            if len(archive.by_rule[name]) >= _due(space.twin):
                front = archive.front_of(name)
                settings += [space.setting(space.twin.genes_of(found.spec)) for found in front]
        return [setting for setting in settings if setting.spec not in archive.by_spec]

    def _size(self, archive: Archive) -> int:
        """Early generations are small, so that a small budget gets many of them."""
        bred = len(archive) - self._untuned
        return min(self._population, -(-max(self._population, bred) // 4))

    def _shares(self, spaces: dict[str, Space], archive: Archive) -> Counter[str]:
        """Three quarters go to rules that have not had their due. The rest goes by a rule's number
        of parameters, and more to rules on the front.
        """
        on_front = Counter(evaluation.rule for evaluation in archive.front())
        weights = {
            name: max(space.own_axes, 1) * (1 + _FRONT_BONUS * on_front[name] / on_front.total())
            for name, space in spaces.items()
        }
        due = {name: _due(space) for name, space in spaces.items()}
        shares: Counter[str] = Counter()

        def had(name: str) -> int:
            return len(archive.by_rule[name]) + shares[name]

        size = self._size(archive)
        lot = -(-size // _LOTS)
        while (left := size - shares.total()) > 0:
            owed = {name: count for name, count in due.items() if had(name) < count}
            claims = owed if owed and 4 * left <= 3 * size else weights
            shares[min(claims, key=lambda name: had(name) / claims[name])] += min(lot, left)
        return shares

    def _children(
        self, space: Space, count: int, archive: Archive, random: np.random.Generator
    ) -> list[Setting]:
        tried = archive.by_rule[space.rule.name]
        sampled = sum(evaluation.generation > 0 for evaluation in tried[:200])
        children: dict[str, Setting] = {}

        def adopt(candidates: Iterable[Setting]) -> None:
            for child in candidates:
                if child.spec not in archive.by_spec:
                    children[child.spec] = child
                if len(children) == count:
                    break

        known_good = [space.nearest(each) for each in self._starts if each.rule is space.rule]
        adopt(known_good)
        samples = len(space.axes) * (1 if known_good else _SAMPLES_PER_GENE) + len(known_good)
        breeder = self._breeders[space.rule.name]
        if len(children) < count and sampled >= min(samples, 100):
            adopt(
                space.setting(genes.tolist()) for genes in breeder.promising(tried, count, random)
            )
        for size, near in ((count, True), (200, False)):
            if len(children) < count:
                adopt(map(space.setting, breeder.sample(size, random, near=near).tolist()))
        return list(children.values())


def _due(space: Space) -> int:
    return _DUE[min(max(space.own_axes, 1), len(_DUE)) - 1]


def _one_blas_thread() -> AbstractContextManager[None]:
    """The last digits of a matrix product can depend on the number of threads."""
    return _thread_pools().limit(limits=1, user_api="blas")


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
