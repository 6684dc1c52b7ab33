"""Turns a setting into one program over the two input tables, which each form then prints.

The rule's symbols are worked out here, once for all forms. The formula is the rule's own.

A definition is a name, a formula in Python's syntax over earlier names, and a comment. A formula
may instead be one aggregate of `expression.ACROSS`, such as `total(value, by=job)`. An aggregate
within a larger formula needs a definition of its own.
"""

from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

from rules import ecr, policies
from rules.definition import formula_of, is_queue_rule
from rules.errors import InputError
from rules.job import KEPT_LOGARITHMS, SYMBOLS
from rules.parameter import words_of
from rules.policies import HOLDS
from rules.setting import Setting, parameters_of
from tuner.exporting.expression import (
    ACROSS,
    BLANK,
    HUGE,
    ONE,
    ZERO,
    Across,
    Call,
    Expression,
    Name,
    Number,
    Sign,
    as_number,
    call,
    names_in,
    sign,
)
from tuner.exporting.ranges import RangeGuard
from tuner.exporting.steps import Step, Steps, columns_in, unused
from tuner.exporting.symbols import symbols_used
from tuner.exporting.tables import ALL_MACHINES, COLUMNS
from tuner.exporting.translation import Macro, Translator

Definitions = list[tuple[str, str, str]]  # each step's name, formula and meaning
Names = dict[str, Any]

