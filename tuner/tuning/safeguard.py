"""What a recommended setting may not make worse, and the test of that on fresh shops."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rules.benchmark import edd
from rules.catalogue import Plugins, catalogue
from rules.common import fifo
from rules.ecr import ecr_ii
from rules.setting import Setting, parse_spec
from tuner.common.intervals import half_widths, rounded_differences
from tuner.common.types import Flags, Floats
from tuner.model.groups import LARGEST_TENTH, Group, weight_groups
from tuner.model.shop import Shop
from tuner.search.goal import Goal

TOLERANCE = 0.03  # the share by which noise may hide that a setting is worse
_MARGIN = 1.645  # standard errors, which is 95 % on one side


def baselines_for(shops: Sequence[Shop], todays: str | None, plugins: Plugins) -> list[Setting]:
    """Returns today's rule, or the usual rules to beat where that is not known."""
    if todays:
        return [parse_spec(todays, catalogue(plugins))]
    rules = [ecr_ii] if all(shop.origin.is_benchmark for shop in shops) else [fifo, edd]
    return list(map(Setting.of, rules))


def groups_to_watch(shops: Sequence[Shop]) -> tuple[Group, ...]:
    """Returns the weights from the lightest on, if they differ, and then the largest tenth."""
    return (*weight_groups(shops), LARGEST_TENTH)


def guarded_figures(objectives: Sequence[str], groups: Sequence[Group]) -> list[str]:
    """Returns the objectives, and the tardy rate of each weight above the least."""
    return [*objectives, *(group.figure for group in groups[1:-1])]


def within_baselines(
    goal: Goal, guarded: Sequence[str], baselines: Iterable[Mapping[str, float]]
) -> Goal:
    """Returns the goal with the best of the baselines' figures as further limits."""
    limits = dict(goal.limits)
    for figures in baselines:
        limits |= {name: min(figures[name], limits.get(name, np.inf)) for name in guarded}
    return Goal(goal.objectives, goal.others, limits)


def shortfall(ours: Floats, theirs: Floats) -> Floats:
    """Returns, by column, the share by which a setting fails to keep up on these shops (rows).

    At 0 or less, its mean is no worse, and the noise cannot hide a loss beyond the tolerance.
    The latter also holds with each shop's difference taken as a share. Otherwise a gain in the
    few most congested shops would pay for a loss in all the others.
    """
    size = np.maximum(np.abs(ours), np.abs(theirs))
    sizes = np.stack([np.broadcast_to(size.mean(axis=0), size.shape), size])
    shares = _differences(ours, theirs) / np.where(sizes > 0, sizes, 1)
    means = shares.mean(axis=1)
    error = shares.std(axis=1, ddof=1) / np.sqrt(len(size)) if len(size) > 1 else 0
    return np.maximum(means[0], (means + _MARGIN * error).max(axis=0) - TOLERANCE)


def surely_better(ours: Floats, theirs: Floats) -> Flags:
    """Returns, for each column, whether the 95 % interval of the mean gain lies above 0."""
    differences = _differences(ours, theirs)
    return differences.mean(axis=0) + (half_widths(differences) if len(ours) > 1 else 0) < 0


def _differences(ours: Floats, theirs: Floats) -> Floats:
    return np.column_stack(list(map(rounded_differences, ours.T, theirs.T)))
