"""Whether a schedule could be worked, judged from its tables alone."""

import itertools
from collections import defaultdict

from tests.reference.cases import needs_of, ways


def check_feasible(case, schedule):
    def hours(begin, end, works):
        return sum(map(works, range(int(begin), int(end))))

    def worked(begin, end):
        return hours(begin, end, case.on_shift)

    rows = {(row.job, row.step): row for row in schedule.operations.itertuples()}
    completion = {row.job: case.hour(row.completion) for row in schedule.jobs.itertuples()}
    assert len(rows) == len(schedule.operations) == sum(len(o.route) for o in case.orders)
    on_machine, by_member = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for order in case.orders:
        parts = [completion[part.name] for part in case.orders if part.parent == order.name]
        since, wait = max(parts, default=0), 0
        for number, step in enumerate(order.route, 1):
            row = rows[order.name, number]
            way = next(way for way in ways(step) if way.work_center == row.work_center)
            start, end = case.hour(row.start), case.hour(row.end)
            assert worked(0, start) >= max(order.release, way.not_before)
            assert worked(0, start) - worked(0, since) >= wait
            if row.machine:
                assert start >= since
                alone = (
                    case.machines[row.work_center] == "unlimited"
                    or row.work_center not in case.batch
                )
                load = start, end, row.setup, getattr(row, "crew", ""), row.Index if alone else 0
                on_machine[row.machine][load].append(way)
            else:
                assert way.duration + way.setup == 0
            since, wait = end, way.wait
        assert worked(0, completion[order.name]) == max(worked(0, since) + wait, order.release)

    for name, operations in on_machine.items():
        center, _, number = name.partition(" #")
        machine, alone = int(number or 1) - 1, case.machines[center] == "unlimited"
        assert alone or machine < case.machines[center]
        free, family = 0, None
        for (start, end, setup, crew, _), load in sorted(operations.items()):
            way = load[0]
            assert len({each.family for each in load}) == 1
            assert sum(each.size for each in load) <= case.batch.get(center, way.size)

            def works(hour, center=center, machine=machine):
                return case.works(hour, center, machine)

            if way.status == "running":
                assert (worked(0, start), setup) == (0, 0)
            else:
                assert works(int(start))
                assert setup == max(case.setup(each, family) for each in load)
            assert start >= free
            assert hours(start, end, works) == setup + max(each.duration for each in load)
            assert works(int(end) - 1)
            sets_up = [setup and case.setup(each, family) for each in load]
            needs = list(map(needs_of, load, sets_up))
            members = [member.split(" #") for member in crew.split(" | ") if member]
            assert sorted(name for name, _ in members) == sorted(set().union(*needs))
            for crew_name, number in members:
                assert int(number) <= case.crew[crew_name]
                until = end
                if all(each.get(crew_name, True) for each in needs):
                    until = next(
                        h
                        for h in range(int(start), int(end) + 1)
                        if hours(start, h, works) == setup
                    )
                by_member[crew_name, number].append((start, until))
            free, family = (0, None) if alone else (end, way.family)

    for spans in by_member.values():
        assert all(one[1] <= other[0] for one, other in itertools.pairwise(sorted(spans)))
