"""`evolve`: the main job, from shops to a result."""

import functools
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path

from rules.catalogue import BUILT_IN, Plugins, catalogue, paper_grid, untuned_settings
from rules.errors import InputError, check_whole
from rules.setting import parse_spec
from tuner.defaults import BASELINE, EVALUATIONS, POPULATION
from tuner.formats.sources import Shops, as_shops
from tuner.runs.folder import RunFolder
from tuner.search import provenance
from tuner.search.archive import Archive, Evaluation
from tuner.search.checkpoint import Checkpoint
from tuner.search.generations import Breeder, first_generation
from tuner.search.loop import search
from tuner.search.record import BUDGET, EXHAUSTED, Record
from tuner.search.result import Result
from tuner.search.scoring import score_holdout, score_references
from tuner.search.space import Ranges, make_spaces
from tuner.search.stopping import Stopper
from tuner.shop.model import Shop
from tuner.shop.split import Split, split_shops
from tuner.simulation.batch import Batch
from tuner.simulation.evaluation import Evaluator, Pool, Threads
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, choose_objectives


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
    noise: float | None = None,
    scenarios: int | None = None,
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
    tell = progress or (lambda *_: None)
    check_whole("--seed", seed, 0)
    check_whole("--population", population, 1)
    if evaluations is not None:
        check_whole("--evaluations", evaluations, 1)
    if not callable(tell):
        raise InputError(f"progress must be a function such as print, not {progress!r}")
    if resume and out is None:
        raise InputError("resume needs the run's folder as out")
    known = catalogue(plugins)
    parse = functools.partial(parse_spec, known=known)
    names = choose_objectives(objectives, at_least=2)
    given = as_shops(shops, seed)
    split = split_shops(
        given, [] if holdout is None else as_shops(holdout, seed), seed, noise, scenarios
    )
    spaces = make_spaces(known, rules, ranges or {}, split.training)
    inputs = provenance.describe_inputs(given, split)
    settings = {
        "objectives": list(names),
        "seed": int(seed),
        "population": int(population),
        "baseline": parse(baseline).spec,
        "rules": provenance.describe_spaces(spaces),
    }
    for setting in [parse(baseline), *(space.default for space in spaces)]:
        if setting.rule not in BUILT_IN:  # a faulty plugin fails before anything is stored
            Batch(split.training[:1]).scores(setting)

    with ExitStack() as stack:
        pool = stack.enter_context(open_pool(workers, cluster))
        folder = None if out is None else stack.enter_context(RunFolder(Path(out)))
        saved = folder.begin(settings, inputs, resume) if folder else None
        budget = int(evaluations or (saved.settings["evaluations"] if saved else EVALUATIONS))
        settings["evaluations"] = budget
        inputs = dict(saved.inputs) if saved else inputs
        archive = Archive(saved.evaluations if saved else ())
        checkpoint = Checkpoint(settings, inputs, archive.evaluations)
        stack.enter_context(stopper.catching_signals())

        training = Evaluator(split.training, names, pool)
        breeder = Breeder(spaces, population, seed)
        goal = max(budget, len(first_generation(spaces)))
        tell("Searching", len(archive), goal)
        found = search(breeder, training.means, archive, budget, stopper.search_is_over)
        if time_limit is not None:
            found = _leaving_time_to_score(found, archive, split, stopper)
        for _ in folder.checkpointing(found, checkpoint) if folder else found:
            tell("Searching", len(archive), goal)
        cut_short = stopper.reason if stopper.search_is_over() else EXHAUSTED

        record = Record(
            versions=provenance.versions(),
            settings=settings,
            inputs=inputs,
            stopped_by=BUDGET if len(archive) >= goal else cut_short,
            descriptions=provenance.describe_rules(spaces),
            grid=[setting.spec for setting in paper_grid()],
            untuned=[setting.spec for setting in untuned_settings()],
            evaluations=archive.evaluations,
        )
        score_references(record, training, parse, stopper.scoring_is_over)
        if split.holdout:
            scorer = Evaluator(split.holdout, names, pool)
            for done, total in score_holdout(record, scorer, parse, stopper.scoring_is_over):
                tell("Scoring held-out shops", done, total)
        result = Result(record)
        if folder:
            folder.finish(result)
    return result


def open_pool(workers: int | None, cluster: str | None) -> AbstractContextManager[Pool]:
    if cluster is None:
        return nullcontext(Threads(workers))
    from tuner.simulation.cluster import connect  # Dask is an extra

    return connect(cluster)


def _leaving_time_to_score(
    found: Iterator[Evaluation], archive: Archive, split: Split, stopper: Stopper
) -> Iterator[Evaluation]:
    """Keep the stopper's reserve at what scoring the fronts will take, at the pace of late."""
    relative_size = _operations(split.holdout) / max(_operations(split.training), 1)
    since = time.monotonic()
    for count, evaluation in enumerate(found, 1):
        if count % 100 == 0:
            pace, since = (time.monotonic() - since) / 100, time.monotonic()
            fronts = sum(len(archive.front_of(rule)) for rule in archive.by_rule)
            # The first hundred include compiling, and say nothing of the pace.
            stopper.reserve = (count > 100) * pace * relative_size * fronts
        yield evaluation


def _operations(shops: Sequence[Shop]) -> int:
    return sum(len(shop.duration) for shop in shops)
