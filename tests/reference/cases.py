"""Random shops as plain data, with whole numbers of hours for times."""

import datetime as dt
import itertools
from dataclasses import dataclass, field, replace

import numpy as np

import tuner
from tuner import Operation, Order

MONDAY = dt.datetime(2027, 3, 1)
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


@dataclass
class Case:
    orders: list
    machines: dict
    changeovers: dict = field(default_factory=dict)  # by (centre or None, from or None, to)
    down: list = field(default_factory=list)  # (centre, machine or None, begin, end) on the wall
    shift: tuple = None  # days a week from Monday, first hour, hours
    center_shift: dict = field(default_factory=dict)  # likewise, or "always"
    holidays: tuple = ()  # days after MONDAY
    start: int = 0  # hours after MONDAY
    crew: dict = field(default_factory=dict)
    batch: dict = field(default_factory=dict)

    def stamp(self, hour):
        return MONDAY + dt.timedelta(hours=self.start + hour) if self.shift else hour

    def hour(self, stamp):
        return (stamp - self.stamp(0)).total_seconds() / 3600 if self.shift else stamp

    def settings(self):
        def text(shift):
            if shift == "always":
                return shift
            days, first, hours = shift
            return f"Mon-{DAYS[days - 1]} {first:02}:00-{(first + hours) % 24:02}:00"

        settings = {
            "crew": self.crew,
            "batch": self.batch,
            "changeovers": [(*key, time) for key, time in self.changeovers.items()] or None,
            "down": [
                f"{center}{'' if m is None else f' #{m + 1}'}={self.stamp(a)}/{self.stamp(b)}"
                for center, m, a, b in self.down
            ],
        }
        if self.shift:
            settings |= {
                "start": self.stamp(0),
                "shift": text(self.shift),
                "holiday": [MONDAY.date() + dt.timedelta(day) for day in self.holidays],
                "center_shift": {name: text(each) for name, each in self.center_shift.items()},
            }
        return settings

    def shop(self):
        return tuner.build_shop(self.orders, self.machines, **self.settings())

    def on_shift(self, hour, center=None):
        shift = self.center_shift.get(center, self.shift)
        if shift in (None, "always"):
            return True
        days, first, hours = shift
        day, since = divmod(self.start + hour - first, 24)
        return day % 7 < days and day not in self.holidays and since < hours

    def works(self, hour, center, machine):
        down = (c == center and m in (None, machine) and a <= hour < b for c, m, a, b in self.down)
        return self.on_shift(hour, center) and not any(down)

    def setup(self, way, before):
        after, fixed = way.family, way.setup * (way.family is None)
        for center in (way.work_center, None):
            for pair in [(before, after), (before, "*"), ("*", after), ("*", "*")]:
                if (center, *pair) in self.changeovers and not (before == after and "*" in pair):
                    return fixed + self.changeovers[center, *pair]
        return fixed if after == before else way.setup

    def opening(self, working_hours):
        """The hour on the wall at which the shop goes on after so many."""
        worked = (hour for hour in itertools.count() if self.on_shift(hour))
        return working_hours and next(itertools.islice(worked, working_hours, None))


def ways(step):
    """Each way to do a step of a route."""
    if not isinstance(step, Operation):
        return [Operation(*step)]
    others = dict(step.alternatives).items()
    same = {"setup": step.setup, "family": step.family, "wait": step.wait}
    same |= {"not_before": step.not_before, "needs": step.needs, "size": step.size}
    return [step, *(Operation(center, duration, **same) for center, duration in others)]


def length(way):
    return way.duration + (way.setup if way.family is None else 0)


def shortest(step):
    return min(step, key=lambda way: length(way) + way.wait)


def work_in(steps):
    return sum(length(shortest(step)) + shortest(step).wait for step in steps)


def on_machines(steps):
    return [way for way in map(shortest, steps) if way.duration + way.setup]


