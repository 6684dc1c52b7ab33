"""One rule's next candidates: bred for a few generations on a surrogate, and the best simulated."""

import itertools
from collections.abc import Iterator, Sequence

import moocore
import numpy as np

from rules.policies import HOLDS
from tuner.common.types import Floats
from tuner.tuning import surrogate
from tuner.tuning.archive import Evaluation, score_table
from tuner.tuning.space import Space
from tuner.tuning.variation import latin_hypercube, offspring, survivors

_ROUNDS = 2  # of breeding on the surrogate; more would only exploit its errors
_BRED_PER_SIMULATED = 12  # in each round
_PARENTS = 32
_REMEMBERED = 400  # settings that the surrogate is fitted to
_FOR_THE_KERNEL = 200  # likewise for its kernel, which takes longer
_KERNEL_LASTS = 1.4  # until the rule has had so many times as many evaluations
_FEW_GENES = 3
_UNSCREENED = 1 / 3  # with few genes; the surrogate can be sure of itself and miss a narrow valley
_NEAR = 0.6  # with many genes, nearly all of the space is far worse than the defaults


class Breeder:
    def __init__(self, space: Space) -> None:
        self._space, self._is_small = space, space.own_axes <= _FEW_GENES
        self._kernels: dict[int, surrogate.Kernel] = {}

    def sample(self, count: int, random: np.random.Generator, *, near: bool) -> Floats:
        """Genes spread over the ranges; if `near`, over the part around the defaults."""
        spread = latin_hypercube(count, len(self._space.axes), random)
        if not near:
            return spread
        of_the_hold = np.array([axis.name in HOLDS for axis in self._space.axes])
        defaults = self._space.genes_of(self._space.default.spec)
        middle = np.where(of_the_hold, 0.5, defaults)  # a long window at no price does harm
        return middle + (spread - middle) * np.where(of_the_hold | (not self._is_small), _NEAR, 1)

    def promising(
        self, tried: Sequence[Evaluation], count: int, random: np.random.Generator
    ) -> Iterator[Floats]:
        """Genes, the most promising first. About `count` of them will be wanted."""
        genes, values = self._known(tried, _REMEMBERED)
        predict = surrogate.gaussian_process(self._kernel(tried), genes, values)
        # A setting's neighbours tell better how it will do on other shops than its own luck does.
        values = predict(genes)
        front, known = moocore.filter_dominated(values), len(genes)
        for _ in range(_ROUNDS):
            children = offspring(
                survivors(genes, values, _PARENTS), max(_BRED_PER_SIMULATED * count, 100), random
            )
            genes, values = np.vstack([genes, children]), np.vstack([values, predict(children)])
        children = genes[known:]
        for turn, index in enumerate(surrogate.most_promising(values[known:], front, random)):
            yield children[turn if self._is_small and random.random() < _UNSCREENED else index]

    def _kernel(self, tried: Sequence[Evaluation]) -> surrogate.Kernel:
        sizes = (int(_KERNEL_LASTS**power) for power in itertools.count())
        size = max(itertools.takewhile(lambda each: each <= len(tried), sizes))
        if size not in self._kernels:
            known = self._known(tried[:size], _FOR_THE_KERNEL)
            self._kernels[size] = surrogate.likeliest_kernel(*known)
        return self._kernels[size]

    def _known(self, tried: Sequence[Evaluation], most: int) -> tuple[Floats, Floats]:
        """The genes and scaled scores of the front and of the latest settings."""
        scores = score_table(tried)
        on_front = moocore.is_nondominated(scores)
        rows = np.flatnonzero(on_front | (np.arange(len(tried)) >= len(tried) - most))
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).astype(int)]
        genes = np.array([self._space.genes_of(tried[row].spec) for row in rows])
        return genes, surrogate.scaled(scores[rows], scores[on_front])
