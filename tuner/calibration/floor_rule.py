"""Finds the rule that best explains the recorded picks, and how often the floor follows it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rules.catalogue import paper_grid
from rules.definition import Rule, compiled, sight_of
from rules.setting import Setting
from tuner.calibration.timeline import Timeline, capacity
from tuner.common.types import Flags, Floats
from tuner.model.shop import UNLIMITED
from tuner.simulation.engine import audit
from tuner.simulation.engine.entry import NO_LOG, engine, workspace
from tuner.simulation.engine.state import NONE
from tuner.simulation.engine.tables import Records, joined, table
from tuner.simulation.packing.shops import pack
from tuner.simulation.simulator import kind_of

PLAINEST = ("FIFO", "EDD", "SPT")  # of rules that explain the picks equally well
_MIN_ADHERENCE = 0.25  # below it, the floor follows none of the rules
_MAX_PICKS = 20_000  # only the latest are checked, as more would add little
_SURELY = 4  # standard errors, for a change of rule: many dates and rules are tried


class Agreement(NamedTuple):
    """How well a setting explains the recorded picks at which several jobs waited."""

    setting: Setting
    picks: int
    explained: int
    by_chance: float  # the number that it would be expected to explain if picks were random

    @property
    def adherence(self) -> float:
        beyond_chance = (self.explained - self.by_chance) / max(self.picks - self.by_chance, 1)
        return round(max(beyond_chance, 0.0), 2)

    @property
    def is_followed(self) -> bool:
        return self.adherence >= _MIN_ADHERENCE


def usual_settings(known: Mapping[str, Rule], stated: Sequence[Setting]) -> list[Setting]:
    """Returns the settings that a floor may follow, the plainest first."""
    plainest, defaults = (
        [Setting.of(known[name]) for name in names] for names in (PLAINEST, known)
    )
    tiers = plainest, defaults, stated, paper_grid()
    both = (each for tier in tiers for each in [*tier, *(with_rush_first(s, True) for s in tier)])
    return list(dict.fromkeys(both))


def with_rush_first(setting: Setting, is_on: bool) -> Setting:
    return Setting.of(setting.rule, **setting.by_name | {"weight-first": is_on})


class Change(NamedTuple):
    """A change of the floor's rule, at about this time on the shop's clock."""

    time: float
    former: Agreement
    later: Agreement


class _Picks(NamedTuple):
    """How a setting fares at each recorded pick. All are 0 where the rule had no choice."""

    contested: Flags
    missed: Floats  # 1 where the floor took a job that the rule ranks behind another
    by_chance: Floats  # an estimate of that for a random pick, which is lower among ties

    def during(self, part: slice) -> "_Picks":
        return _Picks(self.contested[part], self.missed[part], self.by_chance[part])

    @property
    def excess(self) -> Floats:
        """Returns how much more than chance the rule explains of each pick."""
        return self.by_chance - self.missed

    @property
    def straying(self) -> tuple[float, Floats]:
        """Returns 1 - the adherence, and each pick's part in the error of that figure."""
        telling = max(float(self.by_chance.sum()), 1)
        share = float(self.missed.sum()) / telling
        return share, (self.missed - share * self.by_chance) / telling


def _followed_best(picks: Sequence[_Picks]) -> list[int]:
    """Returns the indices of the settings whose adherence is not surely below the best one.

    A rule with many ties explains little beyond chance even where it is always followed, and FIFO
    would get the credit for breaking its ties. Its adherence does not suffer from ties.
    """

    def at_worst(each: _Picks) -> float:
        share, errors = each.straying
        return share + 3 * float(np.linalg.norm(errors)) + 6 / max(each.by_chance.sum(), 1)

    least, its_errors = min(picks, key=at_worst).straying
    return [
        index
        for index, (share, errors) in enumerate(each.straying for each in picks)
        if share - least <= 3 * np.linalg.norm(errors - its_errors)
    ]


def _is_surely_positive(values: Floats) -> bool:
    return bool(values.sum() > _SURELY * np.linalg.norm(values))


