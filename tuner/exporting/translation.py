"""Translates a formula's Python source into steps and an expression."""

import ast
import builtins
import inspect
import math
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from numbers import Real
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple

from rules.compiled.lanes import where
from rules.compiled.logarithm import ln
from rules.errors import InputError
from tuner.exporting.expression import HUGE, Expression, Number, as_number, call, is_condition
from tuner.exporting.steps import Steps

Scope = ChainMap[str, Any]  # by name: expressions, the job, and Python's own objects
_OPERATORS: dict[type, str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "pow", ast.FloorDiv: "//",
    ast.Mod: "%", ast.USub: "neg", ast.UAdd: "float", ast.Not: "not", ast.BitAnd: "and",
    ast.BitOr: "or", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==",
    ast.NotEq: "!=",
}  # fmt: skip
_BASIC_FUNCTIONS = ("abs", "exp", "floor", "sqrt", "pow", "sin", "cos", "tan", "atan")
# The other functions of Python, math and numpy, in terms of those.
_DERIVED = {
    "//": "floor(a / b)", "%": "a - b * floor(a / b)", "float": "a", "float64": "a",
    "int": "trunc(a)", "trunc": "floor(a) if a > 0 else ceil(a)", "ceil": "-floor(-a)",
    "log": "ln(a)", "log2": "ln(a) / ln(2)", "log10": "ln(a) / ln(10)", "log1p": "ln(1 + a)",
    "expm1": "exp(a) - 1", "fabs": "abs(a)", "absolute": "abs(a)", "power": "a ** b",
    "hypot": "sqrt(a * a + b * b)", "copysign": "abs(a) if b >= 0 else -abs(a)",
    "tanh": "1 - 2 / (exp(2 * a) + 1)", "minimum": "min(a, b)", "maximum": "max(a, b)",
    "where": "b if a else c",
}  # fmt: skip
_PLAIN = {**vars(math), "ln": ln, "abs": abs, "min": min, "max": max}


class Macro(NamedTuple):
    """A function that builds an expression from its arguments during translation."""

    expand: Callable[..., Expression]


class _Untranslatable(Exception):
    pass


