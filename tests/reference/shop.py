"""The shop model in plain Python, an hour at a time. It shares nothing with the engine."""

import itertools
import math
from types import SimpleNamespace

from tests.reference.cases import length, needs_of, on_machines, shortest, ways, work_in
from tests.reference.holds import Holds


def dispatch(case, choose):
    """(Start, centre) of each (job, step) that takes a machine, each job's completion, and the
    time of all set-ups. Hours are those on the wall.
    """
    floor = Floor(case, choose)
    floor.run()
    return floor.starts, floor.done, floor.setup_time


class Floor:
    def __init__(self, case, choose):
        self.case, self.choose, self.starts, self.done = case, choose, {}, {}
        self.setup_time = 0
        self.now = self.t = 0  # on the wall, and in the shop's working time
        # Without shifts of its own at some centre, the hours off shift do not exist.
        self.pauses = not case.center_shift
        centers = sorted(case.machines, key=lambda name: int(name[1:]))
        self.queues = {center: [] for center in centers}
        self.worked = dict.fromkeys(centers, 0)
        self.machines = {
            center: [
                SimpleNamespace(number=number, center=center, family=None, free_at=0)
                for number in range(1 if self.unlimited(center) else case.machines[center])
            ]
            for center in centers
        }
        self.idle = {center: list(self.machines[center]) for center in centers}
        self.jobs = {order.name: self.new_job(order) for order in case.orders}
        for job in self.jobs.values():
            top, job.above, job.released_at = job, 0, job.goes_on
            while top.order.due is None:
                top = self.jobs[top.order.parent]
                job.above += work_in(top.steps)
            job.d = job.x = top.order.due
            job.weight, job.P = top.order.weight, work_in(job.steps) + job.above
        self.holds = Holds(self)
        self.taken = {crew: [] for crew in case.crew}  # until when
        real = [(job, way) for job in self.jobs.values() for step in job.steps for way in step]
        real = [(job, way) for job, way in real if way.duration + way.setup]
        self.scarce = {crew for crew in case.crew if self.can_be_short(crew, real)}
        self.crewed = {way.work_center for _, way in real if self.short(way)}

    def can_be_short(self, crew, real):
        using = [(job.name, way.work_center) for job, way in real if crew in needs_of(way, True)]
        centers = {center for _, center in using}
        machines = sum(math.inf if self.unlimited(c) else self.case.machines[c] for c in centers)
        return self.case.crew[crew] < min(machines, len({name for name, _ in using}))

    def short(self, way):
        return self.scarce & set(needs_of(way, True))

    def unlimited(self, center):
        return self.case.machines[center] == "unlimited"

    def new_job(self, order):
        return SimpleNamespace(
            name=order.name,
            order=order,
            steps=[ways(step) for step in order.route],
            step=1,
            e=0,
            release=order.release,
            goes_on=self.case.opening(order.release),
            parts=sum(other.parent == order.name for other in self.case.orders),
            machine=None,
            on_its_way=False,
        )

    def after(self, hour, hours, works):
        while hours:
            hours, hour = hours - works(hour), hour + 1
        return hour

    def works(self, machine):
        return lambda hour: self.case.works(hour, machine.center, machine.number)

    def axis(self, hour):
        """The time by which expected finishes are compared."""
        return sum(map(self.case.on_shift, range(hour))) if self.pauses else hour

    def run(self):
        loads = []
        for job in self.jobs.values():
            if job.steps and job.steps[0][0].status == "running":
                job.way = job.steps[0][0]
                load = next((each for each in loads if self.fits(job, each)), None)
                loads.append([job]) if load is None else load.append(job)
        for load in loads:
            self.start(load, running=True)
        while len(self.done) < len(self.jobs):
            if self.case.on_shift(self.now) or not self.pauses:
                self.arrive()
                self.serve()
            for center, machines in self.machines.items():
                busy = len(machines) - len(self.idle[center])
                self.worked[center] += busy * self.case.on_shift(self.now)
            self.t += self.case.on_shift(self.now)
            self.now += 1

    def arrive(self):
        for job in self.jobs.values():
            if job.machine and job.machine.free_at <= self.now:
                self.idle[job.machine.center].insert(0, job.machine)
                self.holds.held.discard(job.machine.center)
                job.machine = None
        arriving = []
        while ready := [job for job in self.jobs.values() if self.is_ready(job)]:
            for job in ready:
                if not job.steps:
                    self.done[job.name], job.goes_on = job.goes_on, math.inf
                    if parent := self.jobs.get(job.order.parent):
                        parent.parts -= 1
                        parent.goes_on = max(parent.goes_on, self.done[job.name])
                elif (earliest := self.case.opening(job.steps[0][0].not_before)) > job.goes_on:
                    job.goes_on = earliest
                elif (way := job.steps[0][0]).duration + way.setup == 0:
                    self.leave(job, way, job.goes_on)
                else:
                    job.goes_on = math.inf
                    awaited = self.holds.awaited.get(shortest(job.steps[0]).work_center) is job
                    job.ways = (
                        [shortest(job.steps[0])] if awaited and job.on_its_way else job.steps[0]
                    )
                    job.on_its_way = False
                    arriving.append(job)
        for job in sorted(arriving, key=lambda j: (len(j.ways) > 1, self.place(j))):
            job.way = min(job.ways, key=self.expected_finish) if job.ways[1:] else job.ways[0]
            job.joined, job.ticket = self.t, (self.now, self.place(job))
            if self.unlimited(job.way.work_center) and not self.short(job.way):
                self.start([job])
            else:
                self.queues[job.way.work_center].append(job)
                self.holds.held.discard(job.way.work_center)

    def place(self, job):
        return list(self.jobs).index(job.name)

    def is_ready(self, job):
        return job.goes_on <= self.now and not job.parts

    def changeover(self, way, machine):
        return self.case.setup(way, machine.family) - way.setup * (way.family is None)

    def expected_finish(self, way):
        by_queue, by_setup = self.choose.policy["route-queue"], self.choose.policy["route-setup"]
        machines, queue = self.machines[way.work_center], self.queues[way.work_center]
        ahead = 0
        if len(queue) >= sum(machine.free_at <= self.now for machine in machines):
            ahead = sum(length(job.way) for job in queue) / len(machines)
        finishes = []
        for machine in machines:
            work = by_queue * ahead + by_setup * self.changeover(way, machine) + length(way)
            end = self.after(max(machine.free_at, self.now), math.ceil(work), self.works(machine))
            rounding = (math.ceil(work) - work) * (not way.wait or self.case.on_shift(end - 1))
            end = self.after(end, way.wait, self.case.on_shift)
            finishes.append(self.axis(end) - rounding)
        return round(min(finishes), 9)

    def free(self, center):
        return [machine for machine in self.idle[center] if self.works(machine)(self.now)]

    def serve(self):
        while True:
            if choice := self.next_pick():
                if self.holds.depends_on_others(choice[0]):
                    self.holds.wait_for_others(*choice)
                    continue
            elif not (choice := self.holds.resume()):
                return
            if not self.holds.is_held(*choice):
                self.take_up(choice[0])

    def next_pick(self):
        """A job, and the candidates among which it was picked."""
        alone = ([center] for center in self.queues if center not in self.crewed)
        for centers in (*alone, [center for center in self.queues if center in self.crewed]):
            if competing := self.competing({c: self.candidates(c) for c in centers}):
                proposed = [self.pick(queue) for queue in competing]
                remembered = [(job.x, job.e) for job in proposed]
                chosen = self.pick(proposed, at_its_center=False) if proposed[1:] else proposed[0]
                for job, memory in zip(proposed, remembered, strict=True):
                    job.x, job.e = memory
                return chosen, competing[proposed.index(chosen)]
        return None

    def take_up(self, job):
        load, queue = [job], self.queues[job.way.work_center]
        queue.remove(job)
        while joining := [j for j in queue if self.fits(j, load) and self.staffed([*load, j])]:
            load.append(self.pick(joining))
            queue.remove(load[-1])
        self.start(load)

    def pick(self, queue, at_its_center=True):
        return self.choose(self.observed(queue, at_its_center), self.t, self.now)

    def observed(self, queue, at_its_center=True):
        queue = sorted(queue, key=lambda job: job.ticket)
        for job in queue:
            self.observe(job, queue, at_its_center)
        for job in queue:
            job.mean_setup = sum(other.setup for other in queue) / len(queue)
            job.queue_length = len(queue)
            job.utilization = sum(map(self.utilization, queue)) / len(queue)
        return queue

    def utilization(self, job):
        center = job.way.work_center
        return self.worked[center] / max(self.t, 1) / len(self.machines[center])

    def competing(self, candidates):
        queues = list(filter(None, candidates.values()))
        policy = self.choose.policy
        if policy["weight-first"] and (policy["crew-queue"] or policy["crew-wait"]):
            most = max((job.weight for queue in queues for job in queue), default=0)
            queues = [queue for queue in queues if any(job.weight == most for job in queue)]
        measures = {
            "crew-queue": len,
            "crew-wait": lambda jobs: self.t - min(j.joined for j in jobs),
        }
        for key, measure in measures.items():
            least = policy[key] * max(map(measure, queues), default=0)
            queues = [queue for queue in queues if measure(queue) >= least]
        return queues

    def candidates(self, center):
        if center in self.holds.held or center in self.holds.put_off:
            return []
        jobs = [job for job in self.queues[center] if self.free(center) and self.staffed([job])]
        if center not in self.case.batch:
            return jobs
        policy, share = self.choose.policy, {}
        for job in jobs:
            alike = sum(other.way.size for other in jobs if other.way.family == job.way.family)
            share[job.name] = min(alike / self.case.batch[center], 1) + 1e-10
        if policy["weight-first"] and (policy["batch-min"] or policy["batch-fill"]):
            jobs = [job for job in jobs if job.weight == max(other.weight for other in jobs)]
        jobs = [
            job
            for job in jobs
            if share[job.name] >= policy["batch-min"]
            or self.axis(self.now) - self.axis(job.ticket[0])
            >= policy["batch-wait"] * length(job.way)
        ]
        fullest = max((share[job.name] - 1e-10 for job in jobs), default=0)
        return [job for job in jobs if share[job.name] >= policy["batch-fill"] * fullest]

    def fits(self, job, load):
        way, first = job.way, load[0].way
        room = self.case.batch.get(first.work_center, 0) - sum(each.way.size for each in load)
        alike = (way.work_center, way.family) == (first.work_center, first.family)
        return alike and way.size <= room

    def machine_for(self, way):
        free = self.free(way.work_center) or self.idle[way.work_center][:1]
        return min(free, key=lambda each: self.changeover(way, each))

    def crews_of(self, load, machine, running=False):
        found = {}
        for job in load:
            sets_up = not running and self.case.setup(job.way, machine.family)
            for crew, only in needs_of(job.way, sets_up).items():
                found[crew] = found.get(crew, True) and only
        return found

    def staffed(self, load):
        return all(
            sum(until > self.now for until in self.taken[crew]) < self.case.crew[crew]
            for crew in self.crews_of(load, self.machine_for(load[0].way))
            if crew in self.scarce
        )

    def observe(self, job, queue, at_its_center):
        job.t, job.p, job.q = self.t, length(job.way), self.t - job.joined
        job.r = job.p + job.way.wait + work_in(job.steps[1:]) + job.above
        job.s = job.d - self.t - job.r
        job.l = sum(length(other.way) for other in queue) / len(queue)
        job.setup = min(self.changeover(job.way, each) for each in self.free(job.way.work_center))
        later = on_machines(job.steps[1:])
        following = later[0] if later else None
        job.p_next = length(following) if following else 0
        there = self.queues[following.work_center] if following else []
        if at_its_center and following and following.work_center == job.way.work_center:
            there = [other for other in queue if other is not job]
        job.W = sum(length(other.way) for other in there)
        job.n = 1 + len(later)
        job.backlog, job.backlog_after, *_ = *(self.backlog(w.work_center) for w in later[:2]), 0, 0
        job.crowd = sum(map(len, self.queues.values())) / sum(map(len, self.machines.values()))
        unstarted = self.unstarted()
        job.horizon = max(unstarted.values())
        job.priced_work = job.backlog_ahead = job.feed = 0
        for place, way in enumerate(later):
            price = (unstarted[way.work_center] / (job.horizon or 1)) ** 2
            job.priced_work += length(way) * price
            job.backlog_ahead += self.backlog(way.work_center)
            job.feed += (
                price * job.l / (job.l + job.backlog_ahead + sum(map(length, later[:place])))
            )

    def backlog(self, center):
        busy = [each for each in self.machines[center] if each not in self.idle[center]]
        running = sum(sum(map(self.works(each), range(self.now, each.free_at))) for each in busy)
        waiting = sum(length(job.way) for job in self.queues[center])
        return (waiting + running) / len(self.machines[center])

    def unstarted(self):
        to_come = dict.fromkeys(self.machines, 0)
        for job in self.jobs.values():
            for way in on_machines(job.steps) if job.released_at <= self.now else []:
                to_come[way.work_center] += length(way) * (not self.unlimited(way.work_center))
        return {center: work / len(self.machines[center]) for center, work in to_come.items()}

    def start(self, load, running=False):
        way, begin = load[0].way, self.now
        center = way.work_center
        if self.unlimited(center):
            machine = SimpleNamespace(**vars(self.machines[center][0]))
            begin = begin if running else self.after(begin, 1, self.works(machine)) - 1
        else:
            while running and self.pauses and not self.case.on_shift(self.now):
                self.now += 1
            load[0].machine = machine = self.machine_for(way)
            self.idle[center].remove(machine)
        setup = 0 if running else max(self.case.setup(job.way, machine.family) for job in load)
        work = max(job.way.duration for job in load)
        machine.free_at = self.after(begin, setup + work, self.works(machine))
        for crew, only in self.crews_of(load, machine, running).items():
            self.taken[crew].append(
                self.after(begin, setup + work * (not only), self.works(machine))
            )
        machine.family = way.family
        self.setup_time += setup
        for job in load:
            self.starts[job.name, job.step] = (0 if running else begin), center
            self.leave(job, job.way, machine.free_at)

    def leave(self, job, way, end):
        job.goes_on = self.after(end, way.wait, self.case.on_shift)
        job.steps, job.step = job.steps[1:], job.step + 1
        job.on_its_way = bool(on_machines(job.steps))


