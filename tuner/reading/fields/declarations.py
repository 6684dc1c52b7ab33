"""Declares each field of an order table, with its headers and how it is read."""

from typing import NamedTuple

NAME, SPAN, MOMENT, NUMBER = "name", "length of time", "date or time", "number"
ORDER, OPERATION, CENTER = "order", "operation", "centre"
ORDER_STATUS = "order status, job status, wo status, work order status"

# The headers of the part, its description, the customer and the priority, which lists carry.
FOR_THE_FLOOR = (
    "part, item, article, product, sku, material no, material number, description, desc, part"
    " description, part desc, item description, item desc, article description, product"
    " description, material description, customer, cust, client, priority, prio, order priority,"
    " job priority, priority level, priority class, urgency, rush, teil, artikel, artikelnummer,"
    " materialnummer, bezeichnung, kunde, priorität"
)


class Field(NamedTuple):
    kind: str  # decides how the cells are parsed and checked
    of: str  # ORDER, OPERATION or CENTER
    headers: str  # headers that certainly mean this field
    fallbacks: str = ""  # headers that count if there is no better one
    optional: bool = True
    asks_if_ambiguous: bool = True  # if two columns match, ask which; otherwise use neither
    hints: str = ""  # words that suggest this field in an unused column's header
    display_name: str = ""  # the field's name in messages, if it differs
    stands_in_for: str = ""  # a required field that this one can replace
    needs_option: str = ""  # the column is ignored without this option


