"""Packs the crews and the operations' needs. A crew that can never be short is left out."""

from typing import NamedTuple

import numpy as np

from tuner.common.types import Ints
from tuner.model.shop import Shop
from tuner.simulation.engine import state
from tuner.simulation.engine.state import NONE
from tuner.simulation.engine.tables import Records, dtype_of, offsets, table


class CrewTables(NamedTuple):
    crews: Records
    needs: Records
    of_row: Ints  # the index of each row's first need
    of_center: Ints  # the first need, if all of a centre's operations have the same throughout


def is_constrained(shop: Shop) -> bool:
    return bool(shop.batches or _scarce_crews(shop))


def _scarce_crews(shop: Shop) -> dict[str, int]:
    """Returns the sizes of the crews that have fewer members than could be needed at once."""
    return {crew: size for crew, size in shop.crews.items() if size < _peak_demand(shop, crew)}


def _peak_demand(shop: Shop, crew: str) -> int:
    rows = shop.needing(crew, setup_only=False) | shop.needing(crew, setup_only=True)
    machines = shop.machines[np.unique(shop.center[rows])].sum()
    return min(machines, len(np.unique(shop.job_of[rows])))


def crew_tables(shop: Shop) -> CrewTables:
    scarce = _scarce_crews(shop)
    number = {crew: index for index, crew in enumerate(scarce)}
    sizes = list(scarce.values())
    crews = table(state.CrewState, len(sizes), members=sizes, free=sizes)
    crews["first_member"] = offsets(crews["members"])
    rows: list[tuple[int, bool, int]] = []
    first: list[int] = []
    for needs in shop.need_lists:
        first.append(NONE)
        for crew, setup_only in (need for need in needs if need.crew in scarce):
            rows.append((number[crew], setup_only, first[-1]))
            first[-1] = len(rows) - 1
    of_center = np.full(len(shop.centers), NONE)
    if scarce:
        for center in range(len(shop.centers)):
            lists = np.unique(shop.needs[(shop.center == center) & shop.needs_machine]).tolist()
            if len(lists) == 1 and lists != [NONE]:
                throughout = not any(need.setup_only for need in shop.need_lists[lists[0]])
                of_center[center] = first[lists[0]] if throughout else NONE
    of_row = np.array([*first, NONE])[shop.needs] if scarce else np.full(len(shop.center), NONE)
    return CrewTables(crews, np.array(rows, dtype_of(state.CrewNeed)), of_row, of_center)