# fmt: off
_OPERATION_STEPS: Definitions = [
    ("place", "rank(by=job, order=step)", "its place among the job's open steps"),
    ("is_running", "place == 1 and running != 0", ""),
    ("is_next", "place == 1 and running == 0 and release <= 0", ""),
    ("is_waiting", "is_next != 0 and joined <= 0", ""),
    ("own_time", "max(duration, TINY)", "never 0, as rules divide by it"),
    ("span", "max(duration, 0) + wait", ""),
    ("time_left", "onward(span, by=job, order=place)", ""),
    ("work_left", "max(time_left, own_time)", "the job's work from this step on"),
    ("all_work", "max(total_work, TINY)", ""),
    ("importance", "max(weight, TINY)", ""),
    ("lightness", "-weight if weight_first else 0", "a heavier order always goes first"),
    ("on_machine", "place == 1 or duration > 0", "later steps without work are passed over"),
    ("steps_left", "onward(on_machine, by=job, order=place)", "with this one"),
    ("per_machine", "1 / max(machines, 1) if machines > 0 else 0", ""),
    ("queue_work", "total(own_time * is_waiting, by=work_center)", "work that waits at the centre"),
    ("running_work", "total(own_time * is_running, by=work_center)", ""),
    ("own_backlog", "(queue_work + running_work) * per_machine", ""),
    ("work_to_come", "total(own_time if is_running == 0 and release <= 0 else 0, by=work_center)",
        "the centre's work that has not begun"),
    ("horizon", "most(work_to_come * per_machine)", "how far the busiest centre's work reaches"),
    ("all_waiting", "total(is_waiting)", ""),
    ("crowd", "all_waiting / max(all_machines, 1)", "waiting jobs for each machine of the shop"),
    ("next_duration", "ahead(own_time, 1)", "of the job's next step"),
    ("next_queue", "ahead(queue_work, 1)", ""),
    ("next_backlog", "ahead(own_backlog, 1)", ""),
    ("later_backlog", "ahead(own_backlog, 2)", "of the step after that"),
    ("next_center", "ahead(work_center, 1)", ""),
    ("later_center", "ahead(work_center, 2)", ""),
    ("changeover", "0 if same(family, set_up_for) else setup", "the set-up that it would cost now"),
    ("running_at", "total(steps_left * is_running, by=job)", ""),
    ("job_time", "total(span, by=job)", ""),
    ("is_coming",
        "(on_machine != 0 and steps_left + 1 == running_at) or (is_next != 0 and joined > 0)",
        "the job is on its way to this step"),
    ("waiting_at", "total(steps_left * is_waiting, by=job)", ""),
    ("may_come", "on_machine != 0 and steps_left + 1 == waiting_at",
        "the job is on its way to this step if it starts now"),
    ("arrival", "max(joined if place == 1 else job_time - time_left, 0)", ""),
    ("busy", "total(is_running, by=work_center)", "machines that are taken"),
    ("free", "machines - busy if machines > 0 else HUGE", ""),
    ("first_end", "least(own_time if is_running else HUGE, by=work_center)", "when one comes free"),
    ("load_share", "work_to_come * per_machine / max(horizon, TINY)", "1 at the busiest centre"),
    ("step_price", "load_share * load_share * on_machine", "the price of its centre"),
    ("priced_onward", "onward(own_time * step_price, by=job, order=place)", ""),
    ("priced_work", "ahead(priced_onward, 1)", "duration x price, over the job's later steps"),
    ("backlog_onward", "onward(own_backlog * on_machine, by=job, order=place)", ""),
    ("later_backlogs", "ahead(backlog_onward, 1)", "the backlogs of the job's later steps"),
    ("time_onward", "onward(own_time * on_machine, by=job, order=place)", ""),
    ("later_time", "ahead(time_onward, 1)", ""),
    # Only a job's first two steps compete, so only returns to their centres need be counted.
    ("at_first", "total(place == 1, by=(job, work_center))", ""),
    ("first_onward", "onward(at_first * on_machine, by=job, order=place)", ""),
    ("first_returns", "ahead(first_onward, 1)", "later steps at the centre of the job's first"),
    ("all_steps", "total(on_machine, by=job)", ""),
    ("at_second", "total(on_machine * (steps_left + 1 == all_steps), by=(job, work_center))", ""),
    ("second_onward", "onward(at_second * on_machine, by=job, order=place)", ""),
    ("second_returns", "ahead(second_onward, 1)", "and at that of its second"),
]
# What a rule sees. The jobs of the queue have `member` 1.
_QUEUE_STEPS: Definitions = [
    ("seen_time", "own_time + idle_cost", "a job on its way counts as longer"),
    ("queue_length", "total(member, by=work_center)", ""),
    ("queue_time", "total(own_time * member, by=work_center)", ""),
    ("mean_time", "max(queue_time / max(queue_length, 1), TINY)", "the mean duration in the queue"),
    ("queue_setups", "total(changeover * member, by=work_center)", ""),
    ("mean_setup", "queue_setups / max(queue_length, 1)", ""),
    ("returns", "same(next_center, work_center)", "its next step is at this centre too"),
    ("work_ahead", "max(next_queue + returns * (challenger_work - seen_time), 0)",
        "the other work that waits at its next centre"),
    ("backlog", "next_backlog + returns * challenger_work * per_machine",
        "what waits or runs at its next centre, for each machine"),
    ("backlog_after",
        "later_backlog + same(later_center, work_center) * challenger_work * per_machine", ""),
    ("added_backlog", "challenger_work * per_machine", "which the job meets at each return"),
    ("backlog_ahead",
        "later_backlogs + added_backlog * (first_returns if place == 1 else second_returns)", ""),
    ("reach", "mean_time + backlog_ahead + later_time", ""),
    ("feed",
        "route(other(step_price) * mean_time / (reach - other(later_backlogs) - other(time_onward)"
        " - added_backlog * (other(first_returns) if place == 1 else other(second_returns)))"
        " if other(place) > place else 0, by=job, order=place)",
        "the prices of its later centres, each the less the further off it is"),
    ("waited", "max(-joined, 0) * (1 if is_first_look else is_waiting)", ""),
]
# ECR-II has no formula for one job, so its own parts are put together here.
_ECR_STEPS: Definitions = [
    ("target", "due + extended_by + idle_cost", "the due time, as it has been extended so far"),
    ("is_late", "ecr.is_behind(target, 0, work_left)", ""),
    ("allowance", "ecr.extended(target, 0, work_left, k, from_now) if is_late else target", ""),
    ("times_extended", "extensions + is_late", ""),
    ("expedite", "ecr.expedite_of(times_extended, u)", "each extension makes a job more urgent"),
    ("counts", "expedite * member", ""),
    ("urgency",
        "pairs(ecr.urgency_of(other(work_left), other(allowance) - seen_time, other(counts)),"
        " by=work_center, order=row_of_job)",
        "of the whole queue, once it has waited for this job"),
    ("value", "urgency - ecr.gain_of(seen_time, work_left, allowance, expedite)", ""),
]
# A job that starts now takes along the extension that this very pick has given it.
_ECR_ARRIVAL_STEPS: Definitions = [
    ("just_extended", "total(is_waiting * (allowance - target), by=job)", ""),
    ("extended_by", "extended_by + may_come * just_extended", ""),
    ("extensions", "extensions + may_come * (just_extended > 0)", ""),
]
_HOLD_STEPS: Definitions = [
    ("pick_time", "total(own_time if is_waiting != 0 and turn == 1 else 0, by=work_center)",
        "the duration of the job that would start"),
    ("window_end", "policies.hold_window(hold_for, pick_time) * policies.ROOM_TO_ROUND", ""),
    ("sent", "total(is_waiting != 0 and turn <= starting and not same(next_center, work_center),"
        " by=job)", "the job starts at another centre at this very instant"),
    ("is_challenger",
        "is_coming + may_come * sent != 0 and arrival <= window_end and 0 < free < HUGE",
        "it comes in time to compete"),
    ("competes", "is_waiting + is_challenger", "a second look, at the queue with its challengers"),
    ("challengers_time", "total(own_time * is_challenger, by=work_center)", ""),
    ("waiting_here", "total(is_waiting, by=work_center)", ""),
    ("price", "policies.idle_cost(hold_price, waiting_here, arrival) * is_challenger",
        "of the time that a machine would stand"),
]
_CONTEST_STEPS: Definitions = [
    ("contest",
        "rank(by=(work_center, competes), order=(lightness, priority, is_challenger, joined, job))",
        ""),
    ("best_waiting", "least(contest if is_waiting else HUGE, by=work_center)", ""),
    ("is_ahead", "is_challenger != 0 and contest < best_waiting", ""),
    ("first_served",
        "least(contest if is_ahead != 0 and arrival >= first_end else HUGE, by=work_center)",
        "the first of those for which a busy machine will be free"),
    ("all_ahead", "total(is_ahead, by=work_center)", ""),
    ("not_held", "free - all_ahead + (first_served < HUGE)", "free machines that start a job"),
    ("wins", "is_ahead != 0 and contest == free + (first_served <= free)",
        "no other machine will be free for it"),
    ("awaited", "job_where(wins, by=work_center)", "the job that a free machine should wait for"),
    ("give_up",
        "total(wins * (arrival + policies.hold_window(hold_for, pick_time)), by=work_center)",
        "and until when"),
]
# fmt: on