def objectives(case, done, setup_time):
    worked = [0, *itertools.accumulate(map(case.on_shift, range(max(done.values()) + 2000)))]
    orders = [order for order in case.orders if order.due is not None]
    ends = [worked[done[order.name]] for order in orders]
    late = [max(end - order.due, 0) for order, end in zip(orders, ends, strict=True)]
    missed = sum(each > 0 for each in late)
    if case.center_shift:  # then the wall decides
        missed = sum(o.due < 0 or done[o.name] > worked.index(o.due) for o in orders)
    n, flows = len(orders), [end - o.release for o, end in zip(orders, ends, strict=True)]
    return {
        "tardy_rate": missed / n,
        "mean_tardiness": sum(late) / n,
        "max_tardiness": max(late),
        "weighted_tardiness": sum(o.weight * t for o, t in zip(orders, late, strict=True)) / n,
        "mean_flow_time": sum(flows) / n,
        "makespan": max(ends),
        "max_flow_time": max(flows),
        "weighted_flow_time": sum(o.weight * f for o, f in zip(orders, flows, strict=True)) / n,
        "mean_earliness": sum(max(o.due - end, 0) for o, end in zip(orders, ends, strict=True)) / n,
        "setup_time": setup_time,
    }


def starts_of(case, schedule):
    """As `dispatch` gives them."""
    running = {
        (o.name, 1) for o in case.orders if o.route and ways(o.route[0])[0].status == "running"
    }
    return {
        (row.job, row.step): (
            0 if (row.job, row.step) in running else case.hour(row.start),
            row.work_center,
        )
        for row in schedule.operations.query("machine != ''").itertuples()
    }
