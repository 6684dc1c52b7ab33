"""Whether a schedule could be worked, judged from its tables alone."""

from collections import defaultdict

from tests.reference.cases import ways


def check_feasible(case, schedule):
    def hours(begin, end, works):
        return sum(map(works, range(int(begin), int(end))))

    def worked(begin, end):
        return hours(begin, end, case.on_shift)

    rows = {(row.job, row.step): row for row in schedule.operations.itertuples()}
    completion = {row.job: case.hour(row.completion) for row in schedule.jobs.itertuples()}
    assert len(rows) == len(schedule.operations) == sum(len(o.route) for o in case.orders)
    on_machine = defaultdict(list)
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
                on_machine[row.machine].append((start, end, row.setup, way))
            else:
                assert way.duration + way.setup == 0
            since, wait = end, way.wait
        assert worked(0, completion[order.name]) == max(worked(0, since) + wait, order.release)

    for name, operations in on_machine.items():
        center, _, number = name.partition(" #")
        machine, alone = int(number or 1) - 1, case.machines[center] == "unlimited"
        assert alone or machine < case.machines[center]
        free, family = 0, None
        for start, end, setup, way in sorted(operations, key=lambda each: each[:2]):

            def works(hour, center=center, machine=machine):
                return case.works(hour, center, machine)

            if way.status == "running":
                assert (worked(0, start), setup) == (0, 0)
            else:
                assert works(int(start))
                assert setup == case.setup(way, family)
            assert start >= free
            assert hours(start, end, works) == setup + way.duration
            assert works(int(end) - 1)
            free, family = (0, None) if alone else (end, way.family)
