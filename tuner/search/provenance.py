"""What a run is a run of: its rules, shops and software, as plain data."""

from collections.abc import Sequence
from importlib import metadata
from typing import Any

from rules.catalogue import BUILT_IN
from rules.compiled.jit import fingerprint
from rules.definition import source_fingerprint
from rules.setting import is_optional
from tuner.model.calendar import format_moments
from tuner.model.shop import Shop
from tuner.model.summary import summarise, time_unit
from tuner.search.space import Space
from tuner.search.split import Split
from tuner.simulation.engine.entry import SOURCES
from tuner.version import VERSION


def describe_inputs(shops: Sequence[Shop], split: Split) -> dict[str, Any]:
    starts = {shop.dates.calendar.start for shop in shops if shop.dates}
    return {
        "summary": summarise(shops),
        "about": split.about,
        "books": split.books,
        "drawn": split.drawn,
        "unit": time_unit(shops),
        "start": format_moments([*starts])[0] if len(starts) == 1 else None,
        "starts_today": all(shop.dates and shop.dates.calendar.starts_today for shop in shops),
        "arguments": shops[0].arguments if len(shops) == 1 else "",
        "training": [_describe_shop(shop) for shop in split.training],
        "holdout": [_describe_shop(shop) for shop in split.holdout],
    }


def _describe_shop(shop: Shop) -> dict[str, Any]:
    sizes = {"jobs": len(shop.jobs), "operations": shop.operations}
    return {"name": shop.name, **sizes, "fingerprint": shop.fingerprint}


def describe_spaces(spaces: Sequence[Space]) -> dict[str, Any]:
    return {
        space.rule.name: {
            "ranges": {key: list(map(float, ends)) for key, ends in _mentioned(space).items()},
            **({} if space.rule in BUILT_IN else {"code": source_fingerprint(space.rule)}),
        }
        for space in spaces
    }


def _mentioned(space: Space) -> dict[str, tuple[float, float]]:
    return {
        key: space.bounds[key]
        for key, each in space.parameters.items()
        if not is_optional(key, each) or space.bounds[key] != (each.default, each.default)
    }


def describe_rules(spaces: Sequence[Space]) -> dict[str, Any]:
    """Enough to report on a plugin's rule without its code."""
    return {
        space.rule.name: {
            "about": space.rule.about,
            "parameters": {
                axis.name: {
                    "about": space.parameters[axis.name].about,
                    "log": axis.log,
                    "default": space.parameters[axis.name].default,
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
