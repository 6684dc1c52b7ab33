"""What `evolve` returns."""

import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from rules.errors import InputError, choose
from tuner.common.types import Json, Listing
from tuner.common.wording import brief
from tuner.search.archive import Archive, Evaluation
from tuner.simulation.objectives import MAIN_OBJECTIVES, choose_objective, label, preset_of, show
from tuner.tuning.gains import gains_table, limits_hold
from tuner.tuning.presets import BEST_OF, RECOMMENDED, Preset, parse_limits
from tuner.tuning.run import Part, Run
from tuner.tuning.selection import Selection

if TYPE_CHECKING:
    import pandas as pd

PART_NAMES = {Part.TRAINING: "training", Part.HOLDOUT: "held-out"}
# The tunable ones, by rule. Our own rules use these letters otherwise.
PAPERS_PARAMETERS = {
    "ECR-II": ("k", "u"),
    "ATC": ("k_a", "c"),
    "ODD": ("c",),
    "MOD": ("c",),
    "PT+PW+ODD": ("c",),
    "COVERT": ("k_b",),
}
_RESERVED = (RECOMMENDED, *map(preset_of, MAIN_OBJECTIVES))  # in any run


class Result:
    """A finished or stopped search.

    Attributes
    ----------
    presets
        The named presets, and those added by `pick`.
    """

    def __init__(self, run: Run, presets: Mapping[str, Preset] | None = None) -> None:
        self._run = run
        if presets is None:
            self.presets = {
                name: _preset(run, spec, chosen_by="evolve") for name, spec in run.chosen.items()
            }
        else:
            self.presets = dict(presets)

    def __repr__(self) -> str:
        run = self._run
        heading = f"<Result: a front of {len(run.front)} from {len(run.evaluations)} settings>"
        return f"{heading}\n{self._summary().to_string()}"

    def _repr_html_(self) -> str:
        heading, _, _ = repr(self).partition("\n")
        return f"<p>{html.escape(heading.strip('<>'))}</p>{self._summary().to_html()}"

    def _summary(self) -> "pd.DataFrame":
        """Each preset's figures, as the screen shows them."""
        import pandas as pd

        run = self._run
        rows = {}
        for name, preset in self.presets.items():
            scores = shown_figures(run, preset)
            rows[name] = {label(key): show(key, value) for key, value in scores.items()}
            rows[name]["rule"] = brief(preset.rule)
        table = pd.DataFrame.from_dict(rows, orient="index").fillna("-")
        return table.rename_axis(columns=PART_NAMES[run.reported_part])

    @property
    def objectives(self) -> list[str]:
        """The names of what was minimised."""
        return list(self._run.objectives)

    @property
    def front(self) -> "pd.DataFrame":
        """`rule`, each objective on the training shops, and each again as `holdout_<objective>`."""
        return _frame(front_table(self._run))

    @property
    def evaluations(self) -> "pd.DataFrame":
        """Every setting tried, with its objectives on the training shops."""
        return _frame(evaluations_table(self._run))

    @property
    def gains(self) -> "pd.DataFrame":
        """Each preset's held-out gain over the baseline, and `low` and `high` of its interval."""
        return _frame(gains_table(self._run, self.presets), texts=2)

    @property
    def history(self) -> "pd.DataFrame":
        """After each generation: `evaluations` so far, and `hypervolume` on the training shops."""
        import pandas as pd

        return pd.DataFrame(self._run.history, columns=["evaluations", "hypervolume"])

    @property
    def failures(self) -> "pd.DataFrame":
        """The `rule` and the `cause` of each setting that gave NaN or raised an error."""
        rows = [[failure.spec, failure.cause] for failure in self._run.failures]
        return _frame((["rule", "cause"], list(rows)), texts=2)

    def parameters(self, rule: str) -> "pd.DataFrame":
        """One rule's evaluations, with their parameters apart.

        Parameters
        ----------
        rule
            Its name.

        Returns
        -------
        DataFrame
            A column for each parameter and each objective. The index is that of `evaluations`. A
            parameter that has an objective's name is called RULE.NAME.

        Examples
        --------
        >>> result = tuner.evolve("demirkol:count=6", rules="ATC", evaluations=80)
        >>> list(result.parameters("ATC"))[:2]
        ['k_a', 'c']
        """
        import pandas as pd

        run = self._run
        rule = choose("rule of this run", rule, run.archive.by_rule)
        keys = list(run.settings.rules[rule].ranges)
        rows = {
            place: [*(run.value_of(evaluation.spec, key) for key in keys), *evaluation.scores]
            for place, evaluation in enumerate(run.evaluations)
            if evaluation.rule == rule
        }
        titles = {key: f"{rule}.{key}" if key in run.objectives else key for key in keys}
        table = pd.DataFrame(list(rows.values()), list(rows), [*titles.values(), *run.objectives])
        for key, words in run.settings.rules[rule].words.items():
            table[titles[key]] = [words[place] for place in table[titles[key]]]
        return table

    @property
    def hypervolume_ratio(self) -> float | None:
        """Against the paper grid, on held-out shops if there are any. None if it has no value."""
        return self._run.hypervolume_ratio

    @property
    def stopped_by(self) -> str:
        """One of budget, exhausted, patience, callback, time limit and interrupt."""
        return self._run.stopped_by

    def pick(
        self,
        limits: Mapping[str, float | str] | None = None,
        minimize: str | None = None,
        name: str | None = None,
        *,
        rule: str | None = None,
    ) -> Preset:
        """Choose from the front. A limit holds for the figure that screens and pages show.

        Parameters
        ----------
        limits
            The most allowed in any objectives, tuned or not, as in {"tardy_rate": 0.15}.
        minimize
            The objective to lower within them (default: the best balance).
        name
            Saves the choice among `presets`.
        rule
            Chooses from this rule's own front. A SPEC of this run chooses that very setting.

        Returns
        -------
        Preset
            The best setting within the limits. `origin["chance"]` is the share of fresh books in
            which they hold.

        Examples
        --------
        >>> result = tuner.evolve("demirkol:count=6", rules="ATC", evaluations=80)
        >>> result.pick({"max_tardiness": 4000}, "tardy_rate", name="ours", rule="ATC").rule
        'ATC:...'
        """
        run = self._run
        names = [*run.objectives, *run.settings.other_objectives]
        allowed = parse_limits(limits or {}, names)
        goal = None if minimize is None else choose_objective(minimize, names)
        selection = Selection(run)
        if rule and rule not in run.archive.by_rule and run.reported(rule):
            spec = selection.pick(allowed, goal, [rule])
        else:
            if rule is not None:
                rule = choose("rule of this run", rule, run.archive.by_rule)
            spec = (run.best_of(rule) or selection.best_of_rule(rule)) if rule else run.recommended
            if allowed or goal:
                spec = selection.pick(allowed, goal, run.offered(rule) or [spec], rule)
        holding = limits_hold(run, spec, allowed)
        chance = None if holding is None else float(holding.mean())
        preset = _preset(
            run,
            spec,
            [*allowed, *filter(None, [goal])],
            chosen_by="pick",
            limits=allowed,
            minimize=goal,
            chance=chance,
        )
        if name is not None:
            check_name(name.strip(), preset.rule, self.presets, run.named)
            self.presets[name.strip()] = preset
        return preset


