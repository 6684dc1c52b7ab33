"""Choices, conditions and constraints, from their declaration to the report and the export."""

import pickle
from pathlib import Path

import numba
import numpy as np
import pytest

import tuner
from rules import Choice, Parameter, queue_rule, rule
from rules.catalogue import catalogue
from rules.setting import parse_spec
from tuner.search.space import Space, features

SOURCE = """
from rules import Choice, Parameter, rule

@rule(
    "MINE",
    look=Choice("nowhere", "queue", "backlog"),
    w=Parameter(0.2, 0, 1, when={"look": ["queue", "backlog"]}),
    low=Parameter(0.5, 0, 5),
    high=Parameter(2, 0, 5),
    require=lambda low, high: low <= high,
)
def mine(job, look, w, low, high):
    ahead = job.W if look == 1 else job.backlog if look == 2 else 0.0
    return job.p * min(max(job.s / job.r, low), high) + w * ahead
"""


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    path = tmp_path_factory.mktemp("plugin") / "mine.py"
    path.write_text(SOURCE)
    return path


def test_a_spec_has_the_word_and_an_inactive_parameter_its_default(plugin):
    known = catalogue(plugin)
    assert parse_spec("mine:look=QUEUE,w=1", known).values[:2] == (1, 1)
    assert parse_spec("MINE:w=1", known).spec == "MINE:look=nowhere,w=0.2,low=0.5,high=2"
    assert not pickle.loads(pickle.dumps(known["MINE"]))._constraints.allows({"low": 1, "high": 0})
    for spec, cause in {
        "look=1": "Known: nowhere, queue",
        "low=3": "requires of low, high",
    }.items():
        with pytest.raises(tuner.InputError, match=cause):
            parse_spec(f"MINE:{spec}", known)


@pytest.mark.parametrize(
    ("declared", "cause"),
    [
        (lambda: {"a": Choice("x"), "b": Parameter(1)}, "two or more"),
        (lambda: {"a": Choice("1", "2", "4"), "b": Parameter(1)}, "cannot be the number 1"),
        (lambda: {"a": Choice("off", "0.5"), "b": Parameter(1)}, "cannot be the number 0.5"),
        (lambda: {"a": Choice("x", "y,z"), "b": Parameter(1)}, "two or more"),
        (lambda: {"a": Choice("x", "y"), "b": Parameter(1, when={"a": "z"})}, "unknown word"),
        (lambda: {"a": Parameter(1), "b": Parameter(1, when={"a": "x"})}, "must name a Choice"),
        (
            lambda: {
                "a": Choice("x", "y", when={"b": "x"}),
                "b": Choice("x", "y", when={"a": "x"}),
            },
            "circle",
        ),
        (lambda: {"a": Parameter(1), "b": Parameter(1), "require": lambda c: c}, "takes c"),
        (lambda: {"a": Parameter(1), "b": Parameter(1), "require": lambda a, b: a < b}, "defaults"),
        (lambda: {"a": Parameter(1), "require": Parameter(1)}, "cannot be named require"),
        (
            lambda: {"a": Choice("x", "late"), "b": Parameter(1)},
            "with 'late', .* 0 for x, 1 for late",
        ),
    ],
)
def test_a_faulty_declaration_is_named(declared, cause):
    with pytest.raises(tuner.InputError, match=cause):
        rule("BAD", **declared())(lambda job, a, b: a == "late")


WORD = "queue"


def sees_the_queue(look):
    return look == "queue"


@numba.njit
def sees_the_backlog(look):
    return look == "backlog"


def three_ways():
    return Choice("nowhere", "queue", "backlog")


@pytest.mark.parametrize(
    ("formula", "other"),
    [
        (lambda job, look: job.p + (look == 3), "3"),
        (lambda job, look: job.p + (1.5 != look), "1.5"),  # noqa: SIM300
        (lambda job, look: job.p + (look > 2), "2"),
        (lambda job, look: job.p + (look in (1, 3)), "3"),
        (lambda job, look: job.p + (look == "Queue"), "'Queue'"),
        (lambda job, look: job.p + (look == WORD), "'queue'"),
        (lambda job, look: job.p + sees_the_queue(look), "'queue'"),
        (lambda job, look: job.p + sees_the_backlog(look), "'backlog'"),
        (lambda job, look: job.s < 0 and job.n == 1 and look == 3, "3"),
    ],
)
def test_a_comparison_that_no_word_can_change_is_refused(formula, other):
    with pytest.raises(tuner.InputError, match=f"BAD: look is compared with {other}, but"):
        rule("BAD", look=three_ways())(formula)


def test_so_it_is_in_a_queue_rule_in_require_and_in_a_helper_below_the_rule(small_shops):
    with pytest.raises(tuner.InputError, match="compared with 'queue'"):
        queue_rule("BAD", look=three_ways())(lambda queue, look: queue.p.sum() * (look == WORD))
    with pytest.raises(tuner.InputError, match="compared with 'Queue'"):
        rule("BAD", look=three_ways(), require=lambda look: look != "Queue")(lambda job, look: 0)
    module = {}
    exec(SOURCE.replace("look == 1", "below(look)") + "def below(x):\n    return x == 3", module)
    with pytest.raises(tuner.InputError, match="compared with 3"):
        tuner.simulate(small_shops[0], "MINE", plugins=module["mine"])


def test_a_sound_formula_is_tried_in_silence(capsys):
    def formula(job, look):
        print(job.p)
        return (job.p, job.r, job.s)[int(look)] + (look in {1, 2}) + (look < job.n) + 1 / job.W

    assert rule("GOOD", look=three_ways())(formula).name == "GOOD"
    assert not capsys.readouterr().out


