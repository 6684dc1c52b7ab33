from .compiled.logarithm import ln as ln
from .definition import Rule as Rule
from .definition import queue_rule as queue_rule
from .definition import rule as rule
from .job import Job as Job
from .parameter import Choice as Choice
from .parameter import Parameter as Parameter
