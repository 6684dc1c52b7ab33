import numba
import pytest

import tuner
from rules import ecr
from rules.compiled import queue as q
from rules.compiled.pointers import pointers
from tests.helpers import random_orders
from tuner.api.waiting import ShopState

# The paper's Section 3.2: at t = 30, jobs 2, 3 and 4 wait for M3.
EXAMPLE = [
    tuner.WaitingJob(name=name, duration=p, work_left=r, total_work=r, due=d, joined=0)
    for name, p, r, d in (("2", 10, 25, 70), ("3", 20, 45, 70), ("4", 15, 40, 90))
]


@numba.njit
def influence(floats, slot):
    return ecr.influence(pointers((floats,))[0], 0, 3, 30.0, slot)


@pytest.mark.parametrize("reduction", [0, 1, 2])
def test_the_papers_worked_example(reduction):
    dispatcher = tuner.Dispatcher(f"ECR-II:k=2,u=1,from_now=1,reduction={reduction}")
    assert dispatcher.pick(30, EXAMPLE).name == "2"
    floats, _, _ = dispatcher._lay_out(30, EXAMPLE, ShopState(0, 0, 0))
    assert floats[q.PRIVATE_DUE : q.PRIVATE_DUE + 3].tolist() == [70, 120, 90]
    values = [influence(floats, slot) for slot in range(3)]
    assert values == pytest.approx([1.523, 2.255, 2.029], abs=5e-4)


def test_by_default_an_extension_counts_from_the_due_time():
    dispatcher = tuner.Dispatcher("ECR-II:k=2,u=1")
    dispatcher.pick(30, EXAMPLE)
    assert dispatcher.state()["jobs"] == {"3": [70, 160, 1, 2]}


@pytest.mark.parametrize("reduction", [1, 2])
@pytest.mark.parametrize(
    "setting", ["k=2,u=1", "k=1.37,u=0", "k=4.1,u=2.6", "k=1.5,from_now=1", "weight-first=1"]
)
def test_candidate_reduction_equals_the_full_scan(reduction, setting):
    for seed in range(15):
        shop = tuner.build_shop(*random_orders(seed, jobs=150, longest=100_000))
        full, reduced = (
            tuner.simulate(shop, f"ECR-II:{setting},reduction={way}").operations
            for way in (0, reduction)
        )
        assert reduced.equals(full), seed
