"""Dispatching rules, and what it takes to write one:

from rules import Parameter, rule

@rule("MY-RULE", c=Parameter(1, 0, 5))
def my_rule(job, c):
    return job.p + c * job.s
"""

from typing import TYPE_CHECKING

from rules.definition import Rule, rule
from rules.job import Job
from rules.lazy import lazy_exports
from rules.parameter import Parameter

if TYPE_CHECKING:
    from rules.compiled.logarithm import ln
else:
    __getattr__ = lazy_exports(__name__, {"rules.compiled.logarithm": ["ln"]})

__all__ = ["Job", "Parameter", "Rule", "ln", "rule"]
