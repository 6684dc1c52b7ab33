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
from tuner.tuning.outlook import Outlook, gains_table
from tuner.tuning.presets import BEST_OF, RECOMMENDED, Preset, parse_limits
from tuner.tuning.record import Record

if TYPE_CHECKING:
    import pandas as pd

_RESERVED = (RECOMMENDED, *map(preset_of, MAIN_OBJECTIVES))  # in any run


class Result:
    """A finished or stopped search.

    Attributes
    ----------
    presets
        The named presets, and those added by `pick`.
    front, evaluations, gains
        The non-dominated settings, all that were tried, and the presets' gains, as DataFrames.
    history, failures
        The search's progress, and the settings that could not be scored, as DataFrames.
    """

    def __init__(self, record: Record, presets: Mapping[str, Preset] | None = None) -> None:
        self._record = record
        if presets is None:
            self.presets = _named_presets(record)
        else:
            self.presets = dict(presets)

    def __repr__(self) -> str:
        record = self._record
        heading = (
            f"<Result: a front of {len(record.front)} from {len(record.evaluations)} settings>"
        )
        return f"{heading}\n{self._summary().to_string()}"

    def _repr_html_(self) -> str:
        heading, _, _ = repr(self).partition("\n")
        return f"<p>{html.escape(heading.strip('<>'))}</p>{self._summary().to_html()}"

    def _summary(self) -> "pd.DataFrame":
        """Each preset's figures, as the screen shows them."""
        import pandas as pd

        held_out = self._record.held_out
        rows = {}
        for name, preset in self.presets.items():
            scores = preset.holdout if held_out else preset.training
            rows[name] = {label(key): show(key, value) for key, value in scores.items()}
            rows[name]["rule"] = brief(preset.rule)
        table = pd.DataFrame.from_dict(rows, orient="index").fillna("-")
        return table.rename_axis(columns="held out" if held_out else "training")

    @property
    def objectives(self) -> list[str]:
        """The names of what was minimised."""
        return list(self._record.objectives)

    @property
    def front(self) -> "pd.DataFrame":
        """`rule`, each objective on the training shops, and each again as holdout_<objective>."""
        return _frame(front_table(self._record))

    @property
    def evaluations(self) -> "pd.DataFrame":
        """Every setting tried, with its objectives on the training shops."""
        return _frame(evaluations_table(self._record))

    @property
    def gains(self) -> "pd.DataFrame":
        """Each preset's held-out gain over the baseline, and `low` and `high` of its interval."""
        return _frame(gains_table(self._record, self.presets), texts=2)

    @property
    def history(self) -> "pd.DataFrame":
        """After each generation: `evaluations` so far, and `hypervolume` on the training shops."""
        import pandas as pd

        return pd.DataFrame(self._record.history, columns=["evaluations", "hypervolume"])

    @property
    def failures(self) -> "pd.DataFrame":
        """The `rule` and the `cause` of each setting that gave NaN or raised an error."""
        rows = [[failure.spec, failure.cause] for failure in self._record.failures]
        return _frame((["rule", "cause"], list(rows)), texts=2)

    def parameters(self, rule: str) -> "pd.DataFrame":
        """One rule's evaluations, as numbers.

        Parameters
        ----------
        rule
            Its name.

        Returns
        -------
        DataFrame
            A column for each parameter and each objective. The index is that of `evaluations`.
        """
        import pandas as pd

        record = self._record
        rule = choose("rule of this run", rule, record.archive.by_rule)
        keys = list(record.settings["rules"][rule]["ranges"])
        rows = {
            place: [*(record.value_of(evaluation.spec, key) for key in keys), *evaluation.scores]
            for place, evaluation in enumerate(record.evaluations)
            if evaluation.rule == rule
        }
        return pd.DataFrame(list(rows.values()), list(rows), [*keys, *record.objectives])

    @property
    def hypervolume_ratio(self) -> float | None:
        """Against the paper grid, on held-out shops if there are any. None if it has no value."""
        return self._record.hypervolume_ratio

    @property
    def stopped_by(self) -> str:
        """One of budget, exhausted, patience, callback, time limit and interrupt."""
        return self._record.stopped_by

    def pick(
        self,
        limits: Mapping[str, float | str] | None = None,
        minimize: str | None = None,
        name: str | None = None,
        *,
        rule: str | None = None,
    ) -> Preset:
        """Choose from the front, on training figures.

        Parameters
        ----------
        limits, minimize
            The most allowed in some objectives, as in {"tardy_rate": 0.15}, and the one to lower
            then (default: the best balance). They need not be objectives that were tuned.
        name
            Saves the choice among `presets`.
        rule
            Chooses from this rule's own front.

        Returns
        -------
        Preset
            The best setting within the limits. `origin["chance"]` is the share of fresh books in
            which they hold.
        """
        record = self._record
        allowed = parse_limits(limits or {}, record.goal.recorded)
        if minimize is None:
            goal = None
        else:
            goal = choose_objective(minimize, record.goal.recorded)
        chooser = record.chooser
        spec = record.named_specs[RECOMMENDED]
        if rule is not None:
            rule = choose("rule of this run", rule, record.archive.by_rule)
            chooser = record.chooser_of(rule)
            spec = record.best_of_rule(rule)
        if allowed or goal:
            spec = chooser.within(allowed, goal, record.figures)
        outlook = Outlook.of(record, spec)
        chance = outlook.chance(allowed) if outlook else None
        preset = _preset(
            record,
            spec,
            [*allowed, *filter(None, [goal])],
            chosen_by="pick",
            limits=allowed,
            minimize=goal,
            chance=chance,
        )
        if name is not None:
            check_name(name.strip(), preset.rule, self.presets, record.named_specs)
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


