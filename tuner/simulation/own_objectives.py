"""Objectives that a user writes, as plain Python functions of a shop's scored jobs."""

import math
import re
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import SupportsFloat

import cloudpickle
import numpy as np

from rules.definition import Pluggable
from rules.errors import InputError
from tuner.common.types import Floats
from tuner.simulation.objectives import OBJECTIVES

_RESERVED_COLUMNS = ("rule", "shop", "rule_name", "on_overall_front")  # of the result tables
_MAX_VALUE = 1e150  # values are clipped to this, so that their sums and squares stay finite


@dataclass(slots=True)
class ScoredJobs:
    """One shop's scored jobs, in the order of its table. With a calendar, in working hours."""

    completion: Floats
    due: Floats
    release: Floats
    weight: Floats

    def __len__(self) -> int:
        return len(self.completion)


Measure = Callable[[ScoredJobs], SupportsFloat]


@dataclass(frozen=True, eq=False)
class OwnObjective(Pluggable):
    name: str
    function: Measure

    def __call__(self, jobs: ScoredJobs) -> SupportsFloat:
        return self.function(jobs)

    def __reduce__(self) -> tuple[object, ...]:
        """Pickles the function by value, since its name now refers to this object."""
        return _unpickled, (self.name, cloudpickle.dumps(self.function))

    def value(self, jobs: ScoredJobs, shop: str, spec: str) -> float:
        try:
            value = self.function(jobs)
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[:2][-1]
            raise InputError(
                f"{frame.filename}, line {frame.lineno}: the objective {self.name} raised"
                f" {type(error).__name__}: {error} (in {shop}, under {spec})"
            ) from error
        if isinstance(value, SupportsFloat) and not np.ndim(value):  # type: ignore[arg-type]
            if math.isfinite(number := float(value)):
                return min(max(number, -_MAX_VALUE), _MAX_VALUE)
            found = "NaN" if math.isnan(number) else str(number)
        else:
            found = "an array" if isinstance(value, np.ndarray) else repr(value)
        raise InputError(
            f"the objective {self.name} gave {found} in {shop}, under {spec}. It must return one"
            " finite number, also where no job is late."
        )


def _unpickled(name: str, function: bytes) -> OwnObjective:
    return OwnObjective(name, cloudpickle.loads(function))


def objective(name: str, /) -> Callable[[Measure], OwnObjective]:
    """Make an objective of a function `f(jobs)`, which returns a number to minimise.

    `jobs` has the arrays `completion`, `due`, `release` and `weight` of one shop's scored jobs.

    Parameters
    ----------
    name
        What `objectives` and the results call it.

    Returns
    -------
    Callable
        A decorator. Give its result in `plugins`, as you would a rule.

    Examples
    --------
    >>> @tuner.objective("last_done")
    ... def last_done(jobs):
    ...     return jobs.completion.max()
    >>> tuner.compare("twk:count=2", ["SPT"], objectives=["last_done"], plugins=[last_done])
      rule  last_done
    0  SPT     5835.0
    """
    if not isinstance(name, str) or not re.fullmatch(r"[^\W_][\w.-]*", name):
        raise InputError(
            'an objective needs a name of letters, digits and . - _, as in @objective("spread")'
        )
    normalised = name.lower().replace("-", "_")
    if normalised in (*OBJECTIVES, *_RESERVED_COLUMNS) or normalised.startswith("holdout_"):
        raise InputError(f"the objective name {name} is taken. Give yours another.")
    return lambda function: OwnObjective(name, function)
