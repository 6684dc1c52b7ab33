"""How often the first choices of `check --ask` are right, in a table whose headers say nothing."""

import contextlib
import csv
import io
import tempfile
import tomllib
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from random import Random
from unittest import mock

import numpy as np
import pandas as pd

import tuner
from experiments.common import ROOT, publish
from experiments.factories import UNLIKE_ANY_FAMILY, USUAL
from tuner.cli.main import main
from tuner.reading.fields.declarations import REQUIRED

_CORE = (*REQUIRED, "due")


def measure(args: Namespace) -> pd.DataFrame:
    """The examples, invented exports and the worked cases that need no flag."""
    rows = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in _tables():
            Path("known.csv").write_text(text, encoding="utf-8")
            try:
                known = tuner.read_shop("known.csv")
            except tuner.InputError:
                continue
            fields = {column.title: column.field for column in known.origin.columns if column.field}
            header, *body = csv.reader(io.StringIO(text))
            if set(_CORE) <= set(fields.values()) and set(fields) <= set(header):
                for seed in range(args.seeds):
                    rows.append({"table": name, **_blind(header, body, fields, Random(seed))})
    publish(runs := pd.DataFrame(rows), "headers_by_table", args.out)
    by_size = runs.groupby(pd.cut(runs["rows"], [0, 3, 20, np.inf]), observed=True)
    shares = 100 * by_size[["four_fields_right", "all_fields_right"]].mean()
    return shares.assign(
        answers=by_size["answers"].mean(), tables=by_size["table"].nunique()
    ).reset_index()


def _tables() -> Iterator[tuple[str, str]]:
    for path in sorted((ROOT / "examples").rglob("orders.csv")):
        yield path.parent.name, path.read_text("utf-8")
    for name, factory in (USUAL | UNLIKE_ANY_FAMILY).items():
        yield name, factory.orders(60, 1).to_csv(index=False)
        yield f"{name}, open", factory.open_orders(3, with_history=True).to_csv(index=False)
    for group, cases in tomllib.loads(
        (ROOT / "tests/fixtures/cases.toml").read_text("utf-8")
    ).items():
        for name, case in cases.items():
            if not case.keys() & {"warns", "refused", "led", "never_misled"}:
                yield f"{group}.{name}", case["orders.csv"]


def _blind(
    header: list[str], body: list[list[str]], fields: dict[str, str], random: Random
) -> dict[str, object]:
    order = random.sample(range(len(header)), len(header))
    titles = [f"zz{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"[: len(order)]]
    table = [titles, *([row[place] for place in order] for row in body if len(row) == len(header))]
    with Path("blind.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(table)
    right = {
        fields[header[at]]: new
        for new, at in zip(titles, order, strict=True)
        if header[at] in fields
    }

    said = io.StringIO()
    saved = Path("saved.toml")
    saved.unlink(missing_ok=True)
    enter = mock.patch("builtins.input", return_value="")
    with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said), enter as asked:
        main(["check", "blind.csv", "--ask", "--save", str(saved)])
    columns = tomllib.loads(saved.read_text("utf-8")).get("column", {}) if saved.exists() else {}
    proposed = {field: title.partition("|")[0] for field, title in columns.items() if title}
    return {
        "rows": len(body),
        "answers": asked.call_count,
        "four_fields_right": all(proposed.get(field) == right[field] for field in _CORE),
        "all_fields_right": proposed == right,
        "wrong": " ".join(key for key in right | proposed if proposed.get(key) != right.get(key)),
    }
