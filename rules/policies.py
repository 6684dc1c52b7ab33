"""The policies for routing, crews, batches, holds and weights. Every rule has these parameters too.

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
    # Which jobs may begin a batch.
    "batch-min": Parameter(0, 0, 1, most=1, about=
        "a machine waits until a batch is this share full"),
    "batch-wait": Parameter(1, 0, 4, most=100, about=
        "unless a job has waited so many times its duration"),
    "batch-fill": Parameter(0, 0, 1, most=1, about=
        "a batch must be this share of the fullest that could start"),
    # Jobs on their way compete with the pick. If one of them wins, the machine waits for it.
    "hold-for": Parameter(0, 0, 1, most=100, about=
        "jobs expected within this share of the pick's duration compete with it"),
    "hold-price": Parameter(0, 0, 12, most=1000, about=
        "such a job counts as longer by this x its time to arrive x the jobs that wait"),
    # The rule sees the whole queue, but only its heaviest jobs can win.
    "weight-first": Parameter(0, 0, 1, integer=True, most=1, about=
        "1 takes a heavier order before a lighter one, and the rule decides among equals"),
}
# fmt: on
HOLDS = ("hold-for", "hold-price")
ROOM_TO_ROUND = 1 + 1e-9  # so that sizes of 0.1 and 0.2 fit into a batch of 0.3


def place_of(policy: str) -> int:
    """Returns the policy's index in the array of policy values that compiled code gets."""
    return list(POLICIES).index(policy)


# The arithmetic of the policies. The engine compiles these functions, the `Dispatcher` calls them,
# and an export translates them. So each takes plain numbers, and calls none of the others.


def route_work(
    route_queue: float, route_setup: float, queue: float, setup: float, duration: float
) -> float:
    """Returns the time that an alternative is expected to take once its machine is free."""
    return route_queue * queue + route_setup * setup + duration


def queue_competes(crew_queue: float, length: float, longest: float) -> bool:
    """Returns whether a queue is long enough to compete for a crew."""
    return length >= crew_queue * longest


def wait_competes(crew_wait: float, wait: float, longest: float) -> bool:
    """Returns whether a queue's longest wait is long enough to compete for a crew."""
    return wait * ROOM_TO_ROUND >= crew_wait * longest


def is_full_enough(share: float, fill: float) -> bool:
    """Returns whether a batch that is `fill` full reaches the required `share`."""
    return fill * ROOM_TO_ROUND >= share


def batch_patience(batch_wait: float, duration: float) -> float:
    """Returns how long a job waits for a fuller batch."""
    return batch_wait * duration


def hold_window(hold_for: float, pick_duration: float) -> float:
    """Returns the time within which a job must be expected to compete with the pick."""
    return hold_for * pick_duration


def idle_cost(hold_price: float, waiting: float, time_to_arrive: float) -> float:
    """Returns the time added to the duration of a job on its way, for keeping a machine idle."""
    return hold_price * waiting * abs(time_to_arrive)
