"""A cheap model of a rule's results, and the settings that it expects to add most to a front."""

import functools
import itertools
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import moocore
import numpy as np
from scipy import linalg, optimize
from threadpoolctl import ThreadpoolController

from tuner.common.types import Flags, Floats
from tuner.search.archive import Evaluation, score_table, violations
from tuner.search.goal import Goal
from tuner.search.space import Space, features

Model = Callable[[Floats], Floats]  # from rows of genes to rows of results
Estimates = Callable[[Sequence[Evaluation]], list[Evaluation]]

_REFERENCE = 1.2
_RAYS = 300
_KNEE = 0.3  # the larger, the sooner bad results are compressed
_USUAL_SHARPNESS, _USUAL_NOISE = 8.0, 1e-2  # for all genes together; as a share of the variance
_DOUBT = 1.5  # how far the logarithm of each may stray from the usual, as a standard deviation
_REMEMBERED = 400  # settings that the surrogate is fitted to
_NEAR_AN_END = 150  # the best settings in one objective, for a surrogate of that alone
_FOR_THE_KERNEL = 200  # settings that its kernel is fitted to, which takes longer
_KERNEL_LASTS = 1.4  # until the rule has had so many times as many evaluations
_PENALTY = 1.0  # in each objective, for passing a limit by the usual distance from it
_ENOUGH_WITHIN = 3
_BLAS = threading.Lock()  # its number of threads is the whole process's, so searches take turns


class Surrogate:
    """A Gaussian process of one rule's results, on a scale on which its front spans 0 to 1."""

    def __init__(
        self,
        space: Space,
        goal: Goal,
        tried: Sequence[Evaluation],
        estimates: Estimates = list,
        end: int | None = None,
    ) -> None:
        """`tried` are the rule's, failures too, and may grow. An `end` is the only objective."""
        self.space = space
        self.tried = tried
        self.end = end
        self._estimates = estimates
        self._goal = goal
        self._kernels: dict[int, Kernel] = {}  # by the number of evaluations that they are of

    def fit(self) -> tuple[Floats, Model]:
        """The genes that it is fitted to, and the model.

        A setting that it expects to pass a limit comes out worse in every objective.
        """
        genes, values = self._known(self._estimates(self.tried), _REMEMBERED)
        process = gaussian_process(self._kernel(), features(self.space.axes, genes), values)

        def predict(at: Floats) -> Floats:
            objectives, slack = np.hsplit(
                process(features(self.space.axes, at)), [values.shape[1] - len(self._goal.limits)]
            )
            penalty = _PENALTY * np.maximum(slack, 0).sum(axis=1, keepdims=True)
            return (objectives + penalty).round(7)  # the last digits depend on the processor

        return genes, predict

    def _kernel(self) -> "Kernel":
        sizes = (int(_KERNEL_LASTS**power) for power in itertools.count())
        size = max(itertools.takewhile(lambda size: size <= len(self.tried), sizes))
        if size not in self._kernels:
            genes, values = self._known(self.tried[:size], _FOR_THE_KERNEL)
            self._kernels[size] = fitted_kernel(features(self.space.axes, genes), values)
        return self._kernels[size]

    def _known(self, tried: Sequence[Evaluation], most: int) -> tuple[Floats, Floats]:
        """The genes of the settings to learn from, and their scaled scores followed by slack."""
        scored = [evaluation for evaluation in tried if not evaluation.cause]
        scores = score_table(scored)
        if self.end is None:
            on_front = self._on_front(scored, scores)
            rows = np.flatnonzero(on_front | (np.arange(len(scored)) >= len(scored) - most))
            rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).astype(int)]
            values = scaled(scores[rows], scores[on_front])
        else:
            rows = np.lexsort((scores[:, self.end], violations(scored, self._goal)))[:_NEAR_AN_END]
            values = scaled(scores[rows][:, [self.end]], scores[rows[:1]][:, [self.end]])
        known = [scored[row] for row in rows]
        if self._goal.limits:
            slack = self._goal.slack([evaluation.figures for evaluation in known])
            usual = np.maximum(np.median(np.abs(slack), axis=0), 1e-12)
            values = np.hstack([values, _compressed(slack / usual)])

        failed = [evaluation for evaluation in tried[-most:] if evaluation.cause]
        values = np.vstack([values, *[values.max(axis=0)] * len(failed)])  # to be kept away from
        return np.array([self.space.genes_of(member.spec) for member in known + failed]), values

    def _on_front(self, scored: Sequence[Evaluation], scores: Floats) -> Flags:
        """Within the limits, once enough settings are to give a scale."""
        within = violations(scored, self._goal) == 0
        if within.sum() < _ENOUGH_WITHIN:
            within[:] = True
        on_front = within.copy()
        on_front[within] = moocore.is_nondominated(scores[within])
        return on_front


