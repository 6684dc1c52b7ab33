"""Finds a `Choice` that is compared with something that it can never be."""

import inspect
import operator
import random
from collections.abc import Callable, Mapping
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from rules.errors import InputError
from rules.introspection import codes_of, is_built_in
from rules.job import KEPT_LOGARITHMS, SYMBOLS, Formula, Job
from rules.parameter import Parameter, words_of

_TRIALS = 300


def _checked(compare: Callable[[Any, Any], Any]) -> Callable[["Place", Any], Any]:
    def method(self: "Place", other: Any) -> Any:
        tests_equality = compare in (operator.eq, operator.ne)
        if isinstance(other, str):
            if not (self.takes_words and tests_equality and other in self.words):
                raise self.refusal(other)
            other = self.words.index(other)
        elif type(other) is int or (type(other) is float and tests_equality):
            outcomes = {compare(place, other) for place in range(len(self.words))}
            if len(outcomes) == 1:
                raise self.refusal(other)
        return compare(float(self), other)

    return method


class Place(float):
    """A choice's place, which refuses a comparison that has the same outcome for every word."""

    name: str
    words: tuple[str, ...]
    takes_words: bool  # compiled code gets a bare number, which equals no word

    @classmethod
    def of(cls, value: float, name: str, words: tuple[str, ...], *, takes_words: bool) -> "Place":
        place = cls(value)
        place.name, place.words, place.takes_words = name, words, takes_words
        return place

    __eq__, __ne__ = _checked(operator.eq), _checked(operator.ne)
    __lt__, __le__ = _checked(operator.lt), _checked(operator.le)
    __gt__, __ge__ = _checked(operator.gt), _checked(operator.ge)

    def __hash__(self) -> int:
        if self.takes_words:  # it cannot have the hash of both its word and its place
            raise InputError(f"test {self.name} against a tuple or a list, and not a set")
        return hash(float(self))

    def __index__(self) -> int:
        return int(self)

    def refusal(self, other: object) -> InputError:
        places = ", ".join(f"{place} for {word}" for place, word in enumerate(self.words))
        return InputError(
            f"{self.name} is compared with {other!r}, but it is the place of its word: {places}"
        )


def check_choices(
    name: str, formula: Formula, parameters: Mapping[str, Parameter], *, of_a_queue: bool
) -> None:
    """Runs a formula in plain Python on random jobs, so that each `Place` sees its comparisons."""
    if not any(map(words_of, parameters.values())):
        return
    plain = _in_plain_python(formula, ())
    draw = random.Random(0)
    for _ in range(_TRIALS):
        values = [
            Place.of(draw.randrange(len(words)), key, words, takes_words=False)
            if (words := words_of(each))
            else draw.choice([each.default, *each.bounds])
            for key, each in parameters.items()
        ]
        try:
            with np.errstate(all="ignore"):
                plain(_random_queue(draw) if of_a_queue else _random_job(draw), *values)
        except InputError as error:
            raise InputError(f"rule {name}: {error}") from None
        except Exception:  # a random job may be one that no shop has
            continue


def _random_job(draw: random.Random) -> Job:
    def value(sign: str) -> float:
        size = 10 ** draw.uniform(-2, 5)
        return draw.choice([size, 1.0, 0.0, -size][: {"positive": 2, "any": 4}.get(sign, 3)])

    return Job(*(value(symbol.sign) for symbol in SYMBOLS.values()))


def _random_queue(draw: random.Random) -> SimpleNamespace:
    jobs = [_random_job(draw) for _ in range(draw.randint(1, 3))]
    columns = {
        key: np.array([getattr(job, key) for job in jobs]) for key in [*SYMBOLS, *KEPT_LOGARITHMS]
    }
    shared = {key: columns[key][0] for key, symbol in SYMBOLS.items() if symbol.of_the_queue}
    return SimpleNamespace(**columns | shared, memory=np.zeros((len(jobs), 4)))


def _in_plain_python(function: Any, callers: tuple[Formula, ...]) -> Formula:
    """Returns a copy of the function that prints nothing, and whose helpers are not compiled."""
    function = getattr(function, "py_func", function)
    names = {name for code in codes_of(function.__code__) for name in code.co_names}
    known = function.__globals__ | dict.fromkeys(("print", "breakpoint"), lambda *_, **__: None)
    for name in names & function.__globals__.keys():
        helper = getattr(known[name], "py_func", known[name])
        if inspect.isfunction(helper) and not is_built_in(helper) and helper not in callers:
            known[name] = _in_plain_python(helper, (*callers, function))
    return FunctionType(function.__code__, known, None, function.__defaults__, function.__closure__)