FIELDS = {
    "job": Field(
        NAME,
        ORDER,
        "job, work order, wo, order, production order, prod order, shop order, works order,"
        " manufacturing order, mo, job order",
        "lot, batch, case, auftrag",
        optional=False,
        display_name="order",
    ),
    "step": Field(
        NAME,
        OPERATION,
        "step, op, operation, oper, seq, sequence, op seq, oper seq, operation seq, operation"
        " sequence, opr, opr seq, routing step, step order",
        "task, position, vorgang",
        display_name="step's number",
    ),
    "work_center": Field(
        NAME,
        OPERATION,
        "work center, work centre, work ctr, wc, resource, machine, workstation, station, machine"
        " group, resource group, center, centre",
        "equipment, cell, machine type, required machine type, required machine, department,"
        " arbeitsplatz, machine sequence, machine route, work centers, work centres",
        optional=False,
        display_name="work centre",
    ),
    "duration": Field(
        SPAN,
        OPERATION,
        "duration, processing time, process time, proc time, run time, operation time, op time,"
        " operation duration, run hours, run hrs, planned hours, planned duration, planned time,"
        " std hours, standard hours, standard time, est hours, estimated hours, processing",
        "time, hours, hrs, minutes, mins, work, run, total time, dauer, times, durations,"
        " processing times",
        optional=False,
        display_name="time that a step takes",
    ),
    "unit_duration": Field(
        SPAN,
        OPERATION,
        "unit duration, unit time, unit run time, unit processing time, piece time, cycle time,"
        " run time each, stückzeit",
        asks_if_ambiguous=False,
        display_name="time for one piece",
        stands_in_for="duration",
    ),
    "quantity": Field(
        NUMBER,
        ORDER,
        "qty remaining, remaining qty, quantity remaining, remaining quantity, open qty, open"
        " quantity, qty open, balance qty",
        "quantity, qty, order qty, order quantity, qty ordered, quantity ordered, planned qty,"
        " planned quantity, required qty, qty required, pieces, pcs, menge",
        asks_if_ambiguous=False,
        hints="qty quantity pieces pcs menge size",
    ),
    "done_quantity": Field(
        NUMBER,
        OPERATION,
        "done quantity, done qty, quantity done, qty done, quantity produced, qty produced,"
        " produced quantity, produced qty, quantity completed, qty completed, completed quantity,"
        " completed qty, quantity complete, qty complete, confirmed quantity, gutmenge",
        asks_if_ambiguous=False,
        display_name="pieces that are finished",
    ),
    "due": Field(
        MOMENT,
        ORDER,
        "due, due date, due time, due date time, date due, due by, due on, due at, deadline,"
        " delivery date, promise date, promised date, required date, need date, need by, need by"
        " date, order due date, job due date, requested date, ship date",
        "delivery, promised, required by, finish date, end date, termin, liefertermin",
        optional=False,
        display_name="due date",
    ),
    "release": Field(
        MOMENT,
        ORDER,
        "release, release date, release time, release date time, released, released on, released"
        " at, date released, ready, ready date, ready time, arrival, arrival time, arrival date,"
        " earliest start, earliest start date, available from, available date",
        "freigabe",
        display_name="release, before which an order cannot begin",
    ),
    "order_date": Field(
        MOMENT,
        ORDER,
        "order date, date ordered, ordered on, order entry date, entry date, date entered, created"
        " on, created at, created date, date created, creation date, received date, date received,"
        " booking date, auftragsdatum, bestelldatum",
        "ordered, created, entered, received, booked",
        asks_if_ambiguous=False,
    ),
    "weight": Field(
        NUMBER,
        ORDER,
        "weight, job weight, order weight, priority weight, tardiness weight",
        hints="priority priorität prio urgency rush",
        display_name="priority",
    ),
    "machines": Field(
        NUMBER,
        CENTER,
        "machines, machine count, number of machines, no of machines, num machines, parallel"
        " machines, machine qty, machine quantity, machines available, anzahl maschinen,"
        " maschinenanzahl",
    ),
    "setup": Field(
        SPAN,
        OPERATION,
        "setup, setup time, setup duration, planned setup, planned setup time, est setup, est"
        " setup time, std setup, std setup time, standard setup, standard setup time, estimated"
        " setup time, machine setup time, changeover time, changeover duration, setup per batch,"
        " setup time per batch, setup hours per batch",
        "changeover, preparation time, prep time, rüstzeit, ruestzeit, rüsten",
        hints="setup changeover rüstzeit",
        display_name="set-up",
    ),
    "family": Field(
        NAME,
        OPERATION,
        "family, setup family, setup group, setup code, setup key, setup class, setup type,"
        " changeover group, changeover family, job family, rüstfamilie, rüstgruppe",
        "product family, part family, tool family, colour, color, die, mould, mold, tool, tooling",
        asks_if_ambiguous=False,
    ),
    "wait": Field(
        SPAN,
        OPERATION,
        "wait, wait after, wait time after, move, move time, transport, transport time, transfer"
        " time, travel time, lag, lag time, drying time, dry time, cooling time, cure time, curing"
        " time, liegezeit, transportzeit",
        "wait time",
        hints="move transport drying curing",
    ),
    "progress": Field(
        NUMBER,
        OPERATION,
        "percent complete, percent completed, percent done, percent finished, complete percent,"
        " completed percent, done percent, completion percent, progress percent, percent progress,"
        " pct complete, pct done, progress pct, percentage complete, percentage completed, percent"
        " work complete, fortschritt percent, fertigstellungsgrad",
        asks_if_ambiguous=False,
        hints="progress complete completed completion done",
        display_name="share of a step that is done",
    ),
    "status": Field(
        NAME,
        OPERATION,
        "op status, oper status, operation status, step status, task status, routing status",
        f"status, state, progress, system status, {ORDER_STATUS}",
        asks_if_ambiguous=False,
        hints="status state done completed finished progress",
    ),
    "actual_start": Field(
        MOMENT,
        OPERATION,
        "actual start, actual start date, actual start time, actual start date time, act start,"
        " act start date, act start time, actual begin, start actual, started at, started on, date"
        " started, start timestamp, clock in, clock on, ist start, ist beginn",
        asks_if_ambiguous=False,
        display_name="step's actual start",
    ),
    "actual_end": Field(
        MOMENT,
        OPERATION,
        "actual end, actual end date, actual end time, actual end date time, actual finish, actual"
        " finish date, actual finish time, act end, act end date, act end time, act finish, actual"
        " completion, actual completion date, end actual, finish actual, ended at, finished at,"
        " finished on, completed at, completed on, date completed, end timestamp, complete"
        " timestamp, clock out, clock off, ist ende",
        asks_if_ambiguous=False,
        display_name="step's actual end",
        stands_in_for="duration",
    ),
    "efficiency": Field(
        NUMBER,
        OPERATION,
        "efficiency, eff, efficiency factor, efficiency pct, efficiency percent, machine"
        " efficiency, time efficiency, wc efficiency, work center efficiency, leistungsgrad,"
        " zeitgrad",
        asks_if_ambiguous=False,
        hints="efficiency eff oee",
    ),
    "per_cycle": Field(
        NUMBER,
        OPERATION,
        "per cycle, cavities, cavity, cavity count, no of cavities, number of cavities, pieces per"
        " cycle, pcs per cycle, parts per cycle, units per cycle, qty per cycle, pieces cycle, pcs"
        " cycle, parts cycle, kavitäten",
        asks_if_ambiguous=False,
        hints="cavities cavity",
        display_name="pieces made at once",
    ),
    "cleanup": Field(
        SPAN,
        OPERATION,
        "cleanup, cleanup time, cleaning time, clean down, clean down time, teardown, teardown"
        " time, abrüstzeit",
        "cleaning",
        asks_if_ambiguous=False,
        hints="cleanup cleaning teardown",
        display_name="clean-up",
    ),
    "not_before": Field(
        MOMENT,
        OPERATION,
        "not before, not before date, start not before, start no earlier than, material date,"
        " material available, material available date, material availability date, material ready"
        " date, material arrival, material arrival date, material eta, materialtermin",
        asks_if_ambiguous=False,
        hints="material matl mtl",
        display_name="step's earliest start",
    ),
    "alternatives": Field(
        NAME,
        OPERATION,
        "alternatives, alternative, alternates, alternative machines, alternative machine,"
        " alternate machines, alternate machine, alt machines, alt machine, alt wc, alternative"
        " work centers, alternative work center, alternative work centres, alternative work"
        " centre, alternate work centers, alternate work center, alternate work centre, alt work"
        " center, alt work centre, alternative resources, alternative resource, alternate"
        " resource, eligible machines, eligible resources, compatible machines, allowed machines,"
        " possible machines, candidate machines, capable machines, machine options, machine"
        " eligibility, ausweichmaschine, ausweicharbeitsplatz, alternativmaschine",
        hints="alternative alternatives alternate eligible",
        stands_in_for="work_center",
    ),
    "parent": Field(
        NAME,
        ORDER,
        "parent, parent order, parent job, parent work order, parent wo, parent mo, parent"
        " production order, assembly order, superior order",
        hints="parent",
    ),
    "needs": Field(
        NAME,
        OPERATION,
        "needs, crew, crews, needs crew, crew needed, crews needed, required crew, required crews",
        asks_if_ambiguous=False,
        needs_option="crew",
    ),
    "size": Field(
        NUMBER,
        OPERATION,
        "size, load size, size in load, load units, oven space, rack space",
        asks_if_ambiguous=False,
        needs_option="batch",
    ),
}
REQUIRED = ("job", "work_center", "duration")
ACTUAL_TIMES = ("actual_start", "actual_end")
ACTUAL_DURATION = "actual time"  # the title of the column that stands in for planned times
PART_DONE = ("done_quantity", "progress")
RUN_TIMES = {"duration", "unit_duration"}
STANDS_IN = {name: field.stands_in_for for name, field in FIELDS.items() if field.stands_in_for}


def fields_of(*kinds: str) -> list[str]:
    """Returns the fields of the given kinds, such as SPAN, or levels, such as ORDER."""
    return [name for name, field in FIELDS.items() if field.kind in kinds or field.of in kinds]
