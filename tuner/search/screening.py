"""Which children are worth simulating, by a cheap model of the settings simulated so far."""

from collections.abc import Iterator

import numpy as np

from tuner.shop.model import Floats

_SMOOTHING = 1e-3  # results jump a little between neighbouring settings
_KNEE = 0.3  # the larger, the sooner bad results are compressed
_SHARPNESS = 16.0  # the larger, the less far a result says anything about its neighbours


def most_promising(children: Floats, genes: Floats, scores: Floats, front: Floats) -> Iterator[int]:
    """The children's indices, each time the one predicted to lie furthest ahead of the front."""
    scale = _Scale(front, scores)
    predicted = _predict(children, genes, scale(scores))
    lead = _lead(predicted, scale(front))
    for _ in children:
        chosen = int(lead.argmax())
        yield chosen
        # Count it as part of the front, so that the next choice lies elsewhere.
        lead = np.minimum(lead, _lead(predicted, predicted[[chosen]]))
        lead[chosen] = -np.inf


class _Scale:
    """Objectives on one footing, and compressed where they are so bad that detail is no help."""

    def __init__(self, front: Floats, scores: Floats) -> None:
        self.best = front.min(axis=0)
        unit = np.median(front, axis=0) - self.best
        unit = np.maximum(unit, 0.25 * (np.median(scores, axis=0) - self.best))
        self.unit = np.where(unit > 0, unit, np.maximum(np.ptp(scores, axis=0), 1e-12))

    def __call__(self, scores: Floats) -> Floats:
        return np.log1p(_KNEE * (scores - self.best) / self.unit)


def _lead(points: Floats, front: Floats) -> Floats:
    """By how much each point could get worse in all objectives before the front dominates it."""
    gap = front[:, 0] - points[:, :1]
    for column in range(1, points.shape[1]):
        np.maximum(gap, front[:, column] - points[:, column, None], out=gap)
    return gap.min(axis=1)


def _predict(at: Floats, genes: Floats, values: Floats) -> Floats:
    """Gaussian process regression with a Matern kernel."""
    mean = values.mean(axis=0)
    kernel = _kernel(genes, genes) + _SMOOTHING * np.eye(len(genes))
    return mean + _kernel(at, genes) @ np.linalg.solve(kernel, values - mean)


def _kernel(left: Floats, right: Floats) -> Floats:
    squares = (left**2).sum(axis=1)[:, None] + (right**2).sum(axis=1) - 2 * left @ right.T
    distance = np.sqrt(np.maximum(squares, 0) * (_SHARPNESS / left.shape[1]))
    return (1 + distance) * np.exp(-distance)
