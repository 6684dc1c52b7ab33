"""All that is taken from the parts of numba that it does not promise to keep.

pyproject.toml therefore allows only the versions of numba that the tests have been run on.
"""

from numba.core import cgutils, event
from numba.core.base import BaseContext as Context
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.core.typing import Context as TypingContext
from numba.core.typing.templates import AttributeTemplate, Signature
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

__all__ = [
    "COMPILE_ERRORS", "AttributeTemplate", "Context", "Signature", "TypingContext", "cgutils",
    "event", "leading_zeros", "trailing_zeros",
]  # fmt: skip
COMPILE_ERRORS = (NumbaError, UnsupportedBytecodeError)
