"""report.html: one page that needs nothing else, not even a network."""

import functools
import shlex
from typing import Any

from tuner.common.wording import shell_words
from tuner.output import verdict
from tuner.output.front import headline, insights
from tuner.output.front.behaviour import behaviour_in_words
from tuner.output.front.parameters import ranges_in_words
from tuner.output.front.points import axis_labels, colours, own_front, starred, view_limits
from tuner.output.templating import render
from tuner.search.archive import rule_name
from tuner.simulation.objectives import display_factor, show
from tuner.tuning.presets import RECOMMENDED
from tuner.tuning.record import Record
from tuner.tuning.result import Result, record_of


def report_html(result: Result) -> str:
    record = record_of(result)
    recommended = record.named_specs[RECOMMENDED]
    effects = [insights.parameter_effects(record, rule) for rule in record.tuned_rules]
    standings = [insights.standing(record, rule) for rule in record.tuned_rules]
    standings.sort(
        key=lambda rule: (-rule["on_front"], -(rule["ratio"] or 0), rule["best"][0] or 0)
    )
    effects.sort(key=lambda effect: [rule["name"] for rule in standings].index(effect["name"]))
    return render(
        "report.html",
        record=record,
        shops=record.inputs["name"],
        labels=axis_labels(record),
        basis="held-out" if record.held_out else "training",
        recommended=recommended,
        recommendation=headline.recommendation(record),
        behaviour=behaviour_in_words(record, recommended),
        command=_command(record, recommended, RECOMMENDED),
        take_along=_to_take_along(record, recommended),
        rivals={RECOMMENDED: recommended} | headline.rivals(record),
        short_name=functools.partial(headline.short_name, record),
        trade_off=headline.trade_off(record),
        expectation=headline.expectation(record),
        coverage=verdict.coverage_in_words(record),
        about_shipped=headline.about_shipped(record),
        steps=headline.gain_parts(record),
        trials=headline.trials_in_words(record),
        front=verdict.front_in_words(record),
        search=verdict.search_in_words(record),
        scoring=verdict.scoring_in_words(record),
        warnings=verdict.warnings_in_words(record),
        presets=[
            {"name": name, "preset": preset, "versus": _versus_untuned(record, name, preset.rule)}
            for name, preset in result.presets.items()
        ],
        standings=standings,
        effects=effects,
        ranges=ranges_in_words(record),
        data=_chart_data(result, recommended) | {"effects": effects},
    )


def _command(record: Record, spec: str, preset: str | None, command: str = "schedule") -> str:
    """The page puts its own folder in place of RUN."""
    shop = shlex.split(record.inputs["arguments"] or "ORDERS.csv")  # which is how it is stored
    own = "code" in record.settings["rules"].get(rule_name(spec), {})
    plugin = ["--plugin", "YOUR_RULES.py"] if own else []
    if preset:
        rule = ["--presets", "RUN", "--name", preset]
    else:
        rule = ["--rule", spec]
    return shell_words(["python", "-m", "tuner", command, *shop, *plugin, *rule])


def _to_take_along(record: Record, spec: str) -> list[str]:
    return [
        f"{_command(record, spec, RECOMMENDED, 'simplify')} --save simple",
        f"{_command(record, spec, 'simple', 'export')} --to excel",
    ]


def _versus_untuned(record: Record, name: str, spec: str) -> str:
    """For the preset of one objective: against the best at it that was not tuned here."""
    if (objective := record.objective_of(name)) is None:
        return ""
    if (rival := record.best_untuned(objective)) == spec:
        return "the same setting"
    for gain in verdict.gains(record, spec, rival):
        if gain.objective == objective:
            theirs = f"{show(objective, gain.theirs)} of {headline.short_name(record, rival)}"
            return f"{gain.verdict}, against {theirs}"
    return ""


def _chart_data(result: Result, recommended: str) -> dict[str, Any]:
    record = record_of(result)
    own_fronts = [spec for rule in record.tuned_rules for spec in own_front(record, rule)]
    grid = [spec for spec in record.grid if spec in record.references]
    stars = starred(result.presets)
    names = {preset.rule: name for name, preset in reversed(result.presets.items())}
    known = (record.references | record.archive.by_spec).__contains__
    return {
        "objectives": [
            {"name": name, "label": label, "factor": display_factor(name), "view": view.tolist()}
            for name, label, view in zip(
                record.objectives, axis_labels(record), view_limits(record), strict=True
            )
        ],
        "colours": colours(record),
        "heldOut": record.held_out,
        "recommended": recommended,
        "settings": [
            {
                "spec": spec,
                "rule": rule_name(spec),
                "training": record.training(spec),
                "holdout": record.holdout.get(spec),
                "front": spec in record.front,
                "own": spec in own_fronts,
                "grid": spec in grid,
                "presets": [name for name, star in stars.items() if star.rule == spec],
                "command": _command(record, spec, names.get(spec)),
            }
            for spec in dict.fromkeys([*grid, *own_fronts, *record.front, *filter(known, names)])
        ],
        "convergence": insights.convergence(record),
    }
