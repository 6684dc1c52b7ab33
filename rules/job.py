"""What a rule's formula can see. Each symbol is declared here, and nowhere else."""

import math
from collections.abc import Callable
from typing import Annotated, Literal, NamedTuple, get_type_hints

Formula = Callable[..., float]  # takes a job, and then the rule's parameters


class Symbol(NamedTuple):
    about: str  # for the manual and for the command `rules`
    exported: str  # its value, in the steps that `tuner/exporting/program.py` defines
    sign: Literal["any", "not negative", "positive"] = "not negative"
    far_sighted: bool = False  # it is costly, and is computed only for a rule that uses it
    of_the_queue: bool = False  # it is the same for all jobs of a pick


# fmt: off
class Job(NamedTuple):
    """A waiting job at the moment of a pick, in the symbols of the literature.

    Each is described beside its field, and in the manual's table of symbols.
    """

    t: Annotated[float, Symbol("the time now", "0", of_the_queue=True)]
    p: Annotated[float, Symbol("duration of the waiting operation", "seen_time", "positive")]
    r: Annotated[float, Symbol("work left in the job, p included", "work_left", "positive")]
    P: Annotated[float, Symbol("all work of the job", "all_work", "positive")]
    d: Annotated[float, Symbol("due time", "due", "any")]
    s: Annotated[float, Symbol("slack, d - t - r", "due - work_left", "any")]
    q: Annotated[float, Symbol("time waited in this queue", "waited")]
    l: Annotated[float, Symbol("mean p in this queue", "mean_time", "positive", of_the_queue=True)]
    W: Annotated[float, Symbol(
        "sum of p of the other jobs waiting at its next centre, else 0", "work_ahead")]
    p_next: Annotated[float, Symbol("duration of its next operation, else 0", "next_duration")]
    release: Annotated[float, Symbol("its release time", "release", "any")]
    weight: Annotated[float, Symbol("its weight", "importance", "positive")]
    setup: Annotated[float, Symbol("the set-up that this pick would cost now", "changeover")] = 0.0
    mean_setup: Annotated[float, Symbol(
        "the mean set-up in this queue", "mean_setup", of_the_queue=True)] = 0.0
    n: Annotated[float, Symbol(
        "operations left in the job, this one included", "max(steps_left, 1)", "positive",
        far_sighted=True)] = 1.0
    backlog: Annotated[float, Symbol(
        "work that waits or runs at its next centre, for each machine there; else 0", "backlog",
        far_sighted=True)] = 0.0
    backlog_after: Annotated[float, Symbol(
        "the backlog at the centre after that", "backlog_after", far_sighted=True)] = 0.0
    crowd: Annotated[float, Symbol(
        "jobs waiting in the whole shop, for each machine", "crowd", far_sighted=True,
        of_the_queue=True)] = 0.0
    horizon: Annotated[float, Symbol(
        "released work not yet begun at the busiest centre, for each machine", "horizon",
        far_sighted=True, of_the_queue=True)] = 0.0
    utilization: Annotated[float, Symbol(
        "the share of the time so far in which this centre's machines were busy", "utilization",
        far_sighted=True, of_the_queue=True)] = 0.0
    queue_length: Annotated[float, Symbol(
        "jobs in this queue", "max(queue_length, 1)", "positive", of_the_queue=True)] = 1.0
    priced_work: Annotated[float, Symbol(
        "sum of duration x the centre's price, over its later operations", "priced_work",
        far_sighted=True)] = 0.0
    backlog_ahead: Annotated[float, Symbol(
        "sum of the backlogs at the centres of its later operations", "backlog_ahead",
        far_sighted=True)] = 0.0
    feed: Annotated[float, Symbol(
        "sum of the prices of those centres, each the less the later the job would start there",
        "feed", far_sighted=True)] = 0.0
    # fmt: on

    @property
    def ln_r(self) -> float:
        """The logarithm of r, which the simulator computes once per operation, not per pick."""
        return math.log(self.r)

    @property
    def ln_weight(self) -> float:
        """The logarithm of the weight, which the simulator computes once per job."""
        return math.log(self.weight)


SYMBOLS: dict[str, Symbol] = {
    name: hint.__metadata__[0] for name, hint in get_type_hints(Job, include_extras=True).items()
}
FAR_SIGHTED = tuple(name for name, symbol in SYMBOLS.items() if symbol.far_sighted)
PRICED = ("priced_work", "backlog_ahead", "feed")  # they cost a walk along each job's route
KEPT_LOGARITHMS = {"ln_r": "r", "ln_weight": "weight"}
