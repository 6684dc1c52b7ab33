"""`hold-for` for the plain shop model, in which every job comes when it is expected."""

import copy
import math

from tests.reference.cases import length, on_machines, shortest


class Holds:
    def __init__(self, floor):
        self.floor, self.policy = floor, floor.choose.policy
        self.held, self.awaited, self.put_off = set(), {}, {}  # all by centre

    def window(self, pick):
        return self.policy["hold-for"] * length(pick.way) * (1 + 1e-12)

    def depends_on_others(self, pick):
        floor, target = self.floor, pick.way.work_center
        return any(
            [way.work_center for way in on_machines(job.steps[1:])[:1]] == [target]
            and length(job.way) <= self.window(pick)
            and (center in self.put_off or floor.candidates(center))
            for center, queue in floor.queues.items()
            if center != target and self.policy["hold-for"]
            for job in queue
        )

    def wait_for_others(self, pick, candidates):
        crews = self.floor.crews_of([pick], self.floor.machine_for(pick.way))
        self.put_off[pick.way.work_center] = pick, candidates, crews
        for crew in crews:
            self.floor.taken[crew].append(math.inf)

    def resume(self):
        def rank(choice):
            return (
                self.depends_on_others(choice[0]),
                length(choice[0].way),
                self.floor.place(choice[0]),
            )

        if not self.put_off:
            return None
        pick, candidates, crews = min(self.put_off.values(), key=rank)
        del self.put_off[pick.way.work_center]
        for crew in crews:
            self.floor.taken[crew].remove(math.inf)
        return pick, candidates

    def as_a_rival(self, job):
        """A copy of the job, as it will be when it reaches its next machine."""
        floor, rival = self.floor, copy.copy(job)
        while True:
            rival.way = shortest(rival.steps[0])
            rival.goes_on = max(rival.goes_on, floor.case.opening(rival.way.not_before))
            if rival.way.duration + rival.way.setup:
                break
            floor.leave(rival, rival.way, rival.goes_on)
        rival.gap = floor.axis(rival.goes_on) - floor.axis(floor.now)
        rival.joined, rival.ticket = floor.t, (math.inf, floor.place(job))
        return rival

    def is_held(self, pick, candidates):
        floor, center = self.floor, pick.way.work_center
        self.awaited.pop(center, None)
        if floor.unlimited(center) or not self.policy["hold-for"]:
            return False
        coming = (self.as_a_rival(job) for job in floor.jobs.values() if job.on_its_way)
        rivals = [
            rival
            for rival in coming
            if rival.way.work_center == center
            and rival.gap <= self.window(pick)
            and floor.staffed([rival])
        ]
        for rival in rivals:
            rival.extra = self.policy["hold-price"] * len(candidates) * rival.gap
            rival.x += rival.extra
        others = [
            each for each in floor.machines[center] if each is not floor.machine_for(pick.way)
        ]
        looked_at, waiting = {job.name for job in candidates}, floor.queues[center]
        while rivals:
            winner = floor.choose(
                self.observed(candidates, rivals, waiting), floor.t, floor.now, looked_at
            )
            if winner.name not in {rival.name for rival in rivals}:
                break
            free = [each for each in others if self.will_be_free(each, winner.goes_on)]
            if not free:
                self.held.add(center)
                self.awaited[center] = floor.jobs[winner.name]
                return True
            others.remove(max(free, key=self.busy_until))
            looked_at |= {rival.name for rival in rivals}
            rivals.remove(winner)
        return False

    def observed(self, candidates, rivals, waiting):
        """The rivals are in the queue to the rule, though they are no part of the crowd."""
        floor, center = self.floor, rivals[0].way.work_center
        crowd = sum(map(len, floor.queues.values())) / sum(map(len, floor.machines.values()))
        floor.queues[center] = [*waiting, *rivals]
        queue = floor.observed([*candidates, *rivals])
        floor.queues[center] = waiting
        for job in queue:
            job.crowd = crowd
        for rival in rivals:
            rival.p += rival.extra
            if [way.work_center for way in on_machines(rival.steps[1:])[:1]] == [center]:
                rival.W = max(rival.W - rival.extra, 0)
        return queue

    def busy_until(self, machine):
        return (
            -1 if machine in self.floor.idle[machine.center] else self.floor.axis(machine.free_at)
        )

    def will_be_free(self, machine, hour):
        floor = self.floor
        while floor.pauses and not floor.case.on_shift(hour):
            hour += 1
        return self.busy_until(machine) <= floor.axis(hour) and floor.works(machine)(hour)
