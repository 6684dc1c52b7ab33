"""Every import from numba's internal modules, which may change between its versions.

pyproject.toml therefore allows only the versions of numba that the tests have been run on.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, event
from numba.core import ir as numba_ir
from numba.core.base import BaseContext as Context
from numba.core.ccallback import CFunc as CompiledPick
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.core.ir_utils import build_definitions
from numba.core.typing import Context as Typing
from numba.core.typing.templates import AttributeTemplate, Signature
from numba.core.untyped_passes import IRProcessing
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

__all__ = [
    "AttributeTemplate", "CompiledPick", "Context", "Signature", "Typing", "cgutils", "event",
    "leading_zeros", "trailing_zeros",
]  # fmt: skip
COMPILE_ERRORS = (NumbaError, UnsupportedBytecodeError)
# Passes for closures, literals, with statements and array expressions, which no helper has.
_SKIPPED_PASSES = {
    "with_lifting", "inline_closure_likes", "make_function_op_code_to_jit_function",
    "inline_inlinables", "find_literally", "literal_unroll", "LiteralPropagation",
    "nopython_rewrites",
}  # fmt: skip
Builder: TypeAlias = ir.IRBuilder
Values: TypeAlias = list[ir.Value]
Emit: TypeAlias = Callable[..., ir.Value | None]  # writes an operation's instructions
Intrinsic: TypeAlias = tuple[Signature, Emit]


class _OnlyForLinking(JITCodeLibrary):
    """A library that keeps a helper's instructions for its callers, and emits no machine code."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # there is no machine code to give it to

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@register_pass(mutates_CFG=False, analysis_only=False)
class _ConstantFields(FunctionPass):
    """Inlines the flags that a named tuple's class fixes, so dead branches are not compiled."""

    _name = "constant_fields"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        kinds = dict(zip(function.arg_names, state.args, strict=True))
        for block in function.blocks.values():
            for line in block.find_insts(numba_ir.Assign):
                if getattr(line.value, "op", None) == "getattr":
                    owner = getattr(kinds.get(line.value.value.name), "instance_class", None)
                    if isinstance(flag := getattr(owner, line.value.attr, None), bool):
                        line.value = numba_ir.Const(flag, line.loc)
        function._definitions = build_definitions(function.blocks)
        return True


class HelperCompiler(Compiler):
    """Compiles a helper only for linking, as numba would optimise its callees again each time."""

    def __init__(self, typing: Typing, target: Context, _: object, *rest: object) -> None:
        super().__init__(typing, target, _OnlyForLinking(target.codegen(), "helper"), *rest)

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(_ConstantFields, IRProcessing)
        pipeline.passes = [
            stage for stage in pipeline.passes if stage[0].name() not in _SKIPPED_PASSES
        ]
        pipeline.finalize()
        return [pipeline]
