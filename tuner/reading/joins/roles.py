"""What a table is for, told from its content. Tables are joined in this order."""

from collections.abc import Mapping
from enum import IntEnum, auto

from tuner.reading.fields.headers import fields_in
from tuner.reading.tables.table import Table

OF_A_ROUTE = {"step", "work_center", "alternatives"}


class Role(IntEnum):
    ORDERS = auto()
    ORDERS_WITH_MORE = auto()  # a row for each, with its current step or the like
    OPERATIONS = auto()
    ROUTINGS = auto()
    ROUTINGS_WITHOUT_STEPS = auto()
    OTHER = auto()
    PROGRESS = auto()  # lists the operations that have begun, and need have no row for the others


def role_of(table: Table, named: Mapping[str, str]) -> Role:
    fields = fields_in(table.titles, named)
    if set(fields) - {"work_center"} == {"job", "step", "status"}:
        return Role.PROGRESS
    if "job" in fields and OF_A_ROUTE.isdisjoint(fields):
        return Role.ORDERS if "due" in fields else Role.ORDERS_WITH_MORE
    if "job" in fields:
        return Role.ORDERS_WITH_MORE if one_row_each(table, fields) else Role.OPERATIONS
    if "step" in fields:
        return Role.ROUTINGS
    of_centers = fields.keys() & {"machines", "efficiency"} and "duration" not in fields
    return (
        Role.OTHER if of_centers or OF_A_ROUTE.isdisjoint(fields) else Role.ROUTINGS_WITHOUT_STEPS
    )


def one_row_each(table: Table, fields: Mapping[str, int]) -> bool:
    """Whether no order has several rows."""
    if "job" not in fields:
        return True
    names, job = table.columns[fields["job"]].labels()
    return len(names) == (job >= 0).sum()
