"""`evolve`: the main job, from shops to a result."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from pathlib import Path

from rules.catalogue import Plugins, catalogue, plugged_in
from rules.definition import Rule
from rules.errors import InputError, check_whole, choose
from tuner.api.candidates import Starts, choose_candidates
from tuner.api.shops import shops_and_conditions, split_given
from tuner.common.defaults import POPULATION, SURROGATE
from tuner.common.interrupts import catching_signals
from tuner.common.limits import check_count, check_limit
from tuner.common.types import Progress
from tuner.common.wording import option
from tuner.model.conditions import Load
from tuner.output.front.files import report_files
from tuner.reading.options import ByName
from tuner.reading.sources import Shops
from tuner.search.goal import Goal
from tuner.search.space import Ranges
from tuner.search.stopping import (
    Budget,
    Callback,
    Patience,
    Stopping,
    StoppingCriterion,
    TimeLimit,
)
from tuner.simulation.evaluation import Evaluator, Pool, Threads
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, OBJECTIVES
from tuner.simulation.scoring import Objectives, Scoring
from tuner.storage.folder import RunFolder
from tuner.tuning.presets import parse_limits
from tuner.tuning.result import Result, Snapshot
from tuner.tuning.resuming import starting_point
from tuner.tuning.run import Checkpoint
from tuner.tuning.safeguard import baselines_for, groups_to_watch
from tuner.tuning.study import SEARCHES, Method, Study
from tuner.tuning.tune import tune


def evolve(
    shops: Shops = "twk",
    *,
    holdout: "Shops | None" = None,
    rules: str | Rule | Iterable[str | Rule] | None = None,
    ranges: Ranges | None = None,
    plugins: Plugins = (),
    objectives: Objectives = DEFAULT_OBJECTIVES,
    warm_up: int = 0,
    cool_down: int = 0,
    baseline: str | None = None,
    start_from: "Starts | None" = None,
    search: str = SURROGATE,
    population: int = POPULATION,
    evaluations: int | None = None,
    time_limit: float | None = None,
    tune_for: str | None = None,
    load: Load | None = None,
    noise: float | None = None,
    scenarios: int | None = None,
    breakdown: ByName | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Progress | None = None,
    non_delay: bool = False,
    limits: Mapping[str, float | str] | None = None,
    patience: int | None = None,
    callback: Callable[[Snapshot], object] | None = None,
    adherence: float | str | None = None,
) -> Result:
    """Tune the rules on the shops, and score the front on held-out ones.

    Ctrl-C ends the search and returns what it has found. SIGTERM saves that, and ends the program.

    Parameters
    ----------
    shops
        What to tune on: shops, files, DataFrames or a family's name.
    holdout
        The shops to score on. Without it, some shops or orders are held out.
    rules
        The rules to tune, or their names (default: all).
    ranges
        Other ranges for parameters, as in {"ECR-II.k": (1, 3)}.
    plugins
        Rules and objectives of your own, or Python files that hold them.
    objectives
        The names of what to minimise (default: tardy rate, mean and maximum tardiness).
    warm_up
        How many of each shop's first jobs are simulated but not scored.
    cool_down
        How many of each shop's last jobs are simulated but not scored.
    baseline
        The SPEC of the rule in use today (default: the one that the record shows). Without one, an
        export is set against FIFO and EDD, and a benchmark against ECR-II as published.
    start_from
        SPECs or presets to start from in place of the shipped presets, or "none".
    search
        "nsga2" runs the textbook's search in place of ours.
    population
        The settings in a generation (default: 48).
    evaluations
        The settings to score on all training shops (default: 300 with screening, else 1,000).
    time_limit
        The seconds after which it stops.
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
    cluster
        The address of a Dask scheduler.
    out
        A folder to checkpoint and save the run in. Without it, nothing is written.
    resume
        Carries on the run in `out`.
    progress
        Is called with a stage's name, its steps done and its steps in all.
    non_delay
        Tries and recommends only settings that never hold a machine for a job on its way.
    limits
        The most allowed in any objective, tuned or not, as in {"tardy_rate": 0.15}. The front holds
        only settings that meet them, or else the nearest misses.
    patience
        It stops once so many evaluations in a row have added less than 0.1 % of hypervolume.
    callback
        Is called after each generation, with an object that has `evaluations` and `front`. It ends
        the run by returning true.
    adherence
        The share of picks in which the floor follows the rule, as 0.8 or "80%".

    Returns
    -------
    Result
        The front, every evaluation and the presets.

    Examples
    --------
    >>> result = tuner.evolve("demirkol:count=6", rules="ATC", evaluations=80)
    >>> list(result.presets)[:3]
    ['balanced', 'fewest-late', 'least-tardiness']
    """
    check_limit("time_limit", time_limit)
    check_count("workers", workers)
    clock = TimeLimit(time_limit)
    method = _method(search, population, seed)
    _check_stopping(evaluations, patience, progress=progress, callback=callback)
    progress = progress or (lambda *_: None)
    named = [rules] if isinstance(rules, Rule) else rules
    plugins = plugged_in(plugins)
    if not isinstance(named, str | None):
        named = list(named)
        plugins += [rule for rule in named if isinstance(rule, Rule)]
        named = [rule.name if isinstance(rule, Rule) else rule for rule in named]
    goal, scoring = _goal(Scoring.of(objectives, plugins, warm_up, cool_down), limits, plugins)
    if resume and out is None:
        raise InputError("resume needs the run's folder as out")

    with ExitStack() as stack:
        folder = None if out is None else stack.enter_context(RunFolder(Path(out)))
        saved = folder.checkpoint() if folder and resume else None
        if saved:  # these are part of the question that the run answers
            tune_for = tune_for or saved.settings.tune_for
            non_delay = non_delay or saved.settings.non_delay
        given, conditions = shops_and_conditions(
            shops,
            seed,
            plugins=plugins,
            objectives=[*goal.objectives, *goal.limits],
            tune_for=tune_for,
            load=load,
            noise=noise,
            scenarios=scenarios,
            adherence=adherence,
            breakdown=breakdown,
            baseline=baseline,
        )
        split = split_given(given, holdout, conditions)
        groups = groups_to_watch(split.training)
        scoring = replace(scoring, groups=groups)
        goal = replace(goal, others=[*goal.others, *(group.figure for group in groups)])
        candidates = choose_candidates(
            catalogue(plugins),
            split.training,
            rules=named,
            ranges=ranges or {},
            non_delay=bool(non_delay),
            baselines=baselines_for(given, conditions.baseline, plugins),
            is_baseline_todays=bool(conditions.baseline),
            start_from=start_from,
            stored_rules=saved.settings.rules if saved else (),
        )
        study = Study(candidates, given, split, goal, scoring, method)
        study.check_plugins_and_warm_up()

        training = Evaluator(
            split.training, scoring, stack.enter_context(_open_pool(workers, cluster))
        )
        if folder:
            folder.begin(saved, resume)
        start = starting_point(study, saved, training, progress)
        stopping = _stopping(study, start, evaluations, clock, patience, callback)
        stack.enter_context(catching_signals(stopping.interrupt.request))
        checkpointing = folder.checkpointing if folder else None
        result = Result(tune(study, start, stopping, training, checkpointing, progress))
        if folder:
            folder.finish(result, report_files)
    return result


def _stopping(
    study: Study,
    start: Checkpoint,
    evaluations: int | None,
    clock: TimeLimit,
    patience: int | None,
    callback: Callable[[Snapshot], object] | None,
) -> Stopping:
    criteria: list[StoppingCriterion] = []
    if callback:
        resumed_at = len(start.evaluations) + len(start.failures)
        criteria.append(Callback(lambda archive: callback(Snapshot(archive)), resumed_at))
    if patience:
        criteria.append(Patience(patience))
    allowed = int(evaluations or start.settings.evaluations)
    return Stopping(Budget(allowed, len(study.candidates.first_generation)), clock, criteria)


def _method(search: str, population: int, seed: int) -> Method:
    check_whole(option("seed"), seed, 0)
    check_whole(option("population"), population, 1)
    check_limit("population", population)
    return Method(choose("search", search, SEARCHES), int(population), int(seed))


def _goal(
    tuned: Scoring, limits: Mapping[str, float | str] | None, plugins: Plugins
) -> tuple[Goal, Scoring]:
    """Returns the goal and the scoring, which record every built-in objective and limited ones."""
    everything = Scoring.of(None, [*plugged_in(plugins), *tuned.own.values()], 0, 0)
    allowed = parse_limits({} if limits is None else limits, everything.objectives)
    recorded = tuple(dict.fromkeys([*tuned.objectives, *OBJECTIVES, *sorted(allowed)]))
    own = {name: objective for name, objective in everything.own.items() if name in recorded}
    scoring = replace(tuned, objectives=recorded, own=own)
    others = recorded[len(tuned.objectives) :]
    return Goal(tuned.objectives, others, allowed), scoring


def _check_stopping(evaluations: int | None, patience: int | None, **functions: object) -> None:
    check_count("evaluations", evaluations)
    check_count("patience", patience)
    for name, function in functions.items():
        if function is not None and not callable(function):
            raise InputError(f"{name} must be a function such as print, not {function!r}")


def _open_pool(workers: int | None, cluster: str | None) -> AbstractContextManager[Pool]:
    if cluster is None:
        return nullcontext(Threads(workers))
    from tuner.simulation.cluster import connect  # Dask is an extra

    return connect(cluster)
