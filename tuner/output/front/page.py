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
from tuner.simulation.objectives import display_factor, preset_of, show
from tuner.tuning.gains import by_book
from tuner.tuning.presets import RECOMMENDED
from tuner.tuning.result import PART_NAMES, Result, run_of, shown_figures
from tuner.tuning.run import Run
from tuner.tuning.selection import Selection


def report_html(result: Result) -> str:
    run = run_of(result)
    recommended = run.recommended
    effects = [insights.parameter_effects(run, rule) for rule in run.tuned_rules]
    standings = [insights.standing(run, rule) for rule in run.tuned_rules]
    standings.sort(
        key=lambda rule: (-rule["on_front"], -(rule["ratio"] or 0), rule["best"][0] or 0)
    )
    effects.sort(key=lambda effect: [rule["name"] for rule in standings].index(effect["name"]))
    return render(
        "report.html",
        run=run,
        shops=run.inputs.name,
        labels=axis_labels(run),
        basis=headline.basis(run),
        part=PART_NAMES[run.reported_part],
        shown_figures=functools.partial(shown_figures, run),
        answer=headline.answer(run),
        limits=verdict.limits_in_words(run, recommended, run.settings.limits),
        behaviour=behaviour_in_words(run, recommended),
        command=_command(run, recommended, RECOMMENDED),
        take_along=_to_take_along(run, recommended),
        competitors=run.named | headline.competitors(run),
        short_name=functools.partial(headline.short_name, run),
        trade_off=headline.trade_off(run),
        coverage=verdict.coverage_in_words(run),
        about_shipped=headline.about_shipped(run),
        steps=headline.gain_parts(run),
        front=verdict.front_in_words(run),
        search=verdict.search_in_words(run),
        scoring=verdict.scoring_in_words(run),
        warnings=verdict.warnings_in_words(run),
        presets=[
            {"name": name, "preset": preset, "versus": _versus_untuned(run, name, preset.rule)}
            for name, preset in result.presets.items()
        ],
        standings=standings,
        effects=effects,
        ranges=ranges_in_words(run),
        data=_chart_data(result, recommended) | {"effects": effects},
    )


def _command(run: Run, spec: str, preset: str | None, command: str = "schedule") -> str:
    """The page puts its own folder in place of RUN."""
    shop = shlex.split(run.inputs.arguments or "ORDERS.csv")  # which is how it is stored
    own = run.is_plugin(rule_name(spec))
    plugin = ["--plugin", "YOUR_RULES.py"] if own else []
    rule = ["--presets", "RUN", "--name", preset] if preset else ["--rule", spec]
    return shell_words(["python", "-m", "tuner", command, *shop, *plugin, *rule])


def _to_take_along(run: Run, spec: str) -> list[str]:
    return [
        f"{_command(run, spec, RECOMMENDED, 'simplify')} --save simple",
        f"{_command(run, spec, 'simple', 'export')} --to excel",
    ]


def _versus_untuned(run: Run, name: str, spec: str) -> str:
    """For the preset of one objective: against the best at it that was not tuned here."""
    objective = next((each for each in run.objectives if preset_of(each) == name), None)
    if objective is None:
        return ""
    if (competitor := Selection(run).best_untuned(objective)) == spec:
        return "the same setting"
    for gain in verdict.gains(run, spec, competitor):
        if gain.objective == objective:
            theirs = f"{show(objective, gain.theirs)} of {headline.short_name(run, competitor)}"
            return f"{gain.verdict}, against {theirs}"
    return ""


def _by_book(run: Run, spec: str) -> list[list[float]] | None:
    rows = by_book(run, spec)
    return None if rows is None else rows.tolist()


def _chart_data(result: Result, recommended: str) -> dict[str, Any]:
    run = run_of(result)
    own_fronts = [spec for rule in run.tuned_rules for spec in own_front(run, rule)]
    grid = [spec for spec in run.grid if spec in run.references]
    stars = starred(result.presets)
    names = {preset.rule: name for name, preset in reversed(result.presets.items())}
    known = (run.references | run.archive.by_spec).__contains__
    return {
        "objectives": [
            {"name": name, "label": label, "factor": display_factor(name), "view": view.tolist()}
            for name, label, view in zip(
                run.objectives, axis_labels(run), view_limits(run), strict=True
            )
        ],
        "colours": colours(run),
        "part": PART_NAMES[run.reported_part],
        "books": "held-out books",
        "likely": verdict.LIKELY,
        "recommended": {"": recommended} | {rule: run.best_of(rule) for rule in run.tuned_rules},
        "settings": [
            {
                "spec": spec,
                "rule": rule_name(spec),
                "training": run.training(spec),
                "reported": run.reported(spec),
                "books": _by_book(run, spec),
                "front": spec in run.front,
                "own": spec in own_fronts,
                "grid": spec in grid,
                "presets": [name for name, star in stars.items() if star.rule == spec],
                "command": _command(run, spec, names.get(spec)),
            }
            for spec in dict.fromkeys([*grid, *own_fronts, *run.front, *filter(known, names)])
        ],
        "convergence": insights.convergence(run),
    }
