"""The decisions beside the pick. Every rule has these parameters, after its own.

Their names have a hyphen, so that no formula can have a parameter of the same name.
"""

from rules.parameter import Parameter

# fmt: off
POLICIES = {
    # A job goes to the alternative at which it is expected to finish first.
    "route-queue": Parameter(1, 0, 2, about=
        "how much the queue at an alternative counts"),
    "route-setup": Parameter(1, 0, 6, about=
        "how much the set-up at an alternative counts"),
    # Centres that could use a free member each propose a job, and the rule picks among those.
    "crew-queue": Parameter(0, 0, 1, most=1, about=
        "only queues of this share of the longest compete for a crew"),
    "crew-wait": Parameter(0, 0, 1, most=1, about=
        "only queues with this share of the longest wait compete for a crew"),
    # Which jobs may begin a load.
    "batch-min": Parameter(0, 0, 1, most=1, about=
        "a machine waits until a load is this share full"),
    "batch-wait": Parameter(1, 0, 4, most=100, about=
        "unless a job has waited so many times its duration"),
    "batch-fill": Parameter(0, 0, 1, most=1, about=
        "a load must be this share of the fullest that could start"),
    # Jobs on their way compete with the pick. If one of them wins, the machine waits for it.
    "hold-for": Parameter(0, 0, 1, most=100, about=
        "jobs expected within this share of the pick's duration compete with it"),
    "hold-price": Parameter(0, 0, 12, most=1000, about=
        "such a job counts as longer by this x its time to arrive x the jobs that wait"),
}
# fmt: on
ROUTE_QUEUE, ROUTE_SETUP, CREW_QUEUE, CREW_WAIT, BATCH_MIN, BATCH_WAIT, BATCH_FILL = range(7)
HOLD_FOR, HOLD_PRICE = range(7, 9)
HOLDS = ("hold-for", "hold-price")