class Kernel(NamedTuple):
    """A Matern kernel. The sharper a gene, the less a result says about its neighbours along it."""

    sharpness: Floats
    noise: float  # results jump a little between neighbouring settings

    def distances(self, left: Floats, right: Floats) -> Floats:
        left = left * np.sqrt(self.sharpness)
        right = right * np.sqrt(self.sharpness)
        squares = (left**2).sum(axis=1)[:, None] + (right**2).sum(axis=1) - 2 * left @ right.T
        return np.sqrt(np.maximum(squares, 0))

    def __call__(self, left: Floats, right: Floats) -> Floats:
        distances = self.distances(left, right)
        return (1 + distances) * np.exp(-distances)


def fitted_kernel(genes: Floats, values: Floats) -> Kernel:
    """By marginal likelihood, so that it learns which genes matter and how noisy results are."""
    centred = values - values.mean(axis=0)
    (count, size) = genes.shape
    centred = centred[:, centred.any(axis=0)]
    usual = np.log([_USUAL_SHARPNESS / size] * size + [_USUAL_NOISE])

    def kernel_of(logs: Floats) -> Kernel:
        return Kernel(np.exp(logs[:-1]), float(np.exp(logs[-1])))

    def loss_and_gradient(logs: Floats) -> tuple[float, Floats]:
        kernel = kernel_of(logs)
        strayed = (logs - usual) / _DOUBT
        columns = centred.shape[1]
        distances = kernel.distances(genes, genes)
        decay = np.exp(-distances)
        factor = linalg.cho_factor((1 + distances) * decay + kernel.noise * np.eye(count))
        inverse = linalg.cho_solve(factor, np.eye(count))
        weights = inverse @ centred
        variances = (weights * centred).sum(axis=0) / count
        loss = count * np.log(variances).sum() / 2 + columns * np.log(np.diag(factor[0])).sum()
        by_entry = (columns * inverse - (weights / variances) @ weights.T) / 2
        pull = by_entry * decay
        by_gene = (genes * (pull @ genes) - genes**2 * pull.sum(axis=1)[:, None]).sum(axis=0)
        gradient = np.append(by_gene * kernel.sharpness, np.trace(by_entry) * kernel.noise)
        return loss + strayed @ strayed / 2, gradient + strayed / _DOUBT

    bounds = [(middle - 7, middle + 7) for middle in usual]
    found = optimize.minimize(
        loss_and_gradient, usual, jac=True, bounds=bounds, options={"maxiter": 15}
    )
    return kernel_of(found.x.round(2))  # the last digits depend on the processor


def gaussian_process(kernel: Kernel, genes: Floats, values: Floats) -> Model:
    mean = values.mean(axis=0)
    covariance = kernel(genes, genes) + kernel.noise * np.eye(len(genes))
    weights = linalg.cho_solve(linalg.cho_factor(covariance), values - mean)
    return lambda at: mean + kernel(at, genes) @ weights


def scaled(scores: Floats, front: Floats) -> Floats:
    """Puts the front within 0 to 1, and compresses results so bad that their detail is no help."""
    best = front.min(axis=0)
    unit = np.maximum(np.median(front, axis=0) - best, (np.median(scores, axis=0) - best) / 4)
    unit = np.where(unit > 0, unit, np.maximum(np.ptp(scores, axis=0), 1e-12)) / _KNEE
    span = np.maximum(np.log1p((front.max(axis=0) - best) / unit), _KNEE / 2)
    return _compressed((scores - best) / unit) / span


def _compressed(values: Floats) -> Floats:
    return np.sign(values) * np.log1p(np.abs(values))


def by_hypervolume_improvement(
    predicted: Floats, front: Floats, random: np.random.Generator
) -> Iterator[int]:
    """The rows' indices, each time the one that would add most hypervolume to the front."""
    # Other rays each time, or the front would gather on them.
    rays = np.abs(random.normal(size=(front.shape[1], _RAYS)))
    rays /= np.linalg.norm(rays, axis=0)
    volumes = _volumes(predicted, rays)
    covered = _volumes(front, rays).max(axis=0)
    for _ in predicted:
        ahead = volumes - covered
        gain = np.maximum(ahead, 0).sum(axis=1)
        # Once no row adds anything, the nearest to the front goes first.
        chosen = int((gain if gain.any() else ahead.max(axis=1)).argmax())
        yield chosen
        covered = np.maximum(covered, volumes[chosen])  # so that the next choice lies elsewhere
        volumes[chosen] = -np.inf


def _volumes(points: Floats, rays: Floats) -> Floats:
    """For each point and each of many rays from the reference point, the volume that it dominates.

    The mean over the rays of the largest volume on each is a set's hypervolume, but for a factor.
    """
    room = np.maximum(_REFERENCE - points, 0).astype(np.float32)  # precise enough, and faster
    length = functools.reduce(np.minimum, map(np.outer, room.T, 1 / rays.astype(np.float32)))
    return functools.reduce(np.multiply, [length] * len(rays))


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The last digits of a matrix product can depend on the number of threads."""
    with _BLAS, _thread_pools().limit(limits=1, user_api="blas"):
        yield


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