def record_of(result: Result) -> Record:
    return result._record


def own_presets(presets: Mapping[str, Preset]) -> dict[str, Preset]:
    """Those that the user saved or wrote, which no search replaces."""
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
    """Whether a setting may be saved under it. No preset of the user's is ever replaced."""
    if not name or not name.isprintable():
        raise InputError(f"{name!r} cannot be a preset's name")
    taken = {key.casefold(): preset.rule for key, preset in own_presets(presets).items()}
    is_reserved = name.casefold() in map(str.casefold, [*_RESERVED, *reserved])
    if is_reserved or taken.get(name.casefold(), spec) != spec:
        raise InputError(f"the preset name {name!r} is taken. Choose another.")


def refreshed(preset: Preset, record: Record) -> Preset:
    """With the record's figures, if it has scored the preset's setting otherwise."""
    if "rescored_from" not in record.settings or preset.rule not in record.archive.by_spec:
        return preset
    fresh = _preset(record, preset.rule, list(preset.training))
    if fresh.training == preset.training and fresh.holdout in (preset.holdout, {}):
        return preset
    return replace(fresh, origin=preset.origin)


def _named_presets(record: Record) -> dict[str, Preset]:
    best = {BEST_OF + rule: spec for rule, spec in record.best_by_rule.items()}
    named = (record.named_specs | best).items()
    return {name: _preset(record, spec, chosen_by="evolve") for name, spec in named}


def _preset(record: Record, spec: str, also: Sequence[str] = (), **how: Json) -> Preset:
    """With the figures of the objectives, of those that have limits, and of `also`."""
    origin = {
        **how,
        **({"shipped_as": record.shipped[spec]} if spec in record.shipped else {}),
        **_expected(record, spec),
        "shops": record.inputs["summary"][0],
        "held_out": record.inputs["about"],
        "seed": record.settings["seed"],
        "evaluations": len(record.evaluations),
    }
    shown = [*record.objectives, *record.settings["limits"], *also]
    training, holdout = (
        {name: figures[name] for name in shown if name in figures}
        for figures in (record.figures(spec), record.figures(spec, held_out=True))
    )
    return Preset(spec, training, holdout, origin)


def _expected(record: Record, spec: str) -> dict[str, Json]:
    outlook = Outlook.of(record, spec)
    if not (outlook and outlook.of_all_orders):
        return {}
    return {"on_all_orders": dict(zip(record.objectives, outlook.expected, strict=True))}


def front_table(record: Record, rule: str | None = None) -> Listing:
    """An objective that has a limit and was not tuned comes after those that were."""
    names = list(dict.fromkeys([*record.objectives, *record.settings["limits"]]))
    rows: list[Sequence[str | float | None]] = []
    for spec in record.front_of(rule) if rule else record.front:
        training = record.figures(spec)
        holdout = record.figures(spec, held_out=True)
        rows.append([spec, *map(training.get, names), *map(holdout.get, names)])
    return ["rule", *names, *(f"holdout_{name}" for name in names)], rows


def fronts_table(record: Record) -> Listing:
    """Each rule's own front."""
    rows: list[Sequence[str | float | None]] = [
        [*row, rule, row[0] in record.front]
        for rule in record.archive.by_rule
        for row in front_table(record, rule)[1]
    ]
    return [*front_table(record)[0], "rule_name", "on_overall_front"], rows


def evaluations_table(record: Record) -> Listing:
    return _scores_table(record.evaluations, record.objectives)


def _scores_table(evaluations: Sequence[Evaluation], objectives: Sequence[str]) -> Listing:
    return ["rule", *objectives], [
        [evaluation.spec, *evaluation.scores] for evaluation in evaluations
    ]


def _frame(table: Listing, texts: int = 1) -> "pd.DataFrame":
    import pandas as pd

    header, rows = table
    return pd.DataFrame(rows, columns=header).astype(dict.fromkeys(header[texts:], float))
