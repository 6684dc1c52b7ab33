"""A cheap model of a rule's scores, and a ranking of settings by their predicted gain."""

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
_PRIOR_INVERSE_SQUARED_SCALE = 8.0  # summed over all genes
_PRIOR_NOISE = 1e-2  # as a share of the variance
_LOG_PRIOR_STD = 1.5  # the standard deviation of the prior on each hyperparameter's logarithm
_MAX_POINTS = 400  # settings that the surrogate is fitted to
_MAX_POINTS_SINGLE = 150  # the best settings, for a surrogate of one objective
_MAX_POINTS_KERNEL = 200  # settings that the kernel is fitted to, which is slower
_REFIT_GROWTH = 1.4  # the kernel is refitted when the evaluations have grown by this factor
_PENALTY = 1.0  # added to each objective, per median distance by which a limit is exceeded
_MIN_FEASIBLE = 3  # with fewer settings within the limits, all settings set the scale
_BLAS_LOCK = threading.Lock()  # BLAS's thread count is global, so searches take turns


class Surrogate:
    """A Gaussian process of one rule's scores, scaled so that the rule's front spans 0 to 1."""

    def __init__(
        self,
        space: Space,
        goal: Goal,
        tried: Sequence[Evaluation],
        estimates: Estimates = list,
        objective: int | None = None,
    ) -> None:
        """`tried` is the rule's growing list of evaluations. `objective` models only one."""
        self.space = space
        self.tried = tried
        self.objective = objective
        self._estimates = estimates
        self._goal = goal
        self._kernels: dict[int, Kernel] = {}  # by the number of evaluations fitted

    def fit(self) -> tuple[Floats, Model]:
        """Returns the genes that the model is fitted to, and the model.

        A setting that is predicted to exceed a limit is penalised in every objective.
        """
        genes, values = self._training_data(self._estimates(self.tried), _MAX_POINTS)
        process = gaussian_process(self._kernel(), features(self.space.axes, genes), values)

        def predict(at: Floats) -> Floats:
            objectives, slack = np.hsplit(
                process(features(self.space.axes, at)), [values.shape[1] - len(self._goal.limits)]
            )
            penalty = _PENALTY * np.maximum(slack, 0).sum(axis=1, keepdims=True)
            return (objectives + penalty).round(7)  # the last digits depend on the processor

        return genes, predict

    def _kernel(self) -> "Kernel":
        sizes = (int(_REFIT_GROWTH**power) for power in itertools.count())
        size = max(itertools.takewhile(lambda size: size <= len(self.tried), sizes))
        if size not in self._kernels:
            genes, values = self._training_data(self.tried[:size], _MAX_POINTS_KERNEL)
            self._kernels[size] = fitted_kernel(features(self.space.axes, genes), values)
        return self._kernels[size]

    def _training_data(self, tried: Sequence[Evaluation], limit: int) -> tuple[Floats, Floats]:
        """Returns the genes to learn from, and their scaled scores followed by their slack."""
        scored = [evaluation for evaluation in tried if not evaluation.cause]
        scores = score_table(scored)
        if self.objective is None:
            on_front = self._on_front(scored, scores)
            rows = np.flatnonzero(on_front | (np.arange(len(scored)) >= len(scored) - limit))
            rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), limit)).astype(int)]
            values = scaled(scores[rows], scores[on_front])
        else:
            rows = np.lexsort((scores[:, self.objective], violations(scored, self._goal)))[
                :_MAX_POINTS_SINGLE
            ]
            values = scaled(
                scores[rows][:, [self.objective]], scores[rows[:1]][:, [self.objective]]
            )
        known = [scored[row] for row in rows]
        if self._goal.limits:
            slack = self._goal.slack([evaluation.figures for evaluation in known])
            typical = np.maximum(np.median(np.abs(slack), axis=0), 1e-12)
            values = np.hstack([values, _compressed(slack / typical)])

        failed = [evaluation for evaluation in tried[-limit:] if evaluation.cause]
        values = np.vstack([values, *[values.max(axis=0)] * len(failed)])  # failures count as worst
        return np.array([self.space.genes_of(member.spec) for member in known + failed]), values

    def _on_front(self, scored: Sequence[Evaluation], scores: Floats) -> Flags:
        """Returns a mask of the non-dominated settings, among the feasible ones if enough are."""
        within = violations(scored, self._goal) == 0
        if within.sum() < _MIN_FEASIBLE:
            within[:] = True
        on_front = within.copy()
        on_front[within] = moocore.is_nondominated(scores[within])
        return on_front


