"""Finds the few rules of a replay that matter most."""

from tuner.calibration.findings import ACTUAL, MODEL, Findings

_CLEARLY = 1.05  # the ratio from which one figure is worse than another
_FEW = 6  # so many rules are all shown at once


def shown_objectives(findings: Findings) -> tuple[str, ...]:
    """Returns the objectives to show. Rules are ranked by the first."""
    if findings.has_due_dates:
        return "tardy_rate", "mean_tardiness", "max_tardiness", "mean_flow_time"
    return "mean_flow_time", "max_flow_time"


def ranked(findings: Findings) -> list[str]:
    """Returns the names of the other rules, the best first."""
    key = shown_objectives(findings)[0]
    return sorted(list(findings.cases)[2:], key=lambda name: findings.cases[name].scores[key])


def worse_objectives(findings: Findings, case: str, than: str) -> list[str]:
    own, other = (findings.cases[name].scores for name in (case, than))
    return [key for key in shown_objectives(findings) if own[key] > _CLEARLY * other[key]]


def _beats_the_floor(findings: Findings, case: str, key: str) -> bool:
    """Returns whether it clearly beats the model too, so that the floor's luck does not count."""
    return all(key in worse_objectives(findings, floor, case) for floor in (ACTUAL, MODEL))


def winners(findings: Findings) -> dict[str, list[str]]:
    """Returns the rules that beat the floor clearly, with the objectives in which each is best."""
    found: dict[str, list[str]] = {}
    for key in shown_objectives(findings):
        scores = {name: findings.cases[name].scores[key] for name in ranked(findings)}
        best = min(scores, key=scores.__getitem__, default=None)
        if best and _beats_the_floor(findings, best, key):
            found.setdefault(best, []).append(key)
    return found


def safest(findings: Findings) -> str | None:
    """Returns the best rule that beats the floor clearly, and makes nothing clearly worse."""
    key = shown_objectives(findings)[0]
    better = (name for name in ranked(findings) if _beats_the_floor(findings, name, key))
    return next((name for name in better if not worse_objectives(findings, name, ACTUAL)), None)


def leading(findings: Findings) -> list[str]:
    """Returns the cases to show first."""
    others = ranked(findings)
    if len(others) > _FEW:
        named = {others[0], findings.former, safest(findings), *winners(findings)}
        others = [name for name in others if name in named]
    return [ACTUAL, MODEL, *others]
