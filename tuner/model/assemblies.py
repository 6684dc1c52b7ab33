"""Orders that are parts of other orders."""

from collections.abc import Sequence

import numpy as np

from tuner.common.types import Flags, Floats, Ints
from tuner.model.shop import NONE


def parts_from_the_top(parent: Ints) -> list[int]:
    """The jobs that have a parent, each after its own. Those in or below a circle are left out."""
    parts_of: dict[int, list[int]] = {}
    for part in np.flatnonzero(parent != NONE).tolist():
        parts_of.setdefault(int(parent[part]), []).append(part)
    found = [part for job, parts in parts_of.items() if parent[job] == NONE for part in parts]
    for job in found:  # which grows on the way
        found += parts_of.get(job, ())
    return found


def circles(parent: Ints) -> list[list[int]]:
    """The jobs of each circle, each followed by its parent."""
    found = []
    seen = set(parts_from_the_top(parent))
    for job in np.flatnonzero(parent != NONE).tolist():
        path = []
        while job not in seen:
            seen.add(job)
            path.append(job)
            job = int(parent[job])
        if job in path:
            found.append(path[path.index(job) :])
    return found


def describe_circle(circle: list[int], names: Sequence[str]) -> str:
    chain = [names[job] for job in circle[:6]] + (["..."] if len(circle) > 6 else [])
    return f"parents run in a circle: {' is a part of '.join([*chain, chain[0]])}"


def inherited(values: np.ndarray, parent: Ints, counted: Flags) -> np.ndarray:
    """By job, with each part that is not counted taking its parent's value."""
    values = values.copy()
    for part in parts_from_the_top(parent):
        if not counted[part]:
            values[part] = values[parent[part]]
    return values


def work_above(work: Floats, parent: Ints, counted: Flags) -> Floats:
    """For each part that is not counted, the work of its parents up to the one that is."""
    above = np.zeros(len(work))
    for part in parts_from_the_top(parent):
        if not counted[part]:
            above[part] = work[parent[part]] + above[parent[part]]
    return above


def earliest_starts(release: Floats, work: Floats, parent: Ints) -> Floats:
    """When each job could begin, if none of its parts ever had to queue."""
    start = release.astype(float)
    for part in reversed(parts_from_the_top(parent)):
        start[parent[part]] = max(start[parent[part]], start[part] + work[part])
    return start
