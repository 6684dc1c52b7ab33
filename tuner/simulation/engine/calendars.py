"""Working time: when a machine is available, and when work that pauses with it ends."""

from rules.compiled.jit import called, inlined
from rules.compiled.pointers import Pointer
from tuner.simulation.engine.state import CalendarState, Period, Simulation

SHOP = 0  # the calendar in which waits pass and rules see the time


@inlined
def opening(sim: Simulation, index: int, time: int) -> int:
    """Returns the first working moment at or after `time`."""
    return max(_at(sim, index, time).opens, time) if sim.timed else time


@inlined
def as_rules_see(sim: Simulation, time: int) -> int:
    """Converts a time on the engine's clock to the shop's working time."""
    return _worked_by(sim, SHOP, time) if sim.on_the_wall else time


@inlined
def worked(sim: Simulation, index: int) -> float:
    """Returns the calendar's working time until now."""
    return float(_worked_by(sim, index, sim.shop.now))


@inlined
def _worked_by(sim: Simulation, index: int, time: int) -> int:
    calendar = _at(sim, index, time)
    return calendar.worked + max(time - calendar.opens, 0)


@inlined
def after(sim: Simulation, index: int, time: int, work: int) -> int:
    """Returns when `work` ends if it begins at `time`."""
    if not sim.timed or work == 0:
        return time + work
    calendar = _at(sim, index, time)
    end = max(calendar.opens, time) + work
    if end <= calendar.closes:
        return end
    return _when_worked(calendar, sim.periods, calendar.worked + end - calendar.opens)


@inlined
def _at(sim: Simulation, index: int, time: int) -> CalendarState:
    """Returns the calendar, moved to the period that contains `time` or else follows it."""
    calendar = sim.calendars[index]
    if not calendar.since <= time < calendar.closes:
        _seek(calendar, sim.periods, time)
    return calendar


@called
def _seek(calendar: CalendarState, periods: Pointer[Period], time: int) -> None:
    cycles = max(time - calendar.repeat_from, 0) // calendar.cycle
    shift = cycles * calendar.cycle
    low = calendar.first_period
    count = calendar.periods
    while count > 1:
        half = count >> 1
        low += half * (periods[low + half - 1].closes <= time - shift)
        count -= half
    period = periods[low]
    calendar.opens = period.opens + shift
    calendar.closes = period.closes + shift
    calendar.worked = period.worked + cycles * calendar.work_in_cycle
    closed_at = periods[low - 1].closes if low > calendar.first_period else 0
    calendar.since = max(closed_at, calendar.repeat_from * (cycles > 0)) + shift


@called
def _when_worked(calendar: CalendarState, periods: Pointer[Period], worked: int) -> int:
    cycles = max(worked - 1 - calendar.worked_before_cycle, 0) // calendar.work_in_cycle
    worked -= cycles * calendar.work_in_cycle
    low = calendar.first_period
    count = calendar.periods
    while count > 1:
        half = count >> 1
        low += half * (periods[low + half].worked < worked)
        count -= half
    return periods[low].opens + worked - periods[low].worked + cycles * calendar.cycle
