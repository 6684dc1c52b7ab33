"""The parts of the search, each on a few numbers with a known answer."""

import numpy as np
import pytest

from rules.benchmark import atc
from tuner.search import surrogate
from tuner.search.archive import Archive, Evaluation
from tuner.search.evolution import breed, select
from tuner.search.goal import Goal
from tuner.search.loop import run_search
from tuner.search.space import Space
from tuner.search.stopping import Budget, Stopping, StoppingCriterion, TimeLimit
from tuner.search.variation import Individual, latin_hypercube, offspring

SPACE = Space(atc, {}, idle=[key for key in Space(atc, {}).bounds if "-" in key])
GOAL = Goal(["makespan"])


def generator():
    return np.random.default_rng(0)


def test_selection_goes_by_rank_and_then_by_crowding():
    scores = np.array([[0, 10], [1, 9], [5, 5], [10, 0], [6, 6], [9, 9]], float)
    genes = np.arange(6.0)[:, None]
    assert {parent.genes[0] for parent in select(genes, scores, 3)} == {0, 2, 3}
    assert {parent.genes[0] for parent in select(genes, scores, 5)} == {0, 1, 2, 3, 4}


def test_a_latin_hypercube_has_a_point_in_each_stratum():
    strata = (latin_hypercube(10, 3, generator()) * 10).astype(int)
    assert np.sort(strata, axis=0).T.tolist() == [list(range(10))] * 3


def test_children_move_along_their_parents_differences():
    parents = [Individual([share, share, 0.5, 0.5], [0]) for share in (0.3, 0.5, 0.7)]
    children = offspring(Space(atc, {}), parents, 4000, generator())
    assert np.corrcoef(children.T)[0, 1] > 0.7
    assert (children[:, 2] == 0.5).mean() == pytest.approx(0.5, abs=0.03)  # the rest are mutated
    assert 0 <= children.min() <= children.max() <= 1


def test_the_gaussian_process_by_hand():
    kernel = surrogate.Kernel(np.ones(1), noise=0.0)
    predict = surrogate.gaussian_process(kernel, np.array([[0.0], [1]]), np.array([[0.0], [2]]))
    # The covariance is (1 + d) / e^d: 2 / e at a distance of 1, and 3 / e^2 at 2.
    beyond = 1 + (2 / np.e - 3 / np.e**2) / (1 - 2 / np.e)
    assert predict(np.array([[0.0], [0.5], [1], [2], [99]]))[:, 0] == pytest.approx(
        [0, 1, 2, beyond, 1]
    )


def test_the_kernel_learns_which_gene_matters():
    genes = generator().random((60, 2))
    kernel = surrogate.fitted_kernel(genes, np.sin(6 * genes[:, :1]))
    relevant, irrelevant = kernel.inverse_squared_length_scales
    assert relevant > 30 * irrelevant


def test_the_most_promising_adds_most_to_the_front():
    front = np.array([[0.0, 1], [1, 0]])
    predicted = np.array([[1.1, 1.1], [0.52, 0.52], [0.5, 0.5], [0.1, 0.8]])
    assert list(surrogate.by_hypervolume_improvement(predicted, front, generator())) == [2, 3, 1, 0]


def test_breeding_heads_for_the_bottom_of_a_bowl():
    settings = map(SPACE.setting, latin_hypercube(30, 2, generator()).tolist())
    tried = [
        Evaluation(setting.spec, 1, (np.square(np.subtract(genes, [0.3, 0.7])).sum(),))
        for setting in settings
        for genes in [SPACE.genes_of(setting.spec)]
    ]
    model = surrogate.Surrogate(SPACE, GOAL, tried)
    children = breed(model, 9, generator())
    distances = [np.linalg.norm(next(children) - [0.3, 0.7]) for _ in range(9)]
    assert np.median(distances) < 0.15 < np.median([e.scores for e in tried]) ** 0.5 / 2


def test_the_loop_asks_evaluates_tells_and_stops():
    class Counting:
        told = ()

        def ask(self):
            return [SPACE.with_values({"c": len(self.told), "k_a": k_a}) for k_a in (1, 2)]

        def tell(self, generation):
            self.told += ([evaluation.generation for evaluation in generation],)

    class Zeros:
        def outcomes(self, settings, stop):
            return [(setting, np.zeros((1, 1))) for setting in settings]

    class Enough(StoppingCriterion):
        name = "enough"

        def should_stop(self, archive):
            return len(archive) >= 4

    search, stopping = Counting(), Stopping(Budget(99, 1), TimeLimit(None), [Enough()])
    found = list(run_search(search, [SPACE.default], Zeros(), Archive(GOAL), stopping))
    assert (len(found), search.told, stopping.cause) == (5, ([0], [1, 1]), "enough")
