"""The `Rule` class, and the decorators that make one."""

import functools
import importlib
import inspect
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import cloudpickle

from rules.choices import check_choices
from rules.constraints import Constraints, Require
from rules.errors import InputError
from rules.explanation import explain
from rules.introspection import (
    is_built_in,
    is_random,
    names_in,
    outside_values,
    snapshot,
)
from rules.job import FAR_SIGHTED, KEPT_LOGARITHMS, PRICED, Formula, Job
from rules.parameter import Parameter, checked

if TYPE_CHECKING:
    from rules.compiled.internals import CompiledPick

_COMPILING = threading.Lock()
# A rule's function gives a value for one job or for each job of a queue, or makes the pick itself.
Kind = Literal["job", "queue", "pick"]


class Pluggable:
    """The base class of what a plugin may define: a rule or an objective."""


@dataclass(eq=False)
class Rule(Pluggable):
    """A named way to pick from a queue. The decorators `rule` and `queue_rule` make one.

    Attributes
    ----------
    name
        What a SPEC calls it.
    parameters
        Its parameters, by name.
    about
        The first paragraph of its formula's docstring.
    """

    name: str
    parameters: dict[str, Parameter]
    _function: Formula = field(repr=False)
    _scale_free: bool = field(default=False, repr=False)
    _kind: Kind = field(default="job", repr=False)
    _require: Require | None = field(default=None, repr=False)
    _far_symbols: set[str] | None = field(default=None, repr=False)
    _compiled: "CompiledPick | None" = field(default=None, repr=False)
    _compiled_with: list[tuple[str, object]] = field(default_factory=list, repr=False)

    def __post_init__(self) -> None:
        self._constraints = Constraints(self.name, self.parameters, self._require)

    @property
    def about(self) -> str:
        """The first paragraph of the formula's docstring."""
        return " ".join((inspect.getdoc(self._function) or "").split("\n\n")[0].split())

    def __call__(self, job: Job, /, **values: float | str) -> float:
        """Returns the formula's value in plain Python, so that a debugger can step through it."""
        if self._kind == "pick":
            raise InputError(f"{self.name} picks from a whole queue, and has no value for one job")
        defaults = {key: parameter.default for key, parameter in self.parameters.items()}
        for key, word in values.items():
            if isinstance(word, str):
                values[key] = checked(key, self.parameters[key], word)
        return self._function(job, *(defaults | values).values())

    def __reduce__(self) -> tuple[object, ...]:
        """Pickles a built-in rule by name, and any other with its uncompiled code."""
        if is_built_in(self._function):
            return _built_in, (self._function.__module__, self._function.__name__)
        fields = self.name, self.parameters, self._function, self._scale_free, self._kind
        return _unpickled, (cloudpickle.dumps((*fields, self._require)),)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Rule":
        return self  # nothing in it ever changes


def _built_in(module: str, name: str) -> Rule:
    return getattr(importlib.import_module(module), name)


@functools.lru_cache(maxsize=32)  # a worker that gets the same rule again compiles it once
def _unpickled(fields: bytes) -> Rule:
    return Rule(*cloudpickle.loads(fields))


def rule(
    name: str,
    /,
    *,
    scale_free: bool = False,
    require: Require | None = None,
    **parameters: Parameter,
) -> Callable[[Formula], Rule]:
    """Make a rule of a formula `f(job, parameter, ...)`. The smallest value goes first.

    Parameters
    ----------
    name
        What a SPEC calls it.
    scale_free
        Promises that the pick does not depend on the unit of time. The formula then gets times as
        whole numbers of a smaller unit, so that ties between decimal times stay exact.
    require
        A function of some of the parameters. A setting for which it is false is never evaluated.
    **parameters
        A `Parameter` or a `Choice` for each of the formula's arguments after the job.

    Returns
    -------
    Callable
        A decorator, which turns the formula into a `Rule`.

    Examples
    --------
    >>> @rules.rule("MINE", c=rules.Parameter(1, 0, 5))
    ... def mine(job, c):
    ...     return job.p + c * job.s
    >>> mine.name, list(mine.parameters)
    ('MINE', ['c'])
    """
    return _decorator(name, "job", scale_free, require, parameters)


def queue_rule(
    name: str, /, *, require: Require | None = None, **parameters: Parameter
) -> Callable[[Callable[..., Any]], Rule]:
    """Make a rule of a function `f(queue, parameter, ...)` that sees all waiting jobs at once.

    The function returns an array with a value for each job, and the smallest goes first. `queue`
    has an array for each symbol of a job, and a number for each symbol of the queue. `queue.memory`
    has a row of four numbers for each job, which begin at 0 and follow it along its route.

    Parameters
    ----------
    name
        What a SPEC calls it.
    require
        A function of some of the parameters. A setting for which it is false is never evaluated.
    **parameters
        A `Parameter` or a `Choice` for each of the function's arguments after the queue.

    Returns
    -------
    Callable
        A decorator, which turns the function into a `Rule`.

    Examples
    --------
    >>> @rules.queue_rule("NEAREST")
    ... def nearest(queue):
    ...     return abs(queue.p - queue.p.mean())
    >>> nearest.name
    'NEAREST'
    """
    return _decorator(name, "queue", False, require, parameters)


