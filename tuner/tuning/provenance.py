"""What a run is a run of, as the plain data that is stored, and its checkpoint."""

from collections.abc import Iterable, Sequence
from importlib import metadata
from typing import Final, NamedTuple, NotRequired, TypedDict

from rules.catalogue import BUILT_IN
from rules.compiled.jit import fingerprint
from rules.errors import InputError
from rules.parameter import allowed_values
from rules.setting import is_optional
from tuner.common.wording import option
from tuner.instances.split import Split
from tuner.model.calendar import format_moments
from tuner.model.shop import Shop
from tuner.reading.summary import name_of, summarise, time_unit
from tuner.search.archive import Evaluation
from tuner.search.space import Space
from tuner.simulation.engine.entry import SOURCES
from tuner.version import VERSION

_FIXED: Final = (
    "objectives",
    "population",
    "seed",
    "rules",
    "tune_for",
    "warm_up",
    "cool_down",
    "search",
    "start_from",
)
PLUGIN: Final = "plugin"
_PARTS: Final = ("training", "holdout")


class SpaceNote(TypedDict):
    ranges: dict[str, list[float]]
    code: NotRequired[str]  # marks a plugin


class RunSettings(TypedDict):
    objectives: list[str]
    other_objectives: list[str]  # that are recorded too
    limits: dict[str, float]
    own_objectives: dict[str, str]  # of which only the names count
    warm_up: int
    cool_down: int
    seed: int
    population: int
    search: str
    non_delay: bool
    start_from: list[str]
    tune_for: str
    baseline: str
    rules: dict[str, SpaceNote]
    scored_by: str
    evaluations: int
    rescored_from: NotRequired[str]


class ShopNote(TypedDict):
    name: str
    jobs: int
    operations: int
    fingerprint: str


class RunInputs(TypedDict):
    name: str  # of the shop, or of the shops together
    summary: list[str]
    about: str  # what was held out
    books: int  # held-out instances; 0 for scenarios of those that were trained on
    drawn: bool  # they are drawn from held-out orders
    orders: int  # from so many; 0 if they are not, or a release did not store it
    unit: str
    start: str | None
    starts_today: bool
    arguments: str
    training: list[ShopNote]
    holdout: list[ShopNote]


class ParameterNote(TypedDict):
    about: str
    log: bool
    default: NotRequired[float]
    integer: NotRequired[bool]
    allowed: NotRequired[list[float | None]]  # the ends that a range may have


class RuleNote(TypedDict):
    """Enough to report on a plugin's rule without its code."""

    about: str
    parameters: dict[str, ParameterNote]


def describe_inputs(shops: Sequence[Shop], split: Split) -> RunInputs:
    starts = {shop.dates.calendar.start for shop in shops if shop.dates}
    return {
        "name": name_of(shops),
        "summary": list(map(str, summarise(shops))),
        "about": split.about,
        "books": split.books,
        "drawn": split.drawn,
        "orders": split.orders,
        "unit": time_unit(shops),
        "start": format_moments([*starts])[0] if len(starts) == 1 else None,
        "starts_today": all(shop.dates and shop.dates.calendar.starts_today for shop in shops),
        "arguments": shops[0].origin.arguments if len(shops) == 1 else "",
        "training": [_describe_shop(shop) for shop in split.training],
        "holdout": [_describe_shop(shop) for shop in split.holdout],
    }


def _describe_shop(shop: Shop) -> ShopNote:
    sizes = len(shop.jobs), shop.operations
    return ShopNote(
        name=shop.name, jobs=sizes[0], operations=sizes[1], fingerprint=shop.fingerprint
    )


def describe_space(space: Space) -> SpaceNote:
    note = SpaceNote(
        ranges={key: list(map(float, ends)) for key, ends in _mentioned(space).items()}
    )
    if space.rule not in BUILT_IN:
        note["code"] = PLUGIN
    return note


def _mentioned(space: Space) -> dict[str, tuple[float, float]]:
    return {
        key: space.bounds[key]
        for key, parameter in space.parameters.items()
        if not is_optional(key, parameter)
        or space.bounds[key] != (parameter.default, parameter.default)
    }


def describe_rules(spaces: Sequence[Space]) -> dict[str, RuleNote]:
    return {
        space.rule.name: {
            "about": space.rule.about,
            "parameters": {
                axis.name: {
                    "about": space.parameters[axis.name].about,
                    "log": axis.log,
                    "default": space.parameters[axis.name].default,
                    "integer": axis.integer,
                    "allowed": list(allowed_values(space.parameters[axis.name])),
                }
                for axis in space.axes
            },
        }
        for space in spaces
    }


def scored_by() -> str:
    """Changes with any code that a score depends on."""
    return f"dispatch-tuner {VERSION} ({fingerprint(SOURCES, SOURCES.parent / 'model')})"


def versions() -> dict[str, str]:
    libraries = ("deap", "joblib", "moocore", "numba", "numpy")
    return {"dispatch-tuner": VERSION, **{name: metadata.version(name) for name in libraries}}


class Checkpoint(NamedTuple):
    settings: RunSettings
    inputs: RunInputs
    evaluations: Sequence[Evaluation]
    failures: Sequence[Evaluation] = ()

    def check_same_run(self, settings: RunSettings, inputs: RunInputs) -> None:
        """Only when to stop and the baseline may change: no evaluation depends on them."""
        changes = [
            f"{option(key)} was {_shown(self.settings[key])} and is now {_shown(settings[key])}"
            for key in _FIXED
            if _shown(self.settings[key]) != _shown(settings[key])
        ]
        if settings["non_delay"] and not self.settings["non_delay"]:
            changes.append(f"it was begun without {option('non_delay', True)}")
        for name, was in self.settings["rules"].items():
            now = settings["rules"].get(name, was)
            if was["ranges"] != now["ranges"]:
                changes.append(f"the ranges of {name} have changed")
        if self.settings["limits"] != settings["limits"]:
            was_limited = ", ".join(f"{k}={v:g}" for k, v in self.settings["limits"].items())
            changes.append(f"{option('limit')} was {was_limited or 'not given'}")
        if self.inputs["start"] != inputs["start"]:
            changes.append(
                f"{option('start')} was {self.inputs['start']} and is now {inputs['start']}"
            )
        # Another version may read the same files otherwise, and scores everything again anyway.
        if self.settings["scored_by"] == settings["scored_by"]:
            told_by = _fingerprints
        else:
            told_by = _sizes
        for part in _PARTS:
            if not changes and told_by(self.inputs[part]) != told_by(inputs[part]):
                changes.append(
                    f"the {part} shops, or the options for reading or drawing them, have changed"
                    f" (the run was on {self.inputs['summary'][0].rstrip('.')})"
                )
        if changes:
            raise cannot_resume(changes)


def cannot_resume(changes: Iterable[str]) -> InputError:
    return InputError(
        f"cannot resume: {'; '.join(changes)}. Repeat the first command with"
        f" {option('resume', True)} added, or start afresh with another {option('out')}."
    )


def _shown(value: int | str | Iterable[str]) -> str:
    if isinstance(value, int | str):
        return str(value)
    return ",".join(value)


def _fingerprints(shops: Sequence[ShopNote]) -> list[str]:
    return sorted(shop["fingerprint"] for shop in shops)


def _sizes(shops: Sequence[ShopNote]) -> list[str]:
    return sorted(f"{shop['name']}: {shop['jobs']}" for shop in shops)
