"""`evolve`: the main job, from shops to a result."""

import os
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from typing import Any

from rules.catalogue import Plugins, catalogue
from rules.errors import InputError, check_whole
from rules.setting import parse_spec
from tuner.common.defaults import BASELINE, POPULATION
from tuner.common.interrupts import catching_signals
from tuner.model.families import FAMILIES
from tuner.output.runs.folder import RunFolder
from tuner.output.runs.presets import shipped_settings
from tuner.output.runs.storage import read_checkpoint
from tuner.reading.options import ByCenter
from tuner.reading.shop.resources import with_breakdowns
from tuner.reading.sources import Shops, as_shops
from tuner.simulation.evaluation import Pool, Threads
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, choose_objectives
from tuner.tuning.instances.arrivals import Load
from tuner.tuning.instances.split import split_shops
from tuner.tuning.result import Result
from tuner.tuning.run import Tuning
from tuner.tuning.space import Ranges, make_spaces
from tuner.tuning.stopping import Stopper
from tuner.tuning.study import Study


def evolve(
    shops: Shops = "twk",
    *,
    holdout: "Shops | None" = None,
    rules: str | Iterable[str] | None = None,
    ranges: Ranges | None = None,
    plugins: Plugins = (),
    objectives: str | Iterable[str] = DEFAULT_OBJECTIVES,
    baseline: str = BASELINE,
    population: int = POPULATION,
    evaluations: int | None = None,
    time_limit: float | None = None,
    tune_for: str | None = None,
    load: Load | None = None,
    noise: float | None = None,
    scenarios: int | None = None,
    breakdown: ByCenter | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Callable[[str, int, int], None] | None = None,
) -> Result:
    """Tune the rules on the shops, and score the front on held-out ones.

    The keywords are the flags of the `evolve` command. With `out`, the run is checkpointed and
    saved there. `progress` is called with a stage's name, its steps done and its steps in all.
    Ctrl-C ends the search and returns what it has found.
    """
    stopper = Stopper(time_limit)
    _check(seed, population, evaluations, progress)
    if resume and out is None:
        raise InputError("resume needs the run's folder as out")
    known = catalogue(plugins)
    given = with_breakdowns(as_shops(shops, seed), breakdown)
    held = [] if holdout is None else as_shops(holdout, seed)
    held = with_breakdowns(held, breakdown, check=False)
    if resume and out and tune_for is None and (begun := read_checkpoint(Path(out))):
        tune_for = begun.tune_for
    split = split_shops(given, held, seed, noise, scenarios, tune_for, load)
    study = Study(
        known=known,
        objectives=choose_objectives(objectives, at_least=2),
        baseline=parse_spec(baseline, known),
        spaces=make_spaces(known, rules, ranges or {}, split.training),
        shops=given,
        split=split,
        population=int(population),
        seed=int(seed),
        shipped=shipped_settings(FAMILIES),
    )
    study.try_plugins()

    with ExitStack() as stack:
        pool = stack.enter_context(_open_pool(workers, cluster))
        folder = None if out is None else stack.enter_context(RunFolder(Path(out)))
        saved = folder.begin(resume) if folder else None
        if saved:
            study = study.with_built_in_rules_of(saved) if rules is None else study
            saved.check_same_run(study.settings, study.inputs)
        run = Tuning(study, saved, evaluations, pool, stopper, progress or (lambda *_: None))
        stack.enter_context(catching_signals(stopper.interrupt))
        for _ in folder.checkpointing(run.search(), run.checkpoint) if folder else run.search():
            run.tell_progress()
        result = Result(run.score())
        if folder:
            folder.finish(result)
    return result


def _check(seed: int, population: int, evaluations: int | None, progress: Any) -> None:
    check_whole("--seed", seed, 0)
    check_whole("--population", population, 1)
    if evaluations is not None:
        check_whole("--evaluations", evaluations, 1)
    if progress and not callable(progress):
        raise InputError(f"progress must be a function such as print, not {progress!r}")


def _open_pool(workers: int | None, cluster: str | None) -> AbstractContextManager[Pool]:
    if cluster is None:
        return nullcontext(Threads(workers))
    from tuner.simulation.cluster import connect  # Dask is an extra

    return connect(cluster)
