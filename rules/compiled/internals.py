"""All that is taken from the parts of numba that it does not promise to keep.

pyproject.toml therefore allows only the versions of numba that the tests have been run on.
"""

from collections.abc import Callable
from typing import TypeAlias

from llvmlite import ir
from numba.core import cgutils, event
from numba.core.base import BaseContext as Context
from numba.core.ccallback import CFunc as CompiledPick
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.core.typing import Context as Typing
from numba.core.typing.templates import AttributeTemplate, Signature
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

__all__ = [
    "AttributeTemplate", "CompiledPick", "Context", "Signature", "Typing", "cgutils", "event",
    "leading_zeros", "trailing_zeros",
]  # fmt: skip
COMPILE_ERRORS = (NumbaError, UnsupportedBytecodeError)
Builder: TypeAlias = ir.IRBuilder
Values: TypeAlias = list[ir.Value]
Emit: TypeAlias = Callable[..., ir.Value | None]  # writes an operation's instructions
Intrinsic: TypeAlias = tuple[Signature, Emit]
