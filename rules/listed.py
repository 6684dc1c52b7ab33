"""A placeholder rule for simulations that follow a dispatch list. It is not in the catalogue."""

from rules.definition import rule
from rules.job import Job


@rule("LIST", scale_free=True)
def listed(job: Job) -> float:
    """All jobs tie, and the simulator settles ties by the list."""
    return 0.0