class Kernel(NamedTuple):
    """A Matern 3/2 kernel with one length scale for each gene."""

    inverse_squared_length_scales: Floats
    noise: float  # results jump a little between neighbouring settings

    def distances(self, left: Floats, right: Floats) -> Floats:
        inverse_scales = np.sqrt(self.inverse_squared_length_scales)
        left, right = left * inverse_scales, right * inverse_scales
        squares = (left**2).sum(axis=1)[:, None] + (right**2).sum(axis=1) - 2 * left @ right.T
        return np.sqrt(np.maximum(squares, 0))

    def __call__(self, left: Floats, right: Floats) -> Floats:
        distances = self.distances(left, right)
        return (1 + distances) * np.exp(-distances)


def fitted_kernel(genes: Floats, values: Floats) -> Kernel:
    """Fits the length scales and the noise by marginal likelihood, with a log-normal prior."""
    centred = values - values.mean(axis=0)
    (count, size) = genes.shape
    centred = centred[:, centred.any(axis=0)]
    prior = np.log([_PRIOR_INVERSE_SQUARED_SCALE / size] * size + [_PRIOR_NOISE])

    def kernel_of(logs: Floats) -> Kernel:
        return Kernel(np.exp(logs[:-1]), float(np.exp(logs[-1])))

    def loss_and_gradient(logs: Floats) -> tuple[float, Floats]:
        kernel = kernel_of(logs)
        z_scores = (logs - prior) / _LOG_PRIOR_STD
        columns = centred.shape[1]
        distances = kernel.distances(genes, genes)
        decay = np.exp(-distances)
        factor = linalg.cho_factor((1 + distances) * decay + kernel.noise * np.eye(count))
        inverse = linalg.cho_solve(factor, np.eye(count))
        weights = inverse @ centred
        variances = (weights * centred).sum(axis=0) / count
        loss = count * np.log(variances).sum() / 2 + columns * np.log(np.diag(factor[0])).sum()
        by_entry = (columns * inverse - (weights / variances) @ weights.T) / 2
        weighted_decay = by_entry * decay
        by_gene = (
            genes * (weighted_decay @ genes) - genes**2 * weighted_decay.sum(axis=1)[:, None]
        ).sum(axis=0)
        gradient = np.append(
            by_gene * kernel.inverse_squared_length_scales, np.trace(by_entry) * kernel.noise
        )
        return loss + z_scores @ z_scores / 2, gradient + z_scores / _LOG_PRIOR_STD

    bounds = [(mean - 7, mean + 7) for mean in prior]
    found = optimize.minimize(
        loss_and_gradient, prior, jac=True, bounds=bounds, options={"maxiter": 15}
    )
    return kernel_of(found.x.round(2))  # the last digits depend on the processor


def gaussian_process(kernel: Kernel, genes: Floats, values: Floats) -> Model:
    mean = values.mean(axis=0)
    covariance = kernel(genes, genes) + kernel.noise * np.eye(len(genes))
    weights = linalg.cho_solve(linalg.cho_factor(covariance), values - mean)
    return lambda at: mean + kernel(at, genes) @ weights


def scaled(scores: Floats, front: Floats) -> Floats:
    """Scales the front to 0 to 1, and compresses scores so bad that their detail is no help."""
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
    """Yields row indices greedily, each time the one that adds most hypervolume to the front."""
    # Draw new rays each time, or the front would gather on them.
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
    """Returns the volume that each point dominates along each ray from the reference point.

    A set's hypervolume is proportional to the mean, over the rays, of its largest such volume.
    """
    room = np.maximum(_REFERENCE - points, 0).astype(np.float32)  # precise enough, and faster
    length = functools.reduce(np.minimum, map(np.outer, room.T, 1 / rays.astype(np.float32)))
    return functools.reduce(np.multiply, [length] * len(rays))


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limits BLAS to one thread, since a product's last digits can depend on the thread count."""
    with _BLAS_LOCK, _thread_pools().limit(limits=1, user_api="blas"):
        yield


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