class Auditor:
    """Compares the recorded picks since some time with those that each setting would have made."""

    def __init__(self, timeline: Timeline, since: float, settings: Sequence[Setting]) -> None:
        self._timeline = timeline
        self._packed = pack([timeline.shop], detailed=True, tick=timeline.tick)
        # The simulator is compiled first, as another process may compile the rest meanwhile.
        engine(kind_of(self._packed))  # type: ignore[arg-type]
        (self._scale,) = self._packed.shops["scale"]
        self._events, self._rows = _playback(timeline, since, self._scale)
        self._space = workspace(self._packed)
        starts = self._rows["start"]
        asked = np.flatnonzero(np.isin(starts, self._events["time"][self._events["is_asked"]]))
        self._asked = asked[np.argsort(starts[asked], kind="stable")]
        self._times = starts[self._asked] / self._scale
        if not np.ptp(timeline.shop.weight):
            settings = list(dict.fromkeys(with_rush_first(each, False) for each in settings))
        self._picks = {setting: self._picks_of(setting) for setting in settings}

    def best_since(self, time: float) -> Agreement:
        return self._best(slice(np.searchsorted(self._times, time - 0.5 / self._scale), None))

    def _best(self, part: slice) -> Agreement:
        """Returns the agreement of the first setting within two standard errors of the best."""
        settings = list(self._picks)
        picks = [each.during(part) for each in self._picks.values()]
        excess = {index: picks[index].excess for index in _followed_best(picks)}
        best = max(excess.values(), key=np.sum)
        index = next(
            index
            for index, own in excess.items()
            if (best - own).sum() <= 2 * np.linalg.norm(best - own)
        )
        contested, missed, by_chance = (float(column.sum()) for column in picks[index])
        return Agreement(
            settings[index], int(contested), int(contested - missed), contested - by_chance
        )

    def last_change(self) -> Change | None:
        """Returns the latest change of rule, if the picks on both sides of it leave no doubt."""
        found = None
        first = 0
        while split := self._best_split(first):
            before, after = slice(first, split), slice(split, None)
            former, later = self._best(before), self._best(after)
            gain = self._picks[later.setting].excess - self._picks[former.setting].excess
            if not former.is_followed:  # whichever rule was nearest then
                has_changed = later.is_followed and self._has_risen(later.setting, before, after)
            elif not later.is_followed:
                has_changed = self._has_risen(former.setting, after, before)
            else:
                has_changed = all(map(_is_surely_positive, (-gain[before], gain[after])))
            if has_changed:
                found = Change(float(self._times[split]), former, later)
            first = split
        return found

    def _has_risen(self, setting: Setting, low: slice, high: slice) -> bool:
        """Returns whether the setting's adherence is surely greater in one part than in another."""
        (more, errors), (less, others) = (
            self._picks[setting].during(part).straying for part in (low, high)
        )
        return bool(more - less > _SURELY * np.linalg.norm(np.append(errors, others)))

    def _best_split(self, first: int) -> int:
        """Returns the pick after `first` at which two rules explain most, or 0 if one will do.

        A part's score is about twice the log-likelihood ratio of its best rule against chance.
        """
        scores = np.zeros((2, len(self._times) - first + 1))  # before and after each pick
        for each in self._picks.values():
            picks = each.during(slice(first, None))
            sums = (np.append(0, np.cumsum(values)) for values in (picks.excess, picks.by_chance))
            excess, telling = (np.array([so_far, so_far[-1] - so_far]) for so_far in sums)
            scores = np.maximum(scores, 2 * excess.clip(0) ** 2 / np.maximum(telling, 1))
        gains = scores.sum(axis=0) - scores[1, 0]
        return first + int(gains.argmax()) if gains.max() > _SURELY**2 else 0

    def _picks_of(self, setting: Setting) -> _Picks:
        rows = self._play(setting)
        contested, agrees, chance = (
            rows[name][self._asked] for name in ("is_contested", "agrees", "chance")
        )
        return _Picks(contested, 1.0 * contested - agrees, contested - chance)

    def changeovers(self, setting: Setting) -> Floats:
        """Returns each operation's planned changeover time in the recorded sequence."""
        return self._play(setting)["changeover"][self._timeline.rows] / self._scale

    def _play(self, setting: Setting) -> Records:
        rows = joined([self._rows])
        audit.player()(
            self._packed,
            compiled(setting.rule),
            sight_of(setting.rule),
            np.array(setting.values, float),
            self._space,
            audit.Playback(self._events, rows),
            NO_LOG,
        )
        return rows


def _playback(timeline: Timeline, since: float, scale: float) -> tuple[Records, Records]:
    shop = timeline.shop
    job = shop.job_of[timeline.rows]
    ready, begin, end = np.rint(np.array([timeline.ready, timeline.begin, timeline.end]) * scale)
    queued = np.flatnonzero(
        np.isfinite(ready)
        & shop.needs_machine[timeline.rows]
        & (shop.machines[timeline.center] != UNLIMITED)
    )
    # A job stands in one queue at a time, whatever the order of its time stamps.
    kept = []
    last_job, free_from = NONE, 0.0
    for index in queued.tolist():
        if job[index] != last_job:
            last_job, free_from = job[index], 0.0
        if np.isfinite(free_from) and not begin[index] < free_from:
            ready[index] = max(ready[index], free_from)
            free_from = begin[index] + 1
            kept.append(index)
    joins = np.array(kept, np.int64)
    starts = joins[np.isfinite(begin[joins])]
    finishes = starts[np.isfinite(end[starts])]

    one_at_a_time = np.isfinite([capacity(shop, place) for place in range(len(shop.centers))])
    is_asked = timeline.is_certain & one_at_a_time[timeline.center] & (timeline.begin >= since)
    is_asked &= begin >= np.sort(begin[is_asked])[-_MAX_PICKS:].min(initial=np.inf)
    first = shop.operation_of[shop.first_operation[:-1]]
    kinds = {
        audit.RELEASE: (first, np.rint(np.maximum(shop.by_the_clock[0], 0) * scale)),
        audit.FINISH: (finishes, np.maximum(end, begin + 1)[finishes]),
        audit.JOIN: (joins, ready[joins]),
        audit.START: (starts, begin[starts]),
    }
    operation, time = map(np.concatenate, zip(*kinds.values(), strict=True))
    kind = np.repeat(list(kinds), [len(times) for _, times in kinds.values()])
    order = np.lexsort((kind, time))
    events = table(
        audit.RecordedEvent,
        len(order),
        kind=kind[order],
        row=timeline.rows[operation[order]],
        time=time[order],
        is_asked=is_asked[operation[order]],
        draw=np.random.default_rng(0).random(len(order)),
    )
    rows = table(audit.RecordedRow, len(shop.center), start=NONE, machine=NONE)
    rows["start"][timeline.rows[starts]] = begin[starts]
    return events, rows