@dataclass(frozen=True)
class Program:
    tuned: dict[str, tuple[float, str]]  # by name: its value and its meaning
    of_all_rows: list[Step]
    kept: Name  # the filter for the rows that go on to `of_kept_rows`
    of_kept_rows: list[Step]
    shown: Name  # the filter for the rows that are returned
    outputs: dict[str, Expression]
    symbols: frozenset[str]  # those that the formula reads

    @property
    def turn(self) -> str:
        """Returns the name of the step that gives the position, as a rule may use "turn" too."""
        return next(names_in(self.outputs["position"])).name

    @property
    def inputs(self) -> list[str]:
        """Returns the input columns that the program reads, which may include ALL_MACHINES."""
        expressions = [step.expression for step in self.of_all_rows + self.of_kept_rows]
        used = set().union(*map(columns_in, [*expressions, *self.outputs.values()]))
        if ALL_MACHINES in used:
            used.add("machines")
        return [name for name in (*COLUMNS, ALL_MACHINES) if name in used]

    @property
    def needed(self) -> list[str]:
        """Returns the inputs that must not be blank. `joined` counts only where a job waits."""
        may_be_blank = {
            ALL_MACHINES: True,
            "running": True,
            "release": "release" not in self.symbols,
            "joined": "q" not in self.symbols,
        }
        return [n for n in self.inputs if not (may_be_blank.get(n) or COLUMNS[n].optional)]


def program_of(setting: Setting) -> Program:
    if is_queue_rule(setting.rule):
        raise InputError(
            f"cannot export {setting.rule.name}: it is a queue rule, which sees all waiting jobs at"
            " once, and an export needs a formula for one job. Run it with schedule, or with a"
            " Dispatcher."
        )
    builder = _Builder(setting)
    steps = builder.steps
    of_rows = builder.define(_OPERATION_STEPS, builder.names)
    waiting = of_rows["is_waiting"]
    if setting.holds:
        kept = steps.column(
            "is_candidate", builder.translate("is_waiting + is_coming + may_come", of_rows)
        )
    else:
        kept = waiting
    names_of_all_rows = {step.name for step in steps.all}

    first = builder.look(of_rows, waiting if setting.holds else ONE)
    by = "(work_center, is_waiting)" if setting.holds else "work_center"
    turn = f"rank(by={by}, order=(lightness, priority, joined, job))"
    first = builder.define([("turn", turn, "ties go by joined, then job")], first)
    outputs = {"work_center": "work_center", "job": "job", "position": "turn"}
    if setting.rule is ecr.ecr_ii:
        outputs |= {"extended_by": "allowance - due", "extensions": "times_extended"}
    given = {name: builder.translate(formula, first) for name, formula in outputs.items()}
    if setting.holds:
        if setting.rule is ecr.ecr_ii:
            first = builder.define(_ECR_ARRIVAL_STEPS, first)
        given |= builder.hold({name: first[name] for name in [*of_rows, "turn"]})

    needed = steps.needed_for([kept, waiting, *given.values()])
    used = {name for step in needed for name in names_in(step.expression)}
    return Program(
        {name.name: entry for name, entry in builder.tuned.items() if name in used},
        [step for step in needed if step.name in names_of_all_rows],
        kept,
        [step for step in needed if step.name not in names_of_all_rows],
        waiting,
        given,
        symbols_used(setting),
    )


