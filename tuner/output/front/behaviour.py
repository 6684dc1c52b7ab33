"""How a setting behaves, in a sentence or two: found by showing its formula a few jobs."""

from collections.abc import Mapping, Set

from rules.catalogue import BUILT_IN, catalogue
from rules.ecr import ecr_ii
from rules.job import SYMBOLS, Job
from rules.setting import Setting, parse_spec, split_spec
from tuner.common.wording import listed
from tuner.exporting.symbols import symbols_used
from tuner.search.archive import rule_name
from tuner.tuning.run import Run

# A job that is on track in a busy shop. Times are in mean operations.
_USUAL = {"p": 1, "later": 3, "slack": 8, "ahead": 4, "q": 2, "weight": 1, "setup": 0.25}
_USUAL |= {"price": 0.5, "feed": 0.15}
# What a rule may prefer, and a job that has more of it than the usual one.
_TRAITS: dict[str, Mapping[str, float]] = {
    "a short operation": {"p": 0.5},
    "little time to spare": {"slack": 4},
    "little work left": {"later": 1.5},
    "a short queue at the next centre": {"ahead": 2},
    "little work for the busiest centres": {"price": 0.25},
    "a busy centre ahead that is about to run out of work": {"feed": 0.3},
    "a long wait so far": {"q": 4},
    "a high weight": {"weight": 2},
    "no set-up": {"setup": 0},
}
# What a planner calls the symbols that a simpler rule may do without.
_SEEN = {
    "weight": "the orders' weights",
    "setup": "set-ups",
    "d": "due dates",
    "s": "the slack",
    "r": "the work left",
    "n": "the number of steps left",
    "q": "how long a job has waited",
    "p_next": "the time of the next step",
    "W": "the queue at the next centre",
    "backlog": "the queue at the next centre",
    "backlog_after": "the queue at the centre after the next",
    "crowd": "how crowded the shop is",
    "horizon": "the work ahead of the busiest centre",
    "priced_work": "how busy the later centres are",
    "backlog_ahead": "the queues at all later centres",
    "feed": "which busy centre is about to run dry",
}
_NOTABLE = 0.1  # of the strongest preference
_BEHIND = (-0.5, -2, -8, -32)  # slacks


def behaviour_in_words(run: Run, spec: str) -> str:
    name = rule_name(spec)
    if run.is_plugin(name):  # a plugin, whose code is not at hand
        pick = f"{name} is your own rule. {run.descriptions[name].about}".strip()
        return pick + _of_the_policies(spec)
    setting = parse_spec(spec, catalogue())
    tuned = run.descriptions[name].parameters if name in run.descriptions else {}
    idle = [parameter for key, parameter in setting.rule.parameters.items() if key not in tuned]
    absent = set()
    if any(parameter.needs_weights for parameter in idle):
        absent.add("weight")
    if any(parameter.needs_setups for parameter in idle):
        absent.add("setup")
    return of_a_setting(setting, absent)


def of_a_setting(setting: Setting, absent: Set[str] = frozenset()) -> str:
    """Returns how a setting behaves, leaving out the traits that are `absent` from the shop."""
    if setting.rule not in BUILT_IN:
        pick = setting.rule.about
    elif setting.rule is ecr_ii:
        pick = (
            "It takes the job that leaves the whole queue least urgent. A job that can no longer"
            f" be on time gets a new target of {setting.values[0]:g} times its work left."
        )
    else:
        pick = " ".join(filter(None, [_preferences(setting, absent), _of_late_jobs(setting)]))
    return pick + _of_the_policies(setting.spec)


def no_longer_seen(before: Setting, after: Setting, absent: Set[str]) -> list[str]:
    """Returns, in words, what only the first setting looks at, less the `absent` symbols."""
    seen, left = (
        {_SEEN.get(symbol, SYMBOLS[symbol].about) for symbol in symbols_used(setting)}
        | ({"jobs on their way"} if setting.holds else set())
        | ({_SEEN["weight"]} if setting.by_name["weight-first"] else set())
        for setting in (before, after)
    )
    return sorted(seen - left - {_SEEN[symbol] for symbol in absent})


def _of_the_policies(spec: str) -> str:
    values = dict(split_spec(spec)[1])
    words = ""
    if float(values.get("weight-first", 0)):
        words += " That holds among orders of one weight: a heavier order always goes first."
    if window := float(values.get("hold-for", 0)):
        words += (
            " A free machine may wait for a better job that is on its way, for up to"
            f" {100 * window:.3g} % of the time of the one that it would start."
        )
    return words


def _preferences(setting: Setting, absent: Set[str]) -> str:
    usual = _value(setting)
    pull = {
        trait: usual - _value(setting, **job)
        for trait, job in _TRAITS.items()
        if absent.isdisjoint(job)
    }
    ranked = sorted(pull, key=pull.__getitem__, reverse=True)
    first, *rest = [t for t in ranked if pull[t] > max(_NOTABLE * pull[ranked[0]], 0)][:4] or [""]
    if not first:
        return f"{setting.rule.about}."
    then = listed(rest, "or")
    return f"It prefers a job with {first}" + (f", then one with {then}." if rest else ".")


def _of_late_jobs(setting: Setting) -> str:
    urgent = min(_value(setting, slack=slack) for slack in (0.5, 2, 4))
    behind = [_value(setting, slack=slack) for slack in _BEHIND]
    if behind[-1] > urgent:
        return "A job that can no longer be on time gives way to those that still can."
    if max(behind) > urgent:
        return "A job that falls behind gives way to those still on time, until it is far behind."
    if behind[-1] < behind[0]:
        return "The further a job is behind, the sooner it goes."
    return ""


def _value(setting: Setting, **changes: float) -> float:
    p, later, slack, ahead, q, weight, setup, price, feed = (_USUAL | changes).values()
    r = p + later
    job = Job(
        t=0, p=p, r=r, P=r + 3, d=r + slack, s=slack, q=q, l=1, W=ahead, p_next=1, release=-10,
        weight=weight, setup=setup, mean_setup=_USUAL["setup"], n=1 + later, backlog=ahead,
        backlog_after=_USUAL["ahead"], crowd=3, horizon=20, priced_work=price * later,
        backlog_ahead=ahead + _USUAL["ahead"], feed=feed,
    )  # fmt: skip
    return setting.rule(job, **dict(zip(setting.rule.parameters, setting.values, strict=False)))
