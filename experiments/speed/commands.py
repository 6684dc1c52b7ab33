"""Every command and its function, on an invented history and on one ten times as long."""

import json
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import tuner
from experiments.common import tell
from experiments.factories import MACHINES
from experiments.speed.processes import Checkout
from experiments.true_shop import SHIFT, dated, export, history, invented

PATH = ("replay", "evolve", "schedule", "promise", "simplify", "export")  # a planner's
_FACTORY = 77  # which nothing was designed on
_WARM_UP = 100  # orders before the record begins
_PLANNED_SHARE = 0.02  # orders that are not yet released, for each one in the history
_ORDERS_FOR_AN_ENQUIRY, _ORDERS_FOR_A_SHOP = 1500, 150
_HISTORY, _CONFIG, _CALIBRATED = "history.csv", "shop.toml", "calibrated.toml"
_FUNCTIONS = "from experiments.speed.commands import time_functions; time_functions({}, {!r})"


def measure(args: Namespace) -> pd.DataFrame:
    """Seconds and peak megabytes. A column with `first` shares one empty compile cache.

    The commands run in the table's order, so each compiles only what none before it has.
    """
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        ours = Checkout(folder / "cache")
        checkouts = {"ours": ours}
        if args.against:
            checkouts["other"] = Checkout(folder / "other cache", args.against)
        rounds = {"first": (args.orders, checkouts)}
        if not args.path:
            rounds |= {
                "usual": (args.orders, checkouts),
                "tenfold": (10 * args.orders, {"ours": ours}),
            }
        columns: dict[str, dict[str, float]] = {}
        for name, (orders, each) in rounds.items():
            for column, command, value in _by_turns(
                folder, name, orders, each, only_path=args.path
            ):
                columns.setdefault(column, {})[command] = value
        if not args.path:
            for name, orders in (("function", args.orders), ("function_tenfold", 10 * args.orders)):
                tell(f"{name}: all of them")
                enquiries = _write_inputs(folder / name, orders)
                said = ours.python(folder / name, "-c", _FUNCTIONS.format(orders, enquiries))
                columns[f"{name}_s"] = json.loads(said)
    return _with_ratios(pd.DataFrame(columns)).reset_index(names="command")


def _by_turns(
    folder: Path, name: str, orders: int, checkouts: Mapping[str, Checkout], *, only_path: bool
) -> Iterator[tuple[str, str, float]]:
    """Runs each command with each checkout, and yields the table's cells with column and row."""
    for whose in checkouts:
        enquiries = _write_inputs(folder / name / whose, orders)
    for command in _commands(orders, enquiries, _CONFIG):
        if only_path and command not in PATH:
            continue
        for whose, checkout in checkouts.items():
            tell(f"{command}: {name}, {whose}")
            # Another checkout may not read the record by itself.
            config = _CONFIG if whose == "ours" else _CALIBRATED
            words = _commands(orders, enquiries, config)[command].split()
            cost = checkout.cost(folder / name / whose, command, *words)
            title = name if whose == "ours" else f"{whose}_{name}"
            yield f"{title}_s", command, cost.seconds
            yield f"{title}_mb", command, cost.megabytes


def _commands(orders: int, enquiries: Sequence[str], config: str) -> dict[str, str]:
    shop = f"{_HISTORY} --config {config}"
    tuned = f"{shop} --presets tuned"
    return {
        "replay": f"{_HISTORY} --config {_CONFIG} --out past --save {_CALIBRATED}",
        "evolve": f"{shop} --out tuned",
        "schedule": f"{tuned} --out plan",
        "promise": " --order ".join([tuned, *enquiries]),
        "simplify": f"{tuned} --save simple",
        "export": f"{tuned} --name simple --rows 15000 --out rule.xlsx",
        "check": shop,
        "compare": tuned,
        "pick": "tuned --minimize max_tardiness",
        "report": "tuned",
        "generate": f"twk --count {_shops(orders)} --out shops",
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
        "report": lambda: tuner.save_run(made["evolve"], "tuned"),
        "generate": lambda: tuner.generate("twk", _shops(orders)),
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


def _shops(orders: int) -> int:
    return max(orders // _ORDERS_FOR_A_SHOP, 1)


def _write_inputs(folder: Path, orders: int) -> list[str]:
    """Writes a history with some planned orders, and its config. Returns the orders to promise."""
    folder.mkdir(parents=True)
    planned = max(round(_PLANNED_SHARE * orders), 1)
    run = history(*invented(_FACTORY), orders=_WARM_UP + orders + planned)
    releases = run["release"].drop_duplicates().sort_values()
    since, now = releases.iloc[_WARM_UP], releases.iloc[-planned - 1]
    to_come = run[run["release"] > now].drop(columns=["actual_start", "actual_end"])
    dated(pd.concat([export(run, since, now), to_come])).to_csv(folder / _HISTORY, index=False)
    machines = [f"{center} = {count}" for center, count in MACHINES.items()]
    lines = [f'shift = "{SHIFT}"', "[machines]", *machines]
    (folder / _CONFIG).write_text("\n".join(lines), encoding="utf-8")
    return to_come["job"].unique()[: max(orders // _ORDERS_FOR_AN_ENQUIRY, 1)].tolist()


def _with_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """Adds a row for the planner's path, and the ratios that the columns allow."""
    path = table.loc[list(PATH)]
    table.loc["the path"] = path.sum().where(table.columns.str.endswith("_s"), path.max())
    ratios = {
        "first_over_other": ("first_s", "other_first_s"),
        "usual_over_other": ("usual_s", "other_usual_s"),
        "tenfold_time": ("tenfold_s", "usual_s"),
        "tenfold_memory": ("tenfold_mb", "usual_mb"),
    }
    for name, (above, below) in ratios.items():
        if below in table:
            table[name] = table[above] / table[below]
    return table
