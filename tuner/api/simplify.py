"""`simplify`: a preset that can be read, and is nearly as good."""

from contextlib import suppress
from dataclasses import replace

from rules.catalogue import Plugins, plugged_in
from rules.errors import InputError
from rules.setting import Setting
from tuner.api.shops import shops_and_conditions, split_given
from tuner.common.limits import check_count
from tuner.common.shares import parse_share
from tuner.common.types import Floats, Json, Progress
from tuner.common.wording import option
from tuner.exporting.symbols import in_symbols
from tuner.model.conditions import Load
from tuner.reading.inputs import without_folders
from tuner.reading.options import ByName
from tuner.reading.sources import Shops
from tuner.reading.summary import name_of
from tuner.simulation.objectives import DEFAULT_OBJECTIVES
from tuner.simulation.scoring import Objectives, Scoring
from tuner.tuning.presets import Preset, setting_for
from tuner.tuning.safeguard import baselines_for, groups_to_watch
from tuner.tuning.simplification import Judge, Simplification, Step, change, simplified, terms

# On a family's usual number of shops, any change scatters a score by about as much as 5 %.
_MOST_FRESH_FOR_EACH = 8
_MOST_FRESH_OPERATIONS = 2_000_000


def simplify(
    shops: Shops,
    rule: str | Preset,
    *,
    within: float | str = 0.05,
    objectives: Objectives | None = None,
    plugins: Plugins = (),
    holdout: "Shops | None" = None,
    tune_for: str | None = None,
    load: Load | None = None,
    noise: float | None = None,
    scenarios: int | None = None,
    breakdown: ByName | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
    adherence: float | str | None = None,
    baseline: str | None = None,
) -> Preset:
    """Drop a rule's terms and round its numbers, for as long as that costs little on fresh shops.

    Parameters
    ----------
    shops
        Shops, files, DataFrames or a family's name.
    rule
        A SPEC such as "ECR-II:k=2", or a preset.
    within
        How much worse each objective may get, as 0.05 or "5%".
    objectives
        Their names (default: those of the preset, or else the usual three).
    plugins
        Rules and objectives of your own, or Python files that hold them.
    holdout
        The shops to score on. Without it, some shops or orders are held out.
    tune_for
        "future" for the orders to come, or "book" for these very orders.
    load
        The bottleneck's load by new orders, such as 0.9 (default: by the export's dates).
    noise
        The standard deviation of the factor on each time in a scenario (default: 0.1).
    scenarios
        How many scenarios or books to draw (default: by the shop's size).
    breakdown
        Which machines fail in scenarios, as in "Lathe=40:2".
    seed
        Fixes all that is drawn.
    workers
        The number of threads (default: all cores). It never changes a result.
    progress
        Is called with a stage's name, its steps done and its steps in all.
    adherence
        The share of picks in which the floor follows the rule, as 0.8 or "80%".
    baseline
        The SPEC of the rule in use today (default: that of the preset's run, or of the record).
        Wherever the given rule is no worse than it, the simple one is no worse either.

    Returns
    -------
    Preset
        Its `origin` has the lines of the `formula`, and the `steps` that were tried.

    Examples
    --------
    >>> tuner.simplify("demirkol:count=6", "ATC:k_a=3.21,c=1.07").rule
    'ATC:...'
    """
    if not 0 <= (tolerance := parse_share(within)) < 1:
        raise InputError(f"{option('within')} is a share, as in 5% or 0.05, not {within!r}")
    check_count("workers", workers)
    plugins = plugged_in(plugins)
    setting = setting_for(rule, plugins)
    if objectives is None and isinstance(rule, Preset):
        objectives = list(rule.training)
    scoring = Scoring.of(objectives or DEFAULT_OBJECTIVES, plugins, 0, 0)
    given, conditions = shops_and_conditions(
        shops,
        seed,
        plugins=plugins,
        objectives=scoring.objectives,
        tune_for=tune_for,
        load=load,
        noise=noise,
        scenarios=scenarios,
        adherence=adherence,
        breakdown=breakdown,
        baseline=baseline or (rule.origin.get("baseline") if isinstance(rule, Preset) else None),
    )
    split = split_given(given, holdout, conditions)
    fresh = [split.holdout or split.training]
    if split.family:
        room = _MOST_FRESH_OPERATIONS // (1 + sum(shop.operations for shop in given))
        fresh_for_each = min(max(room, 1), _MOST_FRESH_FOR_EACH)
        fresh.append(split_given(given, holdout, conditions, fresh_for_each).holdout)
    scoring = replace(scoring, groups=groups_to_watch(split.training))
    baselines = baselines_for(given, conditions.baseline, plugins)
    training, *judges = (
        Judge(part, scoring, workers, setting, baselines) for part in [split.training, *fresh]
    )
    found = simplified(setting, training, judges, tolerance, seed, progress or (lambda *_: None))

    def named(scores: Floats) -> dict[str, float]:
        return dict(zip(scoring.objectives, scores.tolist(), strict=True))

    result = found.result
    origin: dict[str, Json] = {
        "chosen_by": "simplify",
        "simplified_from": setting.spec,
        "before": named(judges[0].original),
        "within": tolerance,
        "shops": name_of(given),
        "held_out": without_folders([split.about], given)[0],
        "seed": int(seed),
        **({"baseline": conditions.baseline} if conditions.baseline else {}),
        "steps": _steps(found, judges),
    }
    with suppress(InputError):  # a plugin's formula may be beyond translation
        origin["formula"] = list(in_symbols(result))
    holdout_scores = named(judges[0].verdict(result).means) if split.holdout else {}
    return Preset(result.spec, named(training.verdict(result).means), holdout_scores, origin)


def _steps(found: Simplification, judges: list[Judge]) -> list[Json]:
    """Describes each step. Only those that were not taken have all been run on the fresh shops."""

    def described(step: Step, *, taken: bool) -> dict[str, Json]:
        count = len(terms(step.setting))
        return {"dropped": step.dropped, "terms": count, "taken": taken, "rule": step.setting.spec}

    def judged(setting: Setting) -> dict[str, Json]:
        shares = change(judges[0].verdict(setting).means, judges[0].original)
        does_harm = any(judge.verdict(setting).behind for judge in judges)
        return {"change": shares.round(4).tolist(), "does_harm": does_harm}

    return [
        *(described(step, taken=True) for step in found.taken),
        *(described(step, taken=False) | judged(step.setting) for step in found.not_taken),
    ]
