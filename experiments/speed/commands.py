"""Every command and its function, on an invented history and on one ten times as long."""

import json
import tempfile
import time
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import tuner
from experiments.common import tell
from experiments.factories import MACHINES
from experiments.speed.processes import Python
from experiments.true_shop import SHIFT, dated, export, history, invented

_ORDERS = 1500  # in the usual history
_FACTORY = 77  # which nothing was designed on
_WARM_UP = 100  # orders before the record begins
_PLANNED_SHARE = 0.02  # orders that are not yet released, for each one in the history
_ORDERS_FOR_A_SHOP = 150
_HISTORY, _CONFIG = "history.csv", "shop.toml"
_FUNCTIONS = "from experiments.speed.commands import time_functions; time_functions({}, {!r})"


def measure(args: Namespace) -> pd.DataFrame:
    """Seconds and peak megabytes.

    In `first`, the commands share one empty compile cache. They run in the table's order, so each
    compiles only what none before it has.
    """
    columns: dict[str, dict[str, float]] = defaultdict(dict)
    with tempfile.TemporaryDirectory() as temporary:
        python = Python(Path(temporary, "cache"))
        for size, orders in {"first": _ORDERS, "usual": _ORDERS, "tenfold": 10 * _ORDERS}.items():
            enquiries = _write_inputs(folder := Path(temporary, size), orders)
            for command, words in _commands(orders, enquiries).items():
                tell(f"{command}: {size}")
                cost = python.cost(folder, command, *words.split())
                columns[f"{size}_s"][command], columns[f"{size}_mb"][command] = cost
            if size != "first":
                tell(f"the functions: {size}")
                said = python.output(folder, "-c", _FUNCTIONS.format(orders, enquiries))
                columns[f"{size}_function_s"] = json.loads(said)
    return pd.DataFrame(columns).reset_index(names="command")


def _commands(orders: int, enquiries: Sequence[str]) -> dict[str, str]:
    shop = f"{_HISTORY} --config {_CONFIG}"
    tuned = f"{shop} --presets tuned"
    return {
        "replay": f"{shop} --out past --save calibrated.toml",
        "evolve": f"{shop} --out tuned",
        "schedule": f"{tuned} --out plan",
        "promise": " --order ".join([tuned, *enquiries]),
        "simplify": f"{tuned} --save simple",
        "export": f"{tuned} --name simple --rows 15000 --out rule.xlsx",
        "check": shop,
        "compare": tuned,
        "pick": "tuned --minimize max_tardiness",
        "report": "tuned",
        "generate": f"twk --count {orders // _ORDERS_FOR_A_SHOP} --out shops",
        "rules": "",
    }


def time_functions(orders: int, enquiries: Sequence[str]) -> None:
    """Prints the seconds of each command's function. Those that take a shop get it as read."""
    made: dict[str, Any] = {}
    calls: dict[str, Callable[[], object]] = {
        "check": lambda: tuner.read_shop(_HISTORY, config=_CONFIG),
        "replay": lambda: tuner.replay(made["check"]),
        "evolve": lambda: tuner.evolve(made["check"]),
        "schedule": lambda: tuner.simulate(made["check"], balanced()).jobs,
        "promise": lambda: tuner.promise(made["check"], balanced(), enquiries),
        "simplify": lambda: tuner.simplify(made["check"], balanced()),
        "export": lambda: tuner.export(made["simplify"], "excel", shops=made["check"], rows=15_000),
        "compare": lambda: tuner.compare(made["check"], made["evolve"].presets),
        "pick": lambda: made["evolve"].pick(minimize="max_tardiness"),
        "report": lambda: tuner.save_run(made["evolve"], "again"),
        "generate": lambda: tuner.generate("twk", orders // _ORDERS_FOR_A_SHOP),
    }

    def balanced() -> tuner.Preset:
        return made["evolve"].presets["balanced"]

    for name in dir(tuner):  # so that no call pays for an import
        getattr(tuner, name)
    seconds = {}
    for command, call in calls.items():
        began = time.perf_counter()
        made[command] = call()
        seconds[command] = time.perf_counter() - began
    print(json.dumps(seconds))


def _write_inputs(folder: Path, orders: int) -> list[str]:
    """Writes a history with some planned orders, and its config. Returns the orders to promise."""
    folder.mkdir(parents=True)
    planned = round(_PLANNED_SHARE * orders)
    run = history(*invented(_FACTORY), orders=_WARM_UP + orders + planned)
    releases = run["release"].drop_duplicates().sort_values()
    since, now = releases.iloc[_WARM_UP], releases.iloc[-planned - 1]
    to_come = run[run["release"] > now].drop(columns=["actual_start", "actual_end"])
    dated(pd.concat([export(run, since, now), to_come])).to_csv(folder / _HISTORY, index=False)
    machines = [f"{center} = {count}" for center, count in MACHINES.items()]
    lines = [f'shift = "{SHIFT}"', "[machines]", *machines]
    (folder / _CONFIG).write_text("\n".join(lines), encoding="utf-8")
    return to_come["job"].unique()[: orders // _ORDERS].tolist()