class _Builder:
    def __init__(self, setting: Setting) -> None:
        self._rule = setting.rule
        self._holds = setting.holds
        self.steps = Steps(
            [*COLUMNS, ALL_MACHINES, "position", "wait_for", "wait_until", "as_given"]
        )
        self.translate = Translator(self.steps).text

        self.tuned: dict[Name, tuple[float, str]] = {}
        self._values: dict[str, Expression] = {}
        taken: set[str] = set()
        for key in [*self._rule.parameters, *HOLDS]:
            value = setting.by_name[key]
            name = Name(unused(key, taken), sign(Number(value)), "tuned")
            self.tuned[name] = (value, parameters_of(self._rule)[key].about)
            # A term that is 0 is left out, and so is what a choice rules out.
            is_constant = not value or words_of(parameters_of(self._rule)[key])
            self._values[key] = Number(value) if is_constant else name

        self.names: Names = {name: Name(name, column.sign) for name, column in COLUMNS.items()}
        self.names[ALL_MACHINES] = Name(ALL_MACHINES, Sign.NOT_NEGATIVE)
        self.names["weight_first"] = Number(setting.by_name["weight-first"])
        self.names |= {op: _across(op) for op in ACROSS} | _HELPERS

    def define(self, definitions: Definitions, known: Names) -> Names:
        names = dict(known)
        for name, formula, about in definitions:
            names[name] = self.steps.add(name, self.translate(formula, names), about)
        return names

    def look(
        self, of_rows: Names, member: Expression, cost: Expression = ZERO, work: Expression = ZERO
    ) -> Names:
        """Defines the steps up to `priority`. Jobs on their way have a `cost` and add `work`."""
        given = {"member": member, "idle_cost": cost, "challenger_work": work}
        names = self.define(_QUEUE_STEPS, of_rows | given | {"is_first_look": work == ZERO})
        if self._rule is ecr.ecr_ii:
            row_of_job = names["place"] if self._holds else ()
            names = self.define(
                _ECR_STEPS, names | self._values | {"ecr": ecr, "row_of_job": row_of_job}
            )
            value = names["value"]
        else:
            job = {key: self.translate(symbol.exported, names) for key, symbol in SYMBOLS.items()}
            job |= {key: call("ln", job[of]) for key, of in KEPT_LOGARITHMS.items()}
            arguments = [self._values[key] for key in self._rule.parameters]
            guard = RangeGuard(self.steps)
            value = guard.with_tied_infinities(
                guard.function(formula_of(self._rule), SimpleNamespace(**job), *arguments)
            )
        return names | {"priority": self.steps.column("priority", value, "the smallest goes first")}

    def hold(self, of_rows: Names) -> dict[str, Expression]:
        """Returns the outputs that tell a free machine which job to wait for, and until when.

        A job that starts at this instant is on its way too, unless its own machine is held. So a
        first contest assumes that every free machine starts, and tells the second which do.
        """
        of_rows = of_rows | {key.replace("-", "_"): self._values[key] for key in HOLDS}
        starting = of_rows["free"]
        for _ in range(2):
            names = self.define(_HOLD_STEPS, of_rows | {"starting": starting})
            look = self.look(of_rows, names["competes"], names["price"], names["challengers_time"])
            names = self.define(_CONTEST_STEPS, names | {"priority": look["priority"]})
            starting = names["not_held"]
        return {
            "wait_for": self.translate("awaited if turn == 1 else BLANK", names),
            "wait_until": self.translate("give_up if turn == 1 and give_up > 0 else BLANK", names),
        }


def _across(op: str) -> Macro:
    def expand(value: Expression = ONE, by: Any = (), order: Any = ()) -> Expression:
        keys = [names if isinstance(names, tuple) else (names,) for names in (by, order)]
        varying = tuple(key for key in keys[1] if not isinstance(key, Number))
        return Across(op, as_number(value), keys[0], varying)

    return Macro(expand)


def _ahead(value: Expression, offset: int) -> Expression:
    """Returns the value at the job's step that comes `offset` machines later."""
    return Across("below", value, (Name("job"), Name("on_machine")), (Name("steps_left"),), offset)


_HELPERS = {
    "policies": policies,
    "TINY": 1e-9,
    "HUGE": HUGE,
    "BLANK": BLANK,
    "ahead": Macro(_ahead),
    "other": Macro(lambda value: replace(value, of="other") if isinstance(value, Name) else value),
    "same": Macro(lambda *names: Call("same", names)),  # two names, neither of them blank
}
