"""How a job chooses among alternatives. Every rule has these parameters, after its own.

It goes where it is expected to finish first: once a machine has done what it is doing,
route-queue x its share of the queue, route-setup x the job's set-up, and the job's own work.
"""

from rules.parameter import Parameter

# With a hyphen, so that no formula can have a parameter of the same name.
ROUTING = {
    "route-queue": Parameter(1, 0, 2, about="how much the queue at an alternative counts"),
    "route-setup": Parameter(1, 0, 6, about="how much the set-up at an alternative counts"),
}
