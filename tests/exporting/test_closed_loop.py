"""Whole shops that are run by nothing but a `Dispatcher` or an export, against the simulator."""

import json

import numpy as np
import pytest

import tuner
from rules import queue_rule
from rules.catalogue import catalogue
from tests.exporting.forms import by_python, priced

HOLDS = [
    "SPT:hold-for=0.5,hold-price=1",
    "EDD:hold-for=0.4",
    "ATC:hold-for=0.9,hold-price=2",
    "ECR-II:hold-for=0.8,hold-price=1",
    "SPT:hold-for=0.9,hold-price=1,weight-first=1",
    "ECR-II:hold-for=0.8,weight-first=1",
]
MACHINES = {"M1": 1, "M2": 2, "M3": 1, "M4": 1}


def random_orders(seed):
    """Times have many digits, so that nothing ties by chance. Half of the orders start at once."""
    random = np.random.default_rng(seed)

    def time(most):
        return int(random.integers(1, most * 1_000_000))

    return [
        tuner.Order(
            f"J{job:02}",
            [
                (f"M{center + 1}", time(9))
                for center in random.permutation(4)[: random.integers(1, 5)]
            ],
            due=time(50) - 5_000_000,
            release=time(15) * (job % 2),
            weight=int(random.choice([1, 2, 4])),
        )
        for job in range(14)
    ]


@queue_rule("TIRED")
def tired(queue):
    queue.memory[:, 2] += queue.queue_length
    return abs(queue.p - 0.9 * queue.l) / queue.memory[:, 2]


PLUGINS = [tired, priced]


def planned(orders, spec):
    shop = tuner.build_shop(orders, MACHINES)
    plan = tuner.simulate(shop, spec, plugins=PLUGINS, noise=0).operations
    return {(row.job, row.step): row.start for row in plan.itertuples()}


class Floor:
    """The open operations as an export reads them, with times from now."""

    def __init__(self, orders):
        self.rows = [
            {"job": order.name, "step": step, "work_center": center, "duration": time, "running": 0}
            | {"due": order.due, "weight": order.weight, "release": order.release}
            | {"joined": order.release, "total_work": sum(time for _, time in order.route)}
            for order in orders
            for step, (center, time) in enumerate(order.route, 1)
        ]
        self.now = 0

    def routes(self):
        routes = {}
        for row in self.rows:
            if row["release"] <= 0:
                routes.setdefault(row["job"], []).append(row)
        return routes

    def at(self, center, running):
        firsts = (route[0] for route in self.routes().values())
        return [row for row in firsts if (row["work_center"], row["running"]) == (center, running)]

    def run(self, in_turn, decide):
        """Each operation's start. `decide` gives the job to start at a centre, or None to wait."""
        starts, held = {}, set()
        while self.rows:
            while free := [
                center
                for center, machines in MACHINES.items()
                if center not in held and self.at(center, 0) and len(self.at(center, 1)) < machines
            ]:
                if job := decide(center := in_turn(free)):
                    row = self.routes()[job][0]
                    row["running"] = 1
                    starts[job, row["step"]] = self.now
                else:
                    held.add(center)
            held -= self.advance()
        return starts

    def advance(self):
        """To the next event. Returns the centres where a job arrives or a machine comes free."""
        waits = [row["duration"] if row["running"] else row["release"] for row in self.rows]
        passed = min(wait for wait in waits if wait > 0)
        self.now += passed
        for row in self.rows:
            row |= {key: row[key] - passed for key in ("due", "release", "joined")}
            row["duration"] -= passed * row["running"]
        done = [row for row in self.rows if row["duration"] == 0]
        self.rows = [row for row in self.rows if row["duration"]]
        for row in self.rows:
            if any(row["job"] == other["job"] for other in done):
                row["joined"] = 0
        arrived = [route[0] for route in self.routes().values() if route[0]["joined"] == 0]
        return {row["work_center"] for row in done + arrived}


