"""Choose and tune job shop dispatching rules. `__init__.pyi` lists the public API."""

import lazy_loader

from rules.errors import InputError
from tuner.version import VERSION

__version__ = VERSION
# At first use, so that --help need not load numpy or numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__ += [InputError.__name__]
