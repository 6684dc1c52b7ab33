"""report.html: one page that needs nothing else, not even a network."""

import base64
import functools
import shlex
from itertools import chain
from typing import Any

import numpy as np

from tuner.common.wording import shell_words
from tuner.output import verdict
from tuner.output.front import headline, insights
from tuner.output.front.behaviour import behaviour_in_words
from tuner.output.front.parameters import ranges_in_words
from tuner.output.front.points import axis_labels, baseline_labels, colours, starred
from tuner.output.templating import render
from tuner.reading.inputs import without_places
from tuner.search.archive import rule_name
from tuner.simulation.objectives import display_factor, preset_of, show
from tuner.tuning.gains import by_book
from tuner.tuning.presets import RECOMMENDED
from tuner.tuning.result import Result, run_of, shown_figures
from tuner.tuning.run import Run
from tuner.tuning.selection import Selection


def report_html(result: Result, rules_png: bytes | None = None) -> str:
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
        baselines=headline.baselines(run),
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
        warnings=[w for w in verdict.warnings_in_words(run) if w not in run.inputs.warnings],
        presets=[
            {"name": name, "preset": preset, "versus": _versus_untuned(run, name, preset.rule)}
            for name, preset in result.presets.items()
        ],
        standings=standings,
        rules_png=base64.b64encode(rules_png).decode()
        if rules_png and run.inputs.is_benchmark
        else "",
        effects=effects,
        ranges=ranges_in_words(run),
        data=_chart_data(result) | {"effects": effects},
    )


def _command(run: Run, spec: str, preset: str, command: str = "schedule") -> str:
    """The page puts its own folder in place of RUN."""
    shop = shlex.split(without_places(run.inputs.arguments) or "ORDERS.csv")
    own = run.is_plugin(rule_name(spec))
    plugin = ["--plugin", "YOUR_RULES.py"] if own else []
    rule = ["--presets", "RUN", "--name", preset]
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


def _chart_data(result: Result) -> dict[str, Any]:
    run = run_of(result)
    # By the value of the page's "Front of": what `pick` chooses from, with and without --rule.
    choices = {rule or "": run.offered(rule) for rule in (None, *run.tuned_rules)}
    labels = baseline_labels(run)
    specs = [*chain(*choices.values()), *labels, *(p.rule for p in result.presets.values())]
    places = {spec: place for place, spec in enumerate(dict.fromkeys(filter(run.reported, specs)))}
    return {
        "objectives": [
            {"name": name, "label": label, "factor": display_factor(name)}
            for name, label in zip(run.objectives, axis_labels(run), strict=True)
        ],
        "groups": [group.figure for group in run.settings.groups],
        "colours": colours(run),
        "likely": verdict.LIKELY,
        "baselines": [
            {"place": places[spec], "name": name, "label": labels[spec]}
            for name, spec in headline.baselines(run).items()
        ],
        "fronts": {
            rule: {
                "offered": [places[spec] for spec in offered],
                "scale": _scale(run, rule),
                "best": places.get(run.best_of(rule) or run.recommended),
            }
            for rule, offered in choices.items()
            if offered
        },
        "settings": [_setting(result, spec, f"choice-{place}") for spec, place in places.items()],
        "convergence": insights.convergence(run),
    }


def _ranked(run: Run, spec: str) -> list[float]:
    return list(map(Selection(run).ranked_by(spec).__getitem__, run.objectives))


def _scale(run: Run, rule: str) -> list[list[float]]:
    """Returns each objective's low and high on the front, on which `pick` finds the balance."""
    table = np.array([_ranked(run, spec) for spec in (run.front_of(rule) if rule else run.front)])
    return np.column_stack([table.min(axis=0), table.max(axis=0)]).tolist()


def _setting(result: Result, spec: str, new_name: str) -> dict[str, Any]:
    """Returns what the page knows of a setting. Its figures are written here, as on the screen."""
    run = run_of(result)
    shown = run.shown(spec)
    names = [*run.objectives, *(group.figure for group in run.settings.groups)]
    books = by_book(run, spec)
    save = ["python", "-m", "tuner", "pick", "RUN", "--rule", spec, "--save", new_name]
    saved = [name for name, preset in result.presets.items() if preset.rule == spec]
    return {
        "spec": spec,
        "rule": rule_name(spec),
        "shown": run.reported(spec),
        "texts": [show(name, shown[name]) for name in names],
        "ranked": _ranked(run, spec),
        "books": None if books is None else books.tolist(),
        "safe": spec not in run.settings.baselines and run.is_safe(spec, run.reported_part),
        "presets": saved,
        "stars": [name for name in saved if name in starred(result.presets)],
        "save": shell_words(save),
        "plan": _command(run, spec, new_name),
    }
