"""The two tables that an exported rule reads."""

from typing import NamedTuple

from tuner.exporting.expression import Sign


class InputColumn(NamedTuple):
    about: str
    blank: float | None = 0  # what an empty cell counts as, where one is allowed; None for a name
    sign: Sign = Sign.ANY
    optional: bool = False  # the table may lack it


# fmt: off
OPERATIONS = {
    "job": InputColumn("the order", None),
    "step": InputColumn("a number that rises along its route"),
    "work_center": InputColumn("where it is done", None),
    "duration": InputColumn("its time; if it is running, what is left of that"),
    "due": InputColumn("when the order is due; negative if it is late"),
    "weight": InputColumn("how much the order matters", 1),
    "release": InputColumn("when the order was released; it is left out until then"),
    "joined": InputColumn("of a job's lowest step: since when it waits, or when it will arrive"),
    "total_work": InputColumn("all work of the order"),
    "running": InputColumn("1 if a job's lowest step is running"),
    "wait": InputColumn("time after it that takes no machine", 0, Sign.NOT_NEGATIVE, True),
    "setup": InputColumn("its set-up, if that hangs on the job before", 0, Sign.NOT_NEGATIVE, True),
    "family": InputColumn("there is no set-up on a machine set up for this", None, optional=True),
    "extended_by": InputColumn("as the last pick at its centre gave it back", optional=True),
    "extensions": InputColumn("likewise", 0, Sign.NOT_NEGATIVE, True),
}
CENTERS = {
    "work_center": InputColumn("the centre; one that is not listed has one machine", None),
    "machines": InputColumn("how many it has; 0 for any number", 1, Sign.NOT_NEGATIVE),
    "set_up_for": InputColumn("the family that its free machine ran last", None, optional=True),
    "utilization": InputColumn("the share of the time so far in which it was busy, from 0 to 1",
        0, Sign.NOT_NEGATIVE),
}
# fmt: on
TABLES = {"operations": OPERATIONS, "centers": CENTERS}
COLUMNS = OPERATIONS | {name: CENTERS[name] for name in CENTERS if name not in OPERATIONS}
ALL_MACHINES = "all_machines"  # each form gives it to each row, as it does the centre's columns