class Translator:
    def __init__(self, steps: Steps) -> None:
        self._steps = steps
        self._callers: list[object] = []

    def text(self, formula: str, names: Mapping[str, Any]) -> Expression:
        return self._value(ast.parse(formula, mode="eval").body, ChainMap({**_PLAIN, **names}))

    def function(self, function: Any, *args: Any, **keywords: Any) -> Expression:
        """Translates a call of the function. A job is passed as a namespace of its symbols."""
        function = getattr(function, "py_func", function)  # one that numba has compiled
        if function in self._callers:
            raise _Untranslatable
        definition, lines = _source(function)
        bound = inspect.signature(function).bind(*args, **keywords)
        bound.apply_defaults()
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        closure = {name: cell.cell_contents for name, cell in cells}
        scope = ChainMap(dict(bound.arguments), closure, function.__globals__, vars(builtins))
        if isinstance(definition, ast.Lambda):
            body: list[ast.stmt] = [ast.copy_location(ast.Return(definition.body), definition)]
        else:
            body = definition.body

        self._callers.append(function)
        try:
            result = self._block(body, scope)
            if result is None:
                raise _Untranslatable(definition.lineno)
        except _Untranslatable as error:
            (line,) = error.args
            raise InputError(
                f"{function.__code__.co_filename}, line {line}: cannot export"
                f" `{lines[line - 1].strip()}`. An exported formula may use numbers, the job's"
                " fields, arithmetic, if, functions of its own, and min, max, abs, ln, exp, sqrt"
                " and their like."
            ) from None
        self._callers.pop()
        return result

    def _block(self, statements: Sequence[ast.stmt], scope: Scope) -> Expression | None:
        """Translates the statements, and returns their return value, or None if there is none."""
        for place, statement in enumerate(statements):
            try:
                if isinstance(statement, ast.Return) and statement.value:
                    return self._value(statement.value, scope)
                if isinstance(statement, ast.If) and _returns(statement):
                    return self._returning_if(statement, statements[place + 1 :], scope)
                self._run(statement, scope)
            except _Untranslatable as error:
                raise _Untranslatable(*error.args or [statement.lineno]) from None
        return None

    def _returning_if(self, branch: ast.If, rest: Sequence[ast.stmt], scope: Scope) -> Expression:
        condition = self._value(branch.test, scope)
        then = self._block([*branch.body, *rest], scope.new_child())
        otherwise = self._block([*branch.orelse, *rest], scope.new_child())
        if then is None or otherwise is None:
            raise _Untranslatable
        return call("if", condition, then, otherwise)

    def _run(self, statement: ast.stmt, scope: Scope) -> None:
        match statement:
            case ast.Pass() | ast.Expr(ast.Constant() | ast.Call(ast.Name("print"))):
                pass
            case ast.Assign(targets, value) if all(isinstance(t, ast.Name) for t in targets):
                result = self._value(value, scope)
                for target in targets:
                    self._assign(ast.unparse(target), result, scope)
            case ast.AnnAssign(ast.Name(name), _, value):
                self._assign(name, self._value(value, scope), scope)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                results = [self._value(value, scope) for value in values]
                for target, result in zip(targets, results, strict=False):
                    self._assign(ast.unparse(target), result, scope)
            case ast.AugAssign(ast.Name(name) as target, op, value):
                self._assign(name, self._value(ast.BinOp(target, op, value), scope), scope)
            case ast.If(test, body, orelse):
                condition = self._value(test, scope)
                then = scope.new_child()
                otherwise = scope.new_child()
                self._block(body, then)
                self._block(orelse, otherwise)
                for name in {**then.maps[0], **otherwise.maps[0]}:
                    ways = [_expression(side[name]) for side in (then, otherwise) if name in side]
                    self._assign(name, call("if", condition, ways[0], ways[-1]), scope)
            case _:
                raise _Untranslatable

    def _assign(self, name: str, value: Expression, scope: Scope) -> None:
        scope[name] = self._steps.add(name, value, of_the_rule=True)

    def _value(self, node: ast.expr | None, scope: Scope) -> Expression:
        return _expression(self._object(node, scope))

    def _object(self, node: ast.expr | None, scope: Scope) -> Any:
        def value(part: ast.expr) -> Expression:
            return self._value(part, scope)

        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name) if name in scope:
                return scope[name]
            case ast.Tuple(items):
                return tuple(map(value, items))
            case ast.Attribute(owner, name):
                found = self._object(owner, scope)
                if isinstance(found, ModuleType | SimpleNamespace):
                    return getattr(found, name, None)
            case ast.UnaryOp(op, operand):
                return self._apply(_OPERATORS.get(type(op)), [value(operand)])
            case ast.BinOp(left, op, right):
                return self._apply(_OPERATORS.get(type(op)), [value(left), value(right)])
            case ast.BoolOp(op, parts):
                joint = "and" if isinstance(op, ast.And) else "or"
                return reduce(lambda a, b: _boolean_operator(joint, a, b), map(value, parts))
            case ast.Compare(left, ops, rights):
                sides = [value(side) for side in (left, *rights)]
                links = [
                    self._apply(_OPERATORS.get(type(op)), sides[place : place + 2])
                    for place, op in enumerate(ops)
                ]
                return reduce(lambda a, b: call("and", a, b), links)
            case ast.IfExp(test, body, orelse):
                return call("if", value(test), value(body), value(orelse))
            case ast.Call(function, args, keywords):
                named = {str(word.arg): self._object(word.value, scope) for word in keywords}
                given = [self._object(arg, scope) for arg in args]
                return self._called(self._object(function, scope), given, named)
        raise _Untranslatable

    def _called(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Expression:
        if isinstance(function, Macro):
            return function.expand(*args, **keywords)
        if function is ln:
            return call("ln", *map(_expression, args))
        module = str(getattr(function, "__module__", "numpy")).partition(".")[0]
        if module in ("builtins", "math", "numpy") or function is where:
            return self._apply(getattr(function, "__name__", None), list(map(_expression, args)))
        if not inspect.isfunction(getattr(function, "py_func", function)):
            raise _Untranslatable
        return self.function(function, *args, **keywords)

    def _apply(self, op: str | None, args: list[Expression]) -> Expression:
        if op in ("min", "max"):
            return reduce(lambda a, b: call(op, a, b), args)
        if op in _DERIVED:
            return self.text(_DERIVED[op], dict(zip("abc", args, strict=False)))
        if op is None or op not in (*_OPERATORS.values(), *_BASIC_FUNCTIONS):
            raise _Untranslatable
        return call(op, *args)


def _boolean_operator(joint: str, left: Expression, right: Expression) -> Expression:
    """Translates Python's `and` or `or`, which gives one of its operands, as in `job.W or 1`."""
    if is_condition(left) and is_condition(right):
        return call(joint, left, right)
    if joint == "and":
        return call("if", left, right, Number(0.0))
    return call("if", left, as_number(left), right)


def _expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, Real) and not math.isnan(value):
        return Number(max(min(float(value), HUGE), -HUGE))
    raise _Untranslatable


def _returns(statement: ast.stmt) -> bool:
    return any(isinstance(node, ast.Return) for node in ast.walk(statement))


def _source(function: Any) -> tuple[ast.FunctionDef | ast.Lambda, list[str]]:
    code = function.__code__
    try:
        lines, _ = inspect.findsource(function)
    except OSError:
        lines = []
    found = [
        node
        for node in ast.walk(ast.parse("".join(lines)))
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and getattr(node, "name", "<lambda>") == code.co_name
        and [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
    ]
    if len(found) != 1:
        raise InputError(
            f"cannot export {code.co_name}, as its source is not at hand. Put it in a file, on"
            " lines of its own."
        )
    return found[0], lines
