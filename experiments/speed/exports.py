"""An exported rule on a large floor, in Python and on two databases."""

import functools
import sqlite3
from argparse import Namespace
from typing import Any

import pandas as pd

import tuner
from experiments.common import fastest, random_shops, tell
from experiments.speed.databases import postgres_server
from tuner.exporting.floor import floor_tables
from tuner.simulation.timetable import dispatched
from tuner.tuning.presets import setting_for


def measure(args: Namespace) -> pd.DataFrame:
    """Seconds for 20,000 open operations: 2,000 jobs that wait at ten centres."""
    (shop,) = random_shops(1, (2000, 10), seed=0)
    tables = floor_tables(dispatched(shop, setting_for("SPT", ())))
    floor = [[dict(zip(head, row, strict=True)) for row in rows] for head, rows in tables.values()]
    rules = {"ATC": "ATC", "ECR-II": "ECR-II", "twk": tuner.load_presets("twk")["balanced"].rule}
    rows = []
    with postgres_server() as postgres:
        databases = {"SQLite": (sqlite3.connect(":memory:"), "?")}
        if postgres:
            databases["PostgreSQL"] = (postgres, "%s")
        for connection, mark in databases.values():
            for name, (header, cells) in tables.items():
                kinds = (
                    f"{key} {'TEXT' if key in ('job', 'work_center') else 'FLOAT'}"
                    for key in header
                )
                connection.execute(f"CREATE TABLE {name} ({', '.join(kinds)})")
                marks = ", ".join([mark] * len(header))
                connection.cursor().executemany(f"INSERT INTO {name} VALUES ({marks})", cells)
            connection.execute("ANALYZE")
        for name, spec in rules.items():
            tell(f"the export of {name}")
            module: dict[str, Any] = {}
            exec(tuner.export(spec, "python"), module)
            calls = {"Python": functools.partial(module["rank"], *floor)}
            for title, (connection, _) in databases.items():
                calls[title] = functools.partial(_fetch, connection, tuner.export(spec, "sql"))
            rows.append({"rule": name, **fastest(calls, rounds=3)})
    return pd.DataFrame(rows)


def _fetch(connection: Any, statement: str | bytes) -> list[Any]:
    return connection.execute(statement).fetchall()
