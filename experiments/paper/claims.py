"""The paper's claims, each put to our own figures."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from experiments.paper.tables import MEASURES

Claim = tuple[str, bool, str]  # what is claimed, whether it holds, the evidence
RATE, MEAN, WORST = MEASURES


def check(reproduced: Mapping[str, pd.DataFrame], times: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for family, table in reproduced.items():
        scores = table.set_index("rule")[MEASURES]
        own = scores.index.str.startswith("ECR-II")
        ecr = scores[own]
        others = scores[~own]
        special = _on_twk if family == "twk" else _on_demirkol
        claims = [_lowest(RATE, ecr, others), *special(ecr, others), *_parameters(ecr)]
        rows += [(family, *claim) for claim in claims]
    slowdown = times.iloc[-1] / times.iloc[-1]["SPT"]
    reduced = slowdown["ECR-II, Theorem 1"]
    full = slowdown["ECR-II, full scan"]
    claim = "with Theorem 1, ECR-II is almost as fast as SPT"
    rows.append(("500 x 10", claim, reduced < 2, f"{reduced:.1f} times; full scan {full:.1f}"))
    return pd.DataFrame(rows, columns=["shops", "claim", "holds", "evidence"])


def _lowest(measure: str, ecr: pd.DataFrame, others: pd.DataFrame) -> Claim:
    ours = ecr[measure].min()
    theirs = others[measure].min()
    evidence = f"{ours:.1f} against {theirs:.1f} of {others[measure].idxmin()}"
    return f"ECR-II has the lowest {measure}", bool(ours < theirs), evidence


def _dominated(points: pd.DataFrame, by: pd.DataFrame) -> pd.Series:
    beaten = (by.to_numpy()[None] <= points.to_numpy()[:, None]).all(axis=2).any(axis=1)
    return pd.Series(beaten, points.index)


def _on_demirkol(ecr: pd.DataFrame, others: pd.DataFrame) -> Iterator[Claim]:
    excess = 100 * (ecr[MEAN].min() / others[MEAN].min() - 1)
    yield "its mean tardiness is within 1 % of the best", bool(excess < 1), f"{excess:.2f} % above"
    beaten = _dominated(ecr[[RATE, MEAN]], others[[RATE, MEAN]])
    evidence = f"{beaten.sum()} of its {len(ecr)} settings are dominated"
    yield "no rule dominates it in tardy rate and mean tardiness", not beaten.all(), evidence


def _on_twk(ecr: pd.DataFrame, others: pd.DataFrame) -> Iterator[Claim]:
    yield _lowest(MEAN, ecr, others)
    factor = others[RATE].min() / ecr[RATE].min()
    yield (
        "the next best tardy rate is almost twice as high",
        bool(factor > 1.8),
        f"{factor:.2f} times",
    )
    free = others.index[~_dominated(others[[RATE, MEAN]], ecr[[RATE, MEAN]])]
    evidence = f"not dominated: {', '.join(free) or 'none'}"
    yield "it dominates every rule in tardy rate and mean tardiness", free.empty, evidence
    by_rule = _dominated(others, ecr).groupby(lambda spec: spec.partition(":")[0]).all()
    evidence = f"every setting of {by_rule.sum()} of the {len(by_rule)} rules"
    yield (
        "it dominates two thirds of the rules in all three",
        bool(by_rule.mean() >= 2 / 3),
        evidence,
    )


def _parameters(ecr: pd.DataFrame) -> Iterator[Claim]:
    """The table lists u = 0 and then u = 1, each with k rising."""
    rate, mean, worst = (ecr[name].to_numpy().reshape(2, 4) for name in MEASURES)
    steps = {
        "u = 1 raises the tardy rate": np.diff(rate, axis=0) > 0,
        "u = 1 lowers maximum tardiness": np.diff(worst, axis=0) < 0,
        "a smaller k lowers mean tardiness": np.diff(mean) > 0,
        "a smaller k raises the tardy rate": np.diff(rate) < 0,
    }
    for claim, agrees in steps.items():
        yield claim, bool(agrees.all()), f"in {agrees.sum()} of {agrees.size} steps"
