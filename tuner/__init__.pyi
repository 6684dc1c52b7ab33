# The public API. `__init__.py` reads this list, and imports each name at its first use.

import rules.errors

from .api.compare import compare as compare
from .api.dispatcher import Dispatcher as Dispatcher
from .api.evolve import evolve as evolve
from .api.export import export as export
from .api.generate import generate as generate
from .api.problem import Problem as Problem
from .api.promise import promise as promise
from .api.replay import Replay as Replay
from .api.replay import replay as replay
from .api.runs import save_run as save_run
from .api.simplify import simplify as simplify
from .api.simulate import simulate as simulate
from .api.waiting import Alternative as Alternative
from .api.waiting import Wait as Wait
from .api.waiting import WaitingJob as WaitingJob
from .model.orders import Operation as Operation
from .model.orders import Order as Order
from .model.shop import Shop as Shop
from .output.front.pareto import plot_front as plot_front
from .output.schedule.files import save_schedule as save_schedule
from .output.schedule.gantt import plot_gantt as plot_gantt
from .output.shop_files import save_shops as save_shops
from .reading.shop.building import build_shop as build_shop
from .reading.sources import read_shop as read_shop
from .reading.sources import read_shops as read_shops
from .scheduling.schedule import Schedule as Schedule
from .simulation.own_objectives import objective as objective
from .storage.presets import load_presets as load_presets
from .storage.runs import load_run as load_run
from .tuning.fronts import compare_fronts as compare_fronts
from .tuning.presets import Preset as Preset
from .tuning.result import Result as Result

InputError = rules.errors.InputError
__version__: str
