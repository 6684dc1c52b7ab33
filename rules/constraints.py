"""The dependencies between a rule's parameters: the conditions of `when`, and `require`."""

import graphlib
import inspect
from collections.abc import Callable, Mapping

from rules.choices import Place
from rules.errors import InputError, choose
from rules.parameter import Parameter, conditions_of, words_of

Require = Callable[..., object]


class Constraints:
    def __init__(self, name: str, parameters: Mapping[str, Parameter], require: Require | None):
        self._name = name
        self._parameters = parameters
        self.require = require
        self.required = self._arguments(require) if require is not None else []
        conditions = {key: self._allowed_indices(key) for key in parameters}
        try:
            in_order = list(graphlib.TopologicalSorter(conditions).static_order())
        except graphlib.CycleError as error:
            cycle = ", ".join(error.args[1][1:])
            raise InputError(f"rule {name}: the conditions of {cycle} go in a circle") from None
        # For each parameter, the word indices of each choice that activate it.
        # A choice is listed before the parameters that depend on it.
        self.conditions = {key: conditions[key] for key in in_order if conditions[key]}

    def inactive(self, values: Mapping[str, float]) -> list[str]:
        """Returns the parameters whose conditions fail or depend on an inactive choice."""
        found: list[str] = []
        for key, needs in self.conditions.items():
            if any(choice in found or values[choice] not in needs[choice] for choice in needs):
                found.append(key)
        return found

    def allows(self, values: Mapping[str, float]) -> bool:
        if self.require is None:
            return True
        given: dict[str, float] = {}
        for key in self.required:
            given[key] = values[key]
            if words := words_of(self._parameters[key]):
                given[key] = Place.of(values[key], key, words, takes_words=True)
        try:
            return bool(self.require(**given))
        except Exception as error:
            raise InputError(
                f"rule {self._name}: require raised {type(error).__name__}: {error}, for {given}"
            ) from error

    def _arguments(self, require: Require) -> list[str]:
        if not callable(require):
            raise InputError(
                f"rule {self._name}: require must be a function, as in lambda low, high: low < high"
            )
        arguments = inspect.signature(require).parameters
        for key, argument in arguments.items():
            if key not in self._parameters and argument.default is argument.empty:
                raise InputError(f"rule {self._name}: require takes {key}, which is no parameter")
        return [key for key in arguments if key in self._parameters]

    def _allowed_indices(self, key: str) -> dict[str, set[int]]:
        parameter = self._parameters[key]
        if not isinstance(parameter.when, Mapping | None):
            raise InputError(f'rule {self._name}: give when of {key} as in {{"look": ["queue"]}}')
        found = {}
        for choice, wanted in conditions_of(parameter).items():
            words = words_of(self._parameters[choice]) if choice in self._parameters else ()
            if not (words and wanted):
                raise InputError(
                    f"rule {self._name}: when of {key} must name a Choice and some of its words,"
                    f" which {choice} is not"
                )
            kind = f"word for {choice} of {self._name}"
            found[choice] = {words.index(choose(kind, str(word), words)) for word in wanted}
        return found
