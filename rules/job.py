"""What a rule's formula can see."""

import math
from collections.abc import Callable
from typing import NamedTuple

Formula = Callable[..., float]  # of a job, and then of the rule's parameters


class Job(NamedTuple):
    """A waiting job at the moment of a pick, in the symbols of the literature.

    Attributes
    ----------
    t, p, r, d and the rest
        Each is described beside its field, and in the manual's table of symbols.
    """

    t: float  # the time now
    p: float  # duration of the waiting operation
    r: float  # work left in the job, p included
    P: float  # all work of the job
    d: float  # due time
    s: float  # slack, d - t - r
    q: float  # time waited in this queue
    l: float  # mean p in this queue
    W: float  # sum of p of the other jobs waiting at the job's next centre; 0 on the last operation
    p_next: float  # duration of the job's next operation; 0 on the last
    release: float
    weight: float
    setup: float = 0.0  # the set-up that this pick would cost now, as far as the sequence decides
    mean_setup: float = 0.0  # in this queue
    # These are worked out only for a rule that names them.
    n: float = 1.0  # operations left in the job, this one included
    backlog: float = 0.0  # work that waits or runs at its next centre, for each machine
    backlog_after: float = 0.0  # the same at the centre after that
    crowd: float = 0.0  # jobs waiting in the whole shop, for each machine
    horizon: float = 0.0  # released work not yet begun at the busiest centre, for each machine

    @property
    def ln_r(self) -> float:
        """ln(r). The simulator works it out once for each operation, and not at every pick."""
        return math.log(self.r)

    @property
    def ln_weight(self) -> float:
        """ln(weight), likewise."""
        return math.log(self.weight)


FAR_SIGHTED = Job._fields[Job._fields.index("n") :]
KEPT_LOGARITHMS = ("ln_r", "ln_weight")
