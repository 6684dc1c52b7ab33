"""What `evolve` is told to tune and to start from, as spaces and settings."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from rules.definition import Rule
from rules.errors import InputError
from rules.setting import Setting, parse_spec, split_spec
from tuner.common.defaults import NO_START
from tuner.common.wording import option
from tuner.model.families import FAMILIES
from tuner.model.recipes import family_of
from tuner.model.shop import Shop
from tuner.search.space import Ranges, Space, make_spaces
from tuner.storage.presets import load_presets, shipped_settings
from tuner.tuning.presets import Preset
from tuner.tuning.study import Candidates

Start: TypeAlias = str | os.PathLike[str] | Preset | Mapping[str, Preset]
Starts: TypeAlias = Start | Iterable[Start]


def choose_candidates(
    known: Mapping[str, Rule],
    shops: Sequence[Shop],
    *,
    rules: str | Iterable[str] | None,
    ranges: Ranges,
    non_delay: bool,
    baselines: Sequence[Setting],
    is_baseline_todays: bool,
    start_from: "Starts | None",
    stored_rules: Iterable[str],
) -> Candidates:
    """Returns what to tune. `stored_rules` are those of the run that is resumed, if any."""
    spaces = make_spaces(known, rules, ranges, shops, non_delay=non_delay, also=stored_rules)
    if non_delay and any(space.bounds["hold-for"][1] > 0 for space in spaces):
        raise InputError(
            f"{option('range')} asks for a hold, which {option('non_delay', True)} rules out."
            " Leave out one of the two."
        )
    starts = None if start_from is None else _start_settings(start_from, known, spaces, non_delay)
    shipped = shipped_settings(FAMILIES, non_delay=non_delay)
    return Candidates(known, spaces, non_delay, baselines, is_baseline_todays, shipped, starts)


def _start_settings(
    starts: Starts, known: Mapping[str, Rule], spaces: Sequence[Space], non_delay: bool
) -> list[Setting]:
    """Returns the settings to start from. Presets of rules that are not tuned are skipped."""
    single = isinstance(starts, str | Mapping) or not isinstance(starts, Iterable)
    given: list[Start] = [starts] if single else list(starts)  # type: ignore[list-item, arg-type]
    by_rule = {space.rule.name.casefold(): space for space in spaces}
    found = []
    for start in given:
        if isinstance(start, str) and start.strip().lower() == NO_START:
            if len(given) > 1:
                raise InputError(f"{option('start_from', NO_START)} cannot go with other starts")
            continue
        specs = _specs(start, known)
        searched = [spec for spec in specs if split_spec(spec)[0].casefold() in by_rule]
        if not searched:
            names = ", ".join(dict.fromkeys(parse_spec(spec, known).rule.name for spec in specs))
            raise InputError(
                f"{option('start_from')} is for {names}, which {option('rules')} leaves out"
            )
        found += [parse_spec(spec, known) for spec in searched]
    if non_delay:
        found = [setting.without_hold() for setting in found]
    for setting in found:
        if not by_rule[setting.rule.name.casefold()].admits(setting):
            raise InputError(
                f"the start {setting.spec} is not within {option('range')}. A start runs exactly as"
                " it is given, so change one of the two."
            )
    return list(dict.fromkeys(found))


def _specs(start: Start, known: Mapping[str, Rule]) -> list[str]:
    if isinstance(start, Preset):
        return [start.rule]
    if isinstance(start, str):
        is_rule = start.partition(":")[0].strip().casefold() in map(str.casefold, known)
        is_place = family_of(start) or os.path.exists(start) or start.endswith(".json")
        if is_rule or not is_place:
            return [parse_spec(start, known).spec]
    if not isinstance(start, str | os.PathLike | Mapping):
        raise InputError(f"{option('start_from')} takes SPECs or presets, not {start!r}")
    presets = start if isinstance(start, Mapping) else load_presets(start)
    return [preset.rule for preset in presets.values()]
