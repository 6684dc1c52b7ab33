"""The plots of a run, and the paper's parameters in its files."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import tuner
from rules.catalogue import PAPER
from rules.setting import split_spec
from tuner.output.front import papers_rules
from tuner.output.front.points import own_front, points
from tuner.tuning.fronts import Front
from tuner.tuning.result import PAPERS_PARAMETERS, Result, fronts_table, run_of


def rule_panels(result, monkeypatch):
    monkeypatch.setattr(papers_rules, "image_files", lambda figure, _: figure.axes)
    return {axis.get_title("left"): axis for axis in papers_rules.rules_files(result)}


def test_the_fronts_end_with_the_papers_parameters(result):
    run = run_of(result)
    header, rows = fronts_table(run)
    assert header[-5:] == ["k", "u", "c", "k_a", "k_b"]
    assert set(PAPERS_PARAMETERS) == {rule.name for rule in PAPER} & set(run.tuned_rules)
    table = pd.DataFrame(rows, columns=header).set_index("rule")
    assert "SCOUT" in set(table["rule_name"])  # which has a k, a u and a c of its own
    for spec, values in table[header[-5:]].iterrows():
        rule, pairs = split_spec(spec)
        written = {key: float(value) for key, value in pairs if key in header[-5:]}
        assert values.dropna().to_dict() == (written if rule in PAPERS_PARAMETERS else {})


def test_each_parameter_colours_its_rules_front(result, monkeypatch):
    run, panels = run_of(result), rule_panels(result, monkeypatch)
    assert len(panels) == 8
    published, tuned, ring = panels["ECR-II, by u"].collections
    front = [spec for spec in own_front(run, "ECR-II") if spec not in run.grid]
    assert sorted(published.get_array()) == [0] * 4 + [1] * 4
    assert tuned.get_array().tolist() == [float(dict(split_spec(s)[1])["u"]) for s in front]
    assert np.allclose(tuned.get_offsets(), points(run, front).values[:, [0, 2]])
    best = result.presets["best-ECR-II"].holdout
    assert np.allclose(ring.get_offsets(), [100 * best["tardy_rate"], best["max_tardiness"]])


def test_one_objective_is_drawn_against_the_parameter(small_shops, monkeypatch):
    options = {"objectives": "mean_tardiness", "evaluations": 12}
    (axis,) = rule_panels(tuner.evolve(small_shops, rules="MOD", **options), monkeypatch).values()
    assert (axis.get_xlabel(), axis.get_ylabel()) == ("c", "mean tardiness")
    assert not rule_panels(tuner.evolve(small_shops, rules="SPT", **options), monkeypatch)


@pytest.mark.parametrize("y", ["mean_tardiness", "max_tardiness"])
def test_every_rules_front_is_in_view(result, y):
    run = run_of(result)
    axis = tuner.plot_front(result, Figure().subplots(), y=y)
    low, high = np.transpose([axis.get_xlim(), axis.get_ylim()])
    drawn = {each.get_label(): each.get_offsets() for each in axis.collections}
    for rule in run.tuned_rules:
        assert len(drawn[rule]) >= len(own_front(run, rule))
        assert ((low < drawn[rule]) & (drawn[rule] < high)).all()


@pytest.mark.parametrize("is_todays", [False, True])
def test_a_baseline_is_called_todays_only_if_it_is(result, is_todays):
    run = run_of(result)
    settings = replace(run.settings, baselines=["EDD"], is_baseline_todays=is_todays)
    axis = tuner.plot_front(Result(replace(run, settings=settings)), Figure().subplots())
    name = "today's rule, EDD" if is_todays else "EDD"
    assert axis.get_legend().texts[-1].get_text() == name
    assert name in [text.get_text() for text in axis.texts]


def test_many_runs_are_drawn_as_their_median_attainment(result, monkeypatch):
    corners = np.array([[0.1, 30, 0], [0.2, 20, 0]])
    fronts = [Front("a", run_of(result), corners + np.array([0, up, 0])) for up in (9, 0, 4, 1, 2)]
    monkeypatch.setattr("tuner.output.front.pareto.held_out_fronts", lambda _: fronts)
    axis = tuner.plot_front({}, Figure().subplots())
    (median,) = axis.lines
    assert median.get_xydata()[1:-1].tolist() == [[10, 32], [20, 32], [20, 22]]
    assert not axis.collections
