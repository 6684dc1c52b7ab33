"""Choose and tune job shop dispatching rules. The names in `__all__` are the public API."""

from typing import TYPE_CHECKING

from rules.errors import InputError
from rules.lazy import lazy_exports
from tuner.version import VERSION

if TYPE_CHECKING:
    from tuner.api.compare import compare
    from tuner.api.dispatcher import Dispatcher
    from tuner.api.evolve import evolve
    from tuner.api.problem import Problem
    from tuner.api.simulate import simulate
    from tuner.api.waiting import Alternative, Wait, WaitingJob
    from tuner.model.families import generate
    from tuner.model.orders import Operation, Order
    from tuner.model.shop import Shop
    from tuner.output.front.pareto import plot_front
    from tuner.output.runs.files import load_run
    from tuner.output.runs.folder import save_run
    from tuner.output.runs.presets import load_presets
    from tuner.output.schedule.files import save_schedule
    from tuner.output.schedule.gantt import plot_gantt
    from tuner.output.shop_files import save_shops
    from tuner.reading.shop.building import build_shop
    from tuner.reading.sources import read_shop, read_shops
    from tuner.scheduling.schedule import Schedule
    from tuner.simulation.own_objectives import objective
    from tuner.tuning.presets import Preset
    from tuner.tuning.result import Result
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "tuner.api.compare": ["compare"],
            "tuner.api.simulate": ["simulate"],
            "tuner.api.dispatcher": ["Dispatcher"],
            "tuner.api.waiting": ["Alternative", "Wait", "WaitingJob"],
            "tuner.reading.shop.building": ["build_shop"],
            "tuner.model.orders": ["Operation", "Order"],
            "tuner.output.shop_files": ["save_shops"],
            "tuner.reading.sources": ["read_shop", "read_shops"],
            "tuner.output.schedule.files": ["save_schedule"],
            "tuner.output.schedule.gantt": ["plot_gantt"],
            "tuner.output.front.pareto": ["plot_front"],
            "tuner.output.runs.files": ["load_run"],
            "tuner.output.runs.folder": ["save_run"],
            "tuner.output.runs.presets": ["load_presets"],
            "tuner.tuning.presets": ["Preset"],
            "tuner.tuning.result": ["Result"],
            "tuner.model.families": ["generate"],
            "tuner.model.shop": ["Shop"],
            "tuner.scheduling.schedule": ["Schedule"],
            "tuner.simulation.own_objectives": ["objective"],
            "tuner.api.problem": ["Problem"],
            "tuner.api.evolve": ["evolve"],
        },
    )

__version__ = VERSION
__all__ = [
    "Alternative",
    "Dispatcher",
    "InputError",
    "Operation",
    "Order",
    "Preset",
    "Problem",
    "Result",
    "Schedule",
    "Shop",
    "Wait",
    "WaitingJob",
    "build_shop",
    "compare",
    "evolve",
    "generate",
    "load_presets",
    "load_run",
    "objective",
    "plot_front",
    "plot_gantt",
    "read_shop",
    "read_shops",
    "save_run",
    "save_schedule",
    "save_shops",
    "simulate",
]


def __dir__() -> list[str]:
    return __all__