def _decorator(
    name: str,
    kind: Kind,
    scale_free: bool,
    require: Require | None,
    parameters: dict[str, Parameter],
) -> Callable[[Formula], Rule]:
    if not isinstance(name, str) or not re.fullmatch(r"[^\W_][\w+/.-]*", name):
        raise InputError(
            'a rule needs a name of letters, digits and + / . - _, as in @rule("MY-RULE")'
        )
    if isinstance(require, Parameter):
        raise InputError(f"rule {name}: a parameter cannot be named require. Give it another name.")

    def define(formula: Formula) -> Rule:
        arguments = list(inspect.signature(formula).parameters)
        if not arguments or sorted(arguments[1:]) != sorted(parameters):
            wanted = ", ".join([kind, *parameters])
            raise InputError(
                f"rule {name}: the formula takes ({', '.join(arguments)}) but should take"
                f" ({wanted}): the {kind}, then each parameter that the rule declares"
            )
        for key, parameter in parameters.items():
            if not isinstance(parameter, Parameter):
                raise InputError(f"rule {name}: declare {key} as Parameter(default, low, high)")
        in_order = {key: parameters[key] for key in arguments[1:]}
        made = Rule(name, in_order, formula, scale_free, kind, require)
        check_choices(name, formula, in_order, of_a_queue=kind == "queue")
        if not made._constraints.allows({key: each.default for key, each in in_order.items()}):
            raise InputError(f"rule {name}: its defaults must meet require")
        return made

    return define


def picking_rule(name: str, /, **parameters: Parameter) -> Callable[[Formula], Rule]:
    """Makes a rule of a function that makes the pick itself: see `compiled.queue.PICK`."""
    return lambda pick: Rule(name, parameters, pick, _scale_free=True, _kind="pick")


def is_queue_rule(rule: Rule) -> bool:
    return rule._kind == "queue"


def constraints_of(rule: Rule) -> Constraints:
    return rule._constraints


def formula_of(rule: Rule) -> Formula:
    return rule._function


def far_symbols(rule: Rule) -> set[str]:
    """Returns the costly symbols that the formula or its helpers use."""
    if rule._far_symbols is None:
        rule._far_symbols = names_in(rule._function, set()) & {*FAR_SIGHTED, *KEPT_LOGARITHMS}
    return rule._far_symbols


class Sight(NamedTuple):
    """What the simulator must work out for a rule, beyond what every rule sees."""

    far: bool  # the far-sighted symbols
    prices: bool  # those of them that walk a job's route
    alone: bool  # its symbols even for a queue of one


def sight_of(rule: Rule) -> Sight:
    far = far_symbols(rule)
    return Sight(bool(far), not far.isdisjoint(PRICED), is_queue_rule(rule))


def uses_due_dates(rule: Rule) -> bool:
    return rule._kind == "pick" or not names_in(rule._function, set()).isdisjoint({"d", "s"})


def compiled(rule: Rule) -> "CompiledPick":
    """Returns the rule's pick function as machine code, and compiles it at first use."""
    outside = [(name, snapshot(value)) for name, value in outside_values(rule._function, set())]
    if rule._compiled is None:
        with _COMPILING:
            if rule._compiled is None:
                rule._compiled_with = outside
                rule._compiled = _compile(rule)
    for now, then in zip(outside, rule._compiled_with, strict=False):
        if now != then:  # numba has compiled the old value in as a constant
            raise InputError(
                f"rule {rule.name} reads {then[0]}, which has changed since the rule first ran."
                " Make it a Parameter, or define the rule again."
            )
    return rule._compiled


def _compile(rule: Rule) -> "CompiledPick":
    from rules.compiled.formula import compile_pick, formula_pick
    from rules.compiled.internals import COMPILE_ERRORS
    from rules.compiled.jit import require_compiler
    from rules.compiled.queue_rules import queue_pick

    require_compiler()
    function = pick = rule._function
    for name, value in outside_values(function, set()):
        if is_random(value):
            raise InputError(
                f"rule {rule.name} calls {name}, so one seed would not give one result. For the"
                " random rule, give any rule with --adherence 0, or adherence=0 in Python."
            )
    # Once more, as a helper or a global may be defined below the rule.
    check_choices(rule.name, function, rule.parameters, of_a_queue=is_queue_rule(rule))
    try:
        if rule._kind == "job":
            pick = formula_pick(function, len(rule.parameters), rule._scale_free)
        elif rule._kind == "queue":
            pick = queue_pick(rule.name, function, len(rule.parameters))
        # A user's formula may depend on any file, so no cache could tell that it is out of date.
        return compile_pick(pick, function.__name__ if is_built_in(function) else None)
    except COMPILE_ERRORS as error:
        raise InputError(explain(rule.name, function, error, is_queue_rule(rule))) from error
