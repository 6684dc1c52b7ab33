"""Dispatching rules, and what it takes to write one:

from rules import Parameter, rule

@rule("MY-RULE", c=Parameter(1, 0, 5))
def my_rule(job, c):
    return job.p + c * job.s
"""

import lazy_loader

# `__init__.pyi` lists the public names. They are imported at first use, as `ln` loads numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