def rich_case(seed, jobs=None):
    """Each feature is there in most cases, and in some it is not."""
    random = np.random.default_rng(seed)
    names = ["setup", "family", "wait", "choice", "parts", "running", "unlimited", "down", "dates"]
    names.append("material")
    has = {name: random.random() < 0.75 for name in names}

    def whole(low, high):
        return int(random.integers(low, high + 1))

    def sometimes(feature, chance):
        return has[feature] and random.random() < chance

    counts = {f"M{n}": [1, 1, 2, 3][whole(0, 3)] for n in range(1, whole(2, 5) + 1)}
    if has["unlimited"]:
        counts["M1"] = "unlimited"
    centers, busy, orders = list(counts), [], []

    def operation():
        own, *others = map(str, random.permutation(centers))
        duration = whole(0, 9)
        return Operation(
            own,
            duration,
            setup=whole(0, 4) * (duration > 0 and sometimes("setup", 0.7)),
            family="abcd"[whole(0, 3)] if sometimes("family", 0.8) else None,
            wait=whole(1, 6) * sometimes("wait", 0.3),
            not_before=whole(1, 40) * sometimes("material", 0.15),
            alternatives={c: whole(1, 9) for c in others if duration and sometimes("choice", 0.2)},
        )

    count = jobs or whole(2, 25)
    rank = random.permutation(count).tolist()  # a parent has a lower one, so there is no circle
    parents = [rank.index(whole(0, r - 1)) if r and sometimes("parts", 0.3) else None for r in rank]
    for job, parent in enumerate(parents):
        route = [operation() for _ in range(whole(1, 4))]
        release, first = whole(0, 30) * whole(0, 1), route[0]
        room = busy.count(first.work_center) != counts[first.work_center]
        if sometimes("running", 0.2) and first.duration and room and job not in parents:
            busy.append(first.work_center)
            own = {"family": first.family, "wait": first.wait, "status": "running"}
            route[0], release = Operation(first.work_center, first.duration, **own), 0
        due = None if parent is not None and whole(0, 2) else whole(-10, 120)
        name = None if parent is None else f"J{parent}"
        orders.append(Order(f"J{job}", route, due, release, 2 ** whole(0, 2), name))

    used = [way for order in orders for step in order.route for way in ways(step)]
    centers = sorted({way.work_center for way in used})
    case = Case(orders, {center: counts[center] for center in centers})

    def any_of(options):
        return options[whole(0, len(options) - 1)]

    families = sorted({way.family for way in used} - {None})
    for _ in range(whole(0, 12) if families else 0):
        key = any_of([None, *centers]), any_of([None, "*", *families]), any_of(["*", *families])
        case.changeovers[key] = whole(0, 6)
    for _ in range(whole(1, 4) * has["down"]):
        center, begin = any_of(centers), whole(0, 90)
        numbers = () if counts[center] == "unlimited" else range(counts[center])
        case.down.append((center, any_of([None, *numbers]), begin, begin + whole(1, 30)))
    if has["dates"]:
        case.shift, case.start = (whole(4, 7), whole(0, 10), whole(8, 16)), whole(0, 167)
        case.holidays = tuple(whole(0, 20) for _ in range(whole(0, 2)))
        for center in centers[: whole(0, 3)]:
            own = whole(3, 7), whole(0, 23), whole(6, 16)
            case.center_shift[center] = any_of(["always", own, own])
    return case


def constrained_case(seed, jobs=None):
    """A rich case with crews, batches or both."""
    case, random = rich_case(seed, jobs), np.random.default_rng([seed, 1])
    if seed % 3:
        case.crew = {name: int(random.integers(1, 4)) for name in ("Ann", "Die", "Jig")}
    if seed % 3 != 1:
        limited = [name for name, count in case.machines.items() if count != "unlimited"]
        case.batch = {name: int(random.integers(3, 7)) for name in limited[: random.integers(1, 3)]}
    free, everywhere = dict(case.crew), random.random() < 0.3

    def constrained(step):
        needs = [
            name + (":setup" if random.random() < 0.3 else "")
            for name in case.crew
            if random.random() < 0.4
        ]
        needs = list(case.crew)[:1] if everywhere else needs
        for name in [*needs] if step.status == "running" else ():
            if name in free:
                free[name] -= 1
                needs = [each for each in needs if each != name or free[name] >= 0]
        family = step.family and "ab"[step.family > "b"] if not case.changeovers else step.family
        return replace(step, needs=needs, size=int(random.integers(1, 4)), family=family)

    case.orders = [replace(o, route=list(map(constrained, o.route))) for o in case.orders]
    return case


def needs_of(way, sets_up):
    """By crew: whether it is for the set-up only."""
    needs = {need.removesuffix(":setup"): need.endswith(":setup") for need in way.needs}
    return {crew: only for crew, only in needs.items() if sets_up or not only}


def some_case(seed, jobs=None):
    return (constrained_case if seed % 2 else rich_case)(seed, jobs)
