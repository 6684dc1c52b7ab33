"""`Problem`: the simulator as a function of one rule's parameters, for any optimiser."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rules.catalogue import Plugins, catalogue, plugged_in
from rules.definition import Rule
from rules.errors import InputError
from rules.parameter import checked, words_of
from rules.policies import POLICIES
from rules.setting import Setting, not_allowed, parse_spec, split_spec
from tuner.api.shops import shops_and_conditions
from tuner.common.types import Floats
from tuner.instances.split import as_run
from tuner.reading.sources import Shops
from tuner.search.space import Ranges, make_spaces
from tuner.simulation.evaluation import Evaluator, Threads
from tuner.simulation.objectives import DEFAULT_OBJECTIVES
from tuner.simulation.scoring import Objectives, Scoring


class Problem:
    """The tuning of one rule on some shops. A point is a value for each of `names`.

    Parameters
    ----------
    shops
        Shops, files, DataFrames or a family's name.
    rule
        A rule or its name. A SPEC such as "ATC:c=1" fixes those values.
    objectives
        The names of what to minimise (default: tardy rate, mean and maximum tardiness).
    plugins
        Rules and objectives of your own, or Python files that hold them.
    ranges
        Other ranges for parameters, as in {"ECR-II.k": (1, 3)}.
    warm_up
        How many of each shop's first jobs are simulated but not scored.
    cool_down
        How many of each shop's last jobs are simulated but not scored.
    seed
        Fixes all that is drawn.
    workers
        The number of threads (default: all cores). It never changes a result.
    non_delay
        False adds `hold-for` and `hold-price` to the parameters.
    adherence
        The share of picks in which the floor follows the rule, as 0.8 or "80%".
    noise
        Runs each shop in scenarios, with this standard deviation of the factor on each time.
    scenarios
        How many scenarios of each shop to run (default: with a noise, by the shops' size).

    Attributes
    ----------
    names
        The parameters to tune.
    bounds
        The lowest and the highest value of each.
    log_scale
        Whether each is best searched on a logarithmic scale.
    choices
        For each `Choice` among them, its words. A point has a word, or its place in this list.
    objectives
        The names of the columns that `evaluate` gives.
    """

    def __init__(
        self,
        shops: Shops,
        rule: str | Rule,
        objectives: Objectives = DEFAULT_OBJECTIVES,
        *,
        plugins: Plugins = (),
        ranges: Ranges | None = None,
        warm_up: int = 0,
        cool_down: int = 0,
        seed: int = 0,
        workers: int | None = None,
        non_delay: bool = True,
        adherence: float | str | None = None,
        noise: float | None = None,
        scenarios: int | None = None,
    ) -> None:
        plugins = plugged_in(plugins)
        known = catalogue([*plugins, rule] if isinstance(rule, Rule) else plugins)
        spec = rule.name if isinstance(rule, Rule) else rule
        name = parse_spec(split_spec(spec)[0] if isinstance(spec, str) else spec, known).rule.name
        fixed = {f"{name}.{key}": value for key, value in split_spec(spec)[1]}
        scoring = Scoring.of(objectives, plugins, warm_up, cool_down)
        given, conditions = shops_and_conditions(
            shops,
            seed,
            record=False,
            objectives=scoring.objectives,
            noise=noise,
            scenarios=scenarios,
            adherence=adherence,
        )
        if not given:
            raise InputError("there is no shop to tune on")
        usual: dict[str, Any] = {f"{name}.weight-first": 0}
        if not non_delay:
            usual[f"{name}.hold-for"] = POLICIES["hold-for"].bounds
        (self._space,) = make_spaces(
            known, [name], {**usual, **(ranges or {}), **fixed}, given, non_delay=non_delay
        )
        if not self._space.axes:
            raise InputError(f"{spec} has no parameter to tune on these shops")
        self._evaluator = Evaluator(as_run(given, conditions)[0], scoring, Threads(workers))
        self.objectives = list(scoring.objectives)
        self.names = [axis.name for axis in self._space.axes]
        self.bounds = [
            (0.0, len(axis.places) - 1.0) if axis.places else (axis.low, axis.high)
            for axis in self._space.axes
        ]
        self.choices = {
            axis.name: [words_of(known[name].parameters[axis.name])[int(at)] for at in axis.places]
            for axis in self._space.axes
            if axis.places
        }
        self.log_scale = [axis.log for axis in self._space.axes]

    def __repr__(self) -> str:
        return f"<Problem: {', '.join(self.names)} of {self._space.rule.name}>"

    def evaluate(self, points: ArrayLike) -> Floats:
        """Simulate settings on all the shops, in parallel.

        Parameters
        ----------
        points
            A row for each setting. Only a parameter that is a whole number or a choice is rounded.

        Returns
        -------
        ndarray
            A row for each setting, with each objective's mean over the shops. A setting that fails
            the rule's `require` is not simulated, and has infinity in each.

        Examples
        --------
        >>> problem = tuner.Problem("demirkol:count=6", "ATC")
        >>> problem.evaluate([[2, 1], [4, 1]]).shape
        (2, 3)
        """
        settings = self._settings(points)
        rows = [row for row, setting in enumerate(settings) if setting.is_allowed]
        table = np.full((len(settings), len(self.objectives)), np.inf)
        for row, means in zip(
            rows, self._evaluator.means([settings[row] for row in rows]), strict=True
        ):
            table[row] = means
        return table

    def spec(self, point: ArrayLike) -> str:
        """Name a setting for `compare`, `simulate` and the commands.

        Parameters
        ----------
        point
            A value for each of `names`.

        Returns
        -------
        str
            The SPEC, which gives the very numbers that `evaluate` does.

        Examples
        --------
        >>> tuner.Problem("demirkol:count=6", "ATC").spec([2, 1.5])
        'ATC:k_a=2,c=1.5'
        """
        setting, *more = self._settings(point)
        if more:
            raise InputError(f"a SPEC is of one point, and these are {1 + len(more)}")
        if not setting.is_allowed:
            raise not_allowed(setting)
        return setting.spec

    def _settings(self, points: ArrayLike) -> list[Setting]:
        table = np.atleast_2d(np.asarray(points, object))
        if table.shape[1:] != (len(self.names),):
            raise InputError(
                f"a point has a value for each of {', '.join(self.names)}, but these have the"
                f" shape {np.shape(table)}. Give a row of numbers for each setting."
            )
        return [
            self._space.with_values(
                dict(zip(self.names, map(self._value, self.names, row), strict=True))
            )
            for row in table.tolist()
        ]

    def _value(self, key: str, given: float | str) -> float:
        parameter = self._space.parameters[key]
        if parameter.integer and isinstance(given, Real) and math.isfinite(given):
            given = round(given)
            if 0 <= given < len(self.choices.get(key, ())):
                given = self.choices[key][given]
        return checked(f"{key} of {self._space.rule.name}", parameter, given)