class Snapshot:
    """A search after a generation, as its `callback` sees it.

    Attributes
    ----------
    evaluations, front
        How many settings have been tried, and a DataFrame of the front on the training shops.
    """

    def __init__(self, archive: Archive) -> None:
        self.evaluations = len(archive)
        front = sorted(archive.front(), key=lambda evaluation: evaluation.scores)
        self.front = _frame(_scores_table(front, archive.goal.objectives))

    def __repr__(self) -> str:
        return f"<Snapshot: a front of {len(self.front)} from {self.evaluations} settings>"


def run_of(result: Result) -> Run:
    return result._run


def shown_figures(run: Run, preset: Preset) -> Mapping[str, float]:
    """Returns the preset's figures that screens and pages show, by objective."""
    return preset.holdout if run.held_out else preset.training


def own_presets(presets: Mapping[str, Preset]) -> dict[str, Preset]:
    """Returns the presets that the user saved or wrote, which no search replaces."""
    return {
        name: preset
        for name, preset in presets.items()
        if name not in _RESERVED
        and not (
            name.startswith((BEST_OF, "least-")) and preset.origin.get("chosen_by") == "evolve"
        )
    }


def check_name(
    name: str, spec: str, presets: Mapping[str, Preset], reserved: Iterable[str] = ()
) -> None:
    """Refuses a name under which the setting cannot be saved. A user's preset is never lost."""
    if not name or not name.isprintable():
        raise InputError(f"{name!r} cannot be a preset's name")
    taken = {key.casefold(): preset.rule for key, preset in own_presets(presets).items()}
    is_reserved = name.casefold() in map(str.casefold, [*_RESERVED, *reserved])
    if is_reserved or taken.get(name.casefold(), spec) != spec:
        raise InputError(f"the preset name {name!r} is taken. Choose another.")