def run_by_dispatcher(orders, spec):
    """As the manual says: at one instant, the centre with the shortest pick goes first."""
    floor, dispatcher = Floor(orders), tuner.Dispatcher(spec, plugins=PLUGINS)

    def job(route, joined):
        row = route[0]
        return tuner.WaitingJob(
            name=row["job"],
            work_left=sum(later["duration"] for later in route),
            due=row["due"] + floor.now,
            joined=joined + floor.now,
            **{key: row[key] for key in ("duration", "total_work", "weight")},
        )

    def waiting(center):
        return [job(floor.routes()[row["job"]], row["joined"]) for row in floor.at(center, 0)]

    def restored():
        state = json.loads(json.dumps(dispatcher.state()))
        return tuner.Dispatcher(spec, state=state, plugins=PLUGINS)

    def pick_time(center):
        return restored().pick(floor.now, waiting(center), coming=[]).duration

    def decide(center):
        nonlocal dispatcher
        dispatcher = restored()
        coming = [
            job(rest, first["duration"])
            for first, *rest in floor.routes().values()
            if first["running"] and rest and rest[0]["work_center"] == center
        ]
        free_in = [row["duration"] for row in floor.at(center, 1)]
        free_in += [0] * (MACHINES[center] - len(free_in) - 1)
        free_at = [floor.now + time for time in free_in]
        answer = dispatcher.pick(floor.now, waiting(center), coming=coming, others_free_at=free_at)
        return None if isinstance(answer, tuner.Wait) else answer.name

    return floor.run(lambda free: min(free, key=pick_time), decide)


@pytest.mark.parametrize("spec", [*HOLDS, "TIRED:hold-for=0.8,hold-price=0.5"])
def test_a_dispatcher_holds_as_the_simulator_does(spec):
    shops = list(map(random_orders, range(8)))
    for orders in shops:
        assert run_by_dispatcher(orders, spec) == planned(orders, spec)
    assert any(planned(each, spec) != planned(each, spec.partition(":")[0]) for each in shops)


def run_by_export(orders, spec, in_turn):
    module, floor = {}, Floor(orders)
    exec(tuner.export(spec, "python", plugins=PLUGINS), module)
    centers = [{"work_center": name, "machines": count} for name, count in MACHINES.items()]

    def decide(center):
        queue = [row for row in module["rank"](floor.rows, centers) if row["work_center"] == center]
        for given in queue:
            memory = {key: given[key] for key in ("extended_by", "extensions") if key in given}
            for row in floor.routes()[given["job"]]:
                row |= memory
        return None if queue[0].get("wait_for") else queue[0]["job"]

    return floor.run(in_turn, decide)


@pytest.mark.parametrize(
    "spec",
    [
        *catalogue(priced),
        "ATC:resolution=0.001",
        "ATC:weight-first=1",
        "ECR-II:k=1.5,u=2.5,from_now=1",
    ],
)
def test_an_export_picks_as_the_simulator_does(spec):
    for orders in map(random_orders, range(4)):
        assert run_by_export(orders, spec, min) == planned(orders, spec)


@pytest.mark.parametrize("in_turn", [min, max])
@pytest.mark.parametrize("spec", HOLDS)
def test_an_export_holds_as_the_simulator_does_whichever_centre_is_asked_first(spec, in_turn):
    for orders in map(random_orders, range(12)):
        assert run_by_export(orders, spec, in_turn) == planned(orders, spec)


def test_an_export_waits_for_a_job_that_starts_at_this_instant():
    orders = [tuner.Order("long", [("M", 10)], 20), tuner.Order("short", [("Z", 1), ("M", 2)], 20)]
    centers = [{"work_center": name, "machines": 1} for name in "MZ"]
    ((at_m, at_z),) = by_python(HOLDS[0], [(Floor(orders).rows, centers)])
    assert (at_m["job"], at_m["wait_for"], at_m["wait_until"]) == ("long", "short", 6)
    assert (at_z["job"], at_z["wait_for"]) == ("short", None)
