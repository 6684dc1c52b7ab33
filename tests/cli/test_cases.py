import csv
import io
import re
import tomllib
from pathlib import Path

import pytest

from tests.helpers import FIXTURES

pytestmark = pytest.mark.usefixtures("no_pictures")
GROUPS = tomllib.loads((FIXTURES / "cases.toml").read_text("utf-8"))
CASES = {f"{group}.{name}": case for group in GROUPS for name, case in GROUPS[group].items()}


@pytest.mark.parametrize("name", CASES)
def test_a_worked_case(cli, monkeypatch, name):
    case = CASES[name]
    for file in (key for key in case if key.endswith((".csv", ".toml"))):
        Path(file).write_text(case[file], encoding="utf-8")
    shop = ("orders.csv", *case.get("flags", []))
    if "refused" in case:
        message = cli("schedule", *shop, "--rule", "EDD", status=2)
        assert [word for word in case["refused"] if word not in message] == []
        return
    said = "" if name.startswith("replan") else cli("check", *shop, status=None)
    warnings = "".join(re.findall(r"(?ms)^Warning:.*?$|^error:.*", said))
    assert [word for word in case.get("warns", ()) if word not in warnings] == []
    if case.get("never_misled"):
        assert bool(warnings) == ("warns" in case)
    if "ends" not in case:
        return
    ways = [] if case.get("right_or_stops") and "error:" in said else [shop]
    if case.get("led") or "warns" in case:
        answers = {"reader.lead-days": "2\n"}.get(name, "") + "\n" * 12
        monkeypatch.setattr("sys.stdin", io.StringIO(answers))
        cli("check", *shop, "--ask", "--save", "saved.toml")
        ways = [("orders.csv", "--config", "saved.toml")]
    ways += [(*shop, *case["by_hand"])] if "by_hand" in case else []
    for words in ways:
        cli("schedule", *words, "--rule", case.get("rule", "EDD"), "--out", "plan")
        rows = csv.DictReader(Path("plan/jobs.csv").read_text("utf-8-sig").splitlines())
        ends = {row["job"]: row["completion"] for row in rows}
        assert ends == {job: str(end) for job, end in case["ends"].items()}