def refreshed(preset: Preset, run: Run) -> Preset:
    """Returns the preset with the run's figures, if the run has scored its setting again."""
    if not run.settings.rescored_from or preset.rule not in run.archive.by_spec:
        return preset
    fresh = _preset(run, preset.rule, list(preset.training))
    if fresh.training == preset.training and fresh.holdout in (preset.holdout, {}):
        return preset
    return replace(fresh, origin=preset.origin)


def _preset(run: Run, spec: str, also: Sequence[str] = (), **how: Json) -> Preset:
    """Returns a preset with the figures of the objectives, of limited ones, and of `also`."""
    origin = {
        **how,
        **({"shipped_as": run.shipped[spec]} if spec in run.shipped else {}),
        **({"baseline": run.settings.baselines[0]} if run.settings.is_baseline_todays else {}),
        "shops": run.inputs.summary[0],
        "held_out": run.inputs.about,
        "seed": run.settings.seed,
        "evaluations": len(run.evaluations),
    }
    shown = [*run.objectives, *run.settings.limits, *also]
    training, holdout = (
        {name: figures[name] for name in shown if name in figures}
        for figures in (run.figures(spec), run.figures(spec, Part.HOLDOUT))
    )
    return Preset(spec, training, holdout, origin)


def front_table(run: Run, rule: str | None = None) -> Listing:
    """An objective that has a limit and was not tuned comes after those that were."""
    names = list(dict.fromkeys([*run.objectives, *run.settings.limits]))
    rows: list[Sequence[str | float | None]] = []
    for spec in run.front_of(rule) if rule else run.front:
        training = run.figures(spec)
        holdout = run.figures(spec, Part.HOLDOUT)
        rows.append([spec, *map(training.get, names), *map(holdout.get, names)])
    return ["rule", *names, *(f"holdout_{name}" for name in names)], rows


def fronts_table(run: Run) -> Listing:
    """Returns each rule's own front, with a column for each parameter of the paper."""
    keys = ("k", "u", "c", "k_a", "k_b")
    rows: list[Sequence[str | float | None]] = []
    for rule in run.archive.by_rule:
        own = PAPERS_PARAMETERS.get(rule, ())
        for spec, row in zip(run.front_of(rule), front_table(run, rule)[1], strict=True):
            values = [run.value_of(spec, key) if key in own else None for key in keys]
            rows.append([*row, rule, spec in run.front, *values])
    return [*front_table(run)[0], "rule_name", "on_overall_front", *keys], rows


def evaluations_table(run: Run) -> Listing:
    return _scores_table(run.evaluations, run.objectives)


def screened_table(run: Run) -> Listing:
    """The settings that ran only on the sample of shops, with their scores there."""
    only = [each for each in run.screened if each.scores and each.spec not in run.archive]
    return _scores_table(only, run.objectives)


def _scores_table(evaluations: Sequence[Evaluation], objectives: Sequence[str]) -> Listing:
    return ["rule", *objectives], [
        [evaluation.spec, *evaluation.scores] for evaluation in evaluations
    ]


def _frame(table: Listing, texts: int = 1) -> "pd.DataFrame":
    import pandas as pd

    header, rows = table
    return pd.DataFrame(rows, columns=header).astype(dict.fromkeys(header[texts:], float))
