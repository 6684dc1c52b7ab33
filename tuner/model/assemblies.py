"""Assemblies: orders that are parts of other orders."""

from collections.abc import Sequence

import numpy as np

from tuner.common.types import Flags, Floats, Ints
from tuner.model.shop import NONE


def parts_from_the_top(parent: Ints) -> list[int]:
    """Returns the jobs that have a parent, parents first, except those in or below a cycle."""
    parts_of: dict[int, list[int]] = {}
    for part in np.flatnonzero(parent != NONE).tolist():
        parts_of.setdefault(int(parent[part]), []).append(part)
    found = [part for job, parts in parts_of.items() if parent[job] == NONE for part in parts]
    for job in found:  # the list grows during the loop
        found += parts_of.get(job, ())
    return found


def circles(parent: Ints) -> list[list[int]]:
    """Returns each cycle of parent links, as jobs that are each followed by their parent."""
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
    """Returns the values by job, with each part that is not counted taking its parent's."""
    values = values.copy()
    for part in parts_from_the_top(parent):
        if not counted[part]:
            values[part] = values[parent[part]]
    return values


def work_above(work: Floats, parent: Ints, counted: Flags) -> Floats:
    """Returns for each uncounted part the work of its ancestors, up to the first counted one."""
    above = np.zeros(len(work))
    for part in parts_from_the_top(parent):
        if not counted[part]:
            above[part] = work[parent[part]] + above[parent[part]]
    return above


def earliest_starts(release: Floats, work: Floats, parent: Ints) -> Floats:
    """Returns when each job could begin if none of its parts ever had to queue."""
    start = release.astype(float)
    for part in reversed(parts_from_the_top(parent)):
        start[parent[part]] = max(start[parent[part]], start[part] + work[part])
    return start