def test_conditions_chain_and_require_knows_a_word_and_its_place():
    chained = rule(
        "CHAIN",
        c=Parameter(1, 0, 2, when={"b": "x"}),
        b=Choice("x", "y", when={"a": "on"}),
        a=Choice("off", "on"),
        require=lambda a, b: not (a == "on" and b == 1),
    )(lambda job, c, b, a: job.p)
    known = {"CHAIN": chained}
    assert parse_spec("CHAIN:c=2,b=y", known).spec == "CHAIN:c=1,b=x,a=off"
    assert parse_spec("CHAIN:c=2,a=on", known).spec == "CHAIN:c=2,b=x,a=on"
    with pytest.raises(tuner.InputError, match="requires"):
        parse_spec("CHAIN:b=y,a=on", known)


def test_a_parameter_may_be_named_as_an_objective(small_shops):
    odd = rule("ODD-NAMES", tardy_rate=Parameter(1, 0, 2))(
        lambda job, tardy_rate: job.p + tardy_rate * job.s
    )
    result = tuner.evolve(
        small_shops, rules="ODD-NAMES", plugins=odd, evaluations=5, non_delay=True
    )
    assert list(result.parameters("ODD-NAMES"))[:2] == ["ODD-NAMES.tardy_rate", "tardy_rate"]


def test_the_surrogate_sees_all_words_equally_far_apart(plugin):
    space = Space(catalogue(plugin)["MINE"], {})
    genes = [space.genes_of(f"MINE:look={word}") for word in ("nowhere", "queue", "backlog")]
    seen = features(space.axes, np.array(genes))
    gaps = np.linalg.norm(seen - np.roll(seen, 1, axis=0), axis=1)
    assert gaps.min() == gaps.max() > 0


@pytest.mark.parametrize("search", ["surrogate", "nsga2"])
def test_a_search_spends_its_budget_on_distinct_allowed_settings(plugin, small_shops, search):
    result = tuner.evolve(
        small_shops, rules="MINE", plugins=plugin, evaluations=90, search=search, population=20
    )
    tried = result.parameters("MINE")
    assert result.evaluations["rule"].nunique() == len(tried) == 90
    assert set(tried["look"]) == {"nowhere", "queue", "backlog"}
    assert (tried["low"] <= tried["high"]).all()
    assert set(tried.query("look == 'nowhere'")["w"]) == {0.2}


def test_ranges_choose_words_and_may_leave_little_that_is_allowed(plugin, small_shops):
    def tried(**ranges):
        ranges = {f"MINE.{key}": given for key, given in ranges.items()}
        options = {"plugins": plugin, "evaluations": 40, "ranges": ranges}
        return tuner.evolve(small_shops, rules="MINE", **options).parameters("MINE")

    narrow = tried(look="nowhere,backlog", w="0.5:1", low="3:5", high="0:3.3")
    assert len(narrow) == 40
    assert set(narrow["look"]) == {"nowhere", "backlog"}
    assert narrow.query("look == 'backlog'")["w"].min() >= 0.5
    assert (narrow["low"] <= narrow["high"]).all()
    with pytest.raises(tuner.InputError, match="no setting of MINE"):
        tried(low=4, high="0:3")


def test_a_problem_takes_words_or_places(plugin, small_shops):
    ranges = {"MINE.look": ["nowhere", "backlog"]}
    problem = tuner.Problem(small_shops, "MINE", plugins=plugin, ranges=ranges)
    assert (problem.choices, problem.bounds[0]) == ({"look": ["nowhere", "backlog"]}, (0, 1))
    by_word, by_place, forbidden = problem.evaluate(
        [["backlog", 1, 1, 2], [0.7, 1, 1, 2], [0, 1, 3, 2]]
    )
    assert problem.spec([0.7, 1, 1, 2]) == "MINE:look=backlog,w=1,low=1,high=2"
    assert np.isfinite(by_word).all()
    assert by_word.tolist() == by_place.tolist()
    assert np.isinf(forbidden).all()
    with pytest.raises(tuner.InputError, match="requires"):
        problem.spec([0, 1, 3, 2])


def test_a_run_is_stored_resumed_reported_simplified_and_exported(
    cli, plugin, shop_folder, no_pictures
):
    words = "evolve", shop_folder, "--plugin", plugin, "--rules", "MINE", "--out", "run"
    cli(*words, "--evaluations", 40, "--range", "MINE.look=queue,backlog")
    assert "ranges of MINE" in cli(*words, "--resume", status=2)
    cli(*words, "--evaluations", 50, "--range", "MINE.look=queue,backlog", "--resume")
    assert set(tuner.load_run("run").parameters("MINE")["look"]) == {"queue", "backlog"}
    cli("report", "run")
    assert "when look is queue or backlog" in Path("run/report.html").read_text("utf-8")
    assert "tuned among nowhere, queue, backlog" in cli("rules", "--plugin", plugin)

    simple = tuner.simplify(
        shop_folder, "MINE:look=queue,low=1.23,high=1.24", plugins=plugin, within=0.9
    )
    assert parse_spec(simple.rule, catalogue(plugin)).by_name["look"] == 1
    assert "backlog" not in " ".join(simple.origin["formula"])
    assert "next_queue" in tuner.export("MINE:look=queue", "sql", plugins=plugin)
    assert "next_queue" not in tuner.export("MINE:look=backlog", "sql", plugins=plugin)
