import pandas as pd
import pytest

import tuner
from rules.catalogue import paper_grid

OBJECTIVES = ["tardy_rate", "mean_tardiness", "max_tardiness"]
OPTIMA = {"P1": 946, "P2": 1039, "P3": 1041, "P4": 1101, "P5": 1052, "gla01": 3452, "gla02": 3091}


def test_results_match_an_independent_statement_of_the_rules(public_shops):
    for file, rows in pd.read_csv(public_shops / "expected.csv").groupby("file"):
        factor = rows["due_factor"].iloc[0]
        shop = tuner.read_shop(public_shops / file, due_factor=None if pd.isna(factor) else factor)
        ours = tuner.compare(shop, rows["rule"])
        assert ours[OBJECTIVES].to_numpy() == pytest.approx(rows[OBJECTIVES].to_numpy(), rel=1e-9)


@pytest.mark.parametrize("name", OPTIMA)
def test_no_rule_beats_a_proven_optimum(public_shops, name):
    shop = tuner.read_shop(public_shops / "tardiness" / f"{name}.txt")
    scores = tuner.compare(shop, [setting.spec for setting in paper_grid()])
    best = round(scores["mean_tardiness"].min() * len(shop.jobs))
    assert best == OPTIMA[name] if name in ("P4", "P5") else best >= OPTIMA[name]


@pytest.mark.parametrize(("folder", "count"), [("classic", 94), ("tardiness", 30), ("factory", 10)])
def test_every_layout_is_read(public_shops, folder, count):
    assert len(tuner.read_shops(public_shops / folder, due_factor=2)) == count


def test_one_shop_in_two_layouts(public_shops):
    paths = ("classic/ft06", "classic/jobshop1.txt/ft06")
    alone, inside = (tuner.read_shop(public_shops / path, due_factor=2) for path in paths)
    assert alone.fingerprint == inside.fingerprint


def test_a_search_with_a_changeover_table(cli, public_shops):
    shop, table = (public_shops / "changeovers" / f"wt041{end}.csv" for end in ("", "-changeovers"))
    budget = ("--evaluations", 300, "--tune-for", "book")
    out = cli("evolve", shop, "--changeovers", table, *budget, "--out", "run", "--verbose")
    assert "changeovers (3,600)" in out
    best = tuner.compare(tuner.read_shop(shop, changeovers=table), tuner.load_presets("run"))
    assert 60 * best["weighted_tardiness"].min() >= 69_102  # the proven optimum


def test_the_flexible_shops(public_shops):
    shops = tuner.read_shops(public_shops / "flexible", due_factor=2)
    assert [shop.operations for shop in shops] == [55, 150, 106, 100, 240]
