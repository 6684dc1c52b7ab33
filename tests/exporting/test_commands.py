import csv
import runpy
from pathlib import Path

import openpyxl
import pytest

import tuner
from tests.helpers import ROOT
from tuner.exporting.symbols import in_symbols
from tuner.tuning.presets import setting_for
from tuner.tuning.simplification import Judge, terms

pytestmark = pytest.mark.usefixtures("no_pictures")
ORDERS = (ROOT / "examples/orders.csv", "--config", ROOT / "examples/shop.toml")
FACTORY = (ROOT / "examples/factory/orders.csv", "--config", ROOT / "examples/factory/crews.toml")


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_tables_of_a_plan_give_its_first_starts(cli):
    cli("schedule", *ORDERS, "--rule", "ATC", "--noise", 0, "--out", "plan")
    cli("export", "--rule", "ATC", "--out", "atc.py")
    rank = runpy.run_path("atc.py")["rank"]
    answer = rank(rows_of("plan/operations.csv"), rows_of("plan/centers.csv"))
    plan = rows_of("plan/schedule.csv")
    start = min(row["start"] for row in plan)
    started = {(row["work_center"], row["job"]) for row in plan if row["start"] == start}
    assert (
        set()
        < {(row["work_center"], row["job"]) for row in answer if row["position"] == 1}
        <= started
    )


@pytest.mark.slow
def test_a_policy_that_is_left_out_is_named_with_its_cost(cli):
    assert "batch-min." in cli("export", "--rule", "EDD:batch-min=1", "--to", "sql")
    said = " ".join(cli("export", *FACTORY, "--rule", "EDD:batch-min=1", "--to", "sql").split())
    assert "At their defaults, tardy rate goes from" in said
    assert "who gets a free person" in said
    assert "tardy rate" not in Path("rule.sql").read_text()
    assert "Warning" not in cli("export", "--rule", "EDD:hold-for=0.2", "--to", "sql")


def test_a_workbook_is_filled_with_names_as_text(tmp_path):
    shop = tuner.build_shop([tuner.Order("=1+1", [("007", 2)], due=3)])
    tuner.export("EDD", "excel", tmp_path / "rule.xlsx", shops=shop, rows=5)
    row = openpyxl.load_workbook(tmp_path / "rule.xlsx")["operations"][2]
    assert [(cell.value, cell.data_type) for cell in row[:3:2]] == [("=1+1", "s"), ("007", "s")]


def test_an_export_tells_nothing_of_the_users_folders_or_orders(cli, result):
    tuner.save_run(result, "secret")
    shops = tuner.load_presets("secret")["balanced"].origin["shops"]
    for name in ("r.py", "r.sql"):
        cli("export", "--presets", "secret", "--out", name)
    cli("export", "--presets", "secret", "--out", "r.xlsx", "--rows", 1)
    notes = str(list(openpyxl.load_workbook("r.xlsx")["rule"].values))
    for text in (Path("r.py").read_text(), Path("r.sql").read_text(), notes):
        assert "It is the preset balanced." in text
        assert "secret" not in text
        assert shops[:30] not in text


def test_a_users_text_stays_in_its_comment():
    preset = tuner.Preset("EDD", origin={"name": "a\nimport os */ DROP"})
    for form in ("python", "sql"):
        (line,) = [line for line in tuner.export(preset, form).splitlines() if "DROP" in line]
        assert line.startswith(("# It is", "-- It is"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("export --rule EDD", "give --to"),
        ("export --rule EDD --to sql --out a.py", "writes a .sql file"),
        ("export --rule EDD --to sql --dialect tsq", "tsql"),
        ("export --rule EDD --to python --dialect tsql", "--dialect is for --to sql"),
        ("export --rule EDD --to excel --rows 0", "--rows"),
        ("simplify --rule EDD --within 5", "as in 5% or 0.05"),
        ("simplify --rule EDD --save balanced", "is taken"),
    ],
)
def test_bad_input(cli, words, message):
    assert message in cli(*words.split(), status=2)


@pytest.mark.parametrize("form", ["python", "sql", "excel"])
def test_a_queue_rule_is_refused(cli, form):
    words = ("--plugin", ROOT / "examples/ecr.py", "--rule", "MY-ECR", "--to", form)
    assert "MY-ECR: it is a queue rule" in cli("export", *words, status=2)


def test_a_formula_in_symbols():
    assert in_symbols(setting_for("BLEND:w=0,a=0,v=0,h=0,c=1,k=1,g=0", ())) == [
        "spare = d - t - r",
        "size = ln(p)",
        "on_track = 2.5 * ln(1 + spare / r)",
        "value = size + (on_track if spare >= 0 else 0.1 / l * spare)",
    ]


@pytest.mark.slow
def test_simplify_keeps_within_its_tolerance_on_fresh_shops(cli, shop_folder, result):
    tuner.save_run(result, "run")
    words = ("--presets", "run", "--name", "best-SCOUT")
    said = cli("simplify", shop_folder, *words, "--within", "8%", "--save", "simple")
    presets = tuner.load_presets("run")
    before, after = presets["best-SCOUT"], presets["simple"]
    rules = ("--rule", before.rule, "--rule", after.rule)
    cli("compare", shop_folder, *rules, "--split", "holdout", "--csv", "fresh.csv")
    old, new = rows_of("fresh.csv")
    for name, value in after.holdout.items():
        assert float(new[name]) == value <= 1.08 * float(old[name])
    left = terms(setting := setting_for(after, ()))
    assert len(left) < len(terms(setting_for(before, ()))) / 2
    assert all(float(f"{value:.2g}") == value for value in setting.values)
    assert "value = " in said
    assert not {"v", "h"} & set(left)
    cli("report", "run")
    assert "tuner simplify" in Path("run/report.html").read_text(encoding="utf-8")


def test_a_shipped_preset_is_saved_here(cli, shop_folder):
    for name in "ab":
        cli("simplify", shop_folder, "--rule", "ODD:c=1.234", "--save", name)
    assert list(tuner.load_presets("presets.json")) == ["a", "b"]


def test_a_family_is_judged_on_more_shops_than_it_is_simplified_on(monkeypatch):
    sizes = []

    def judge(shops, *rest):
        sizes.append(len(shops))
        return Judge(shops, *rest)

    monkeypatch.setattr("tuner.api.simplify.Judge", judge)
    simple = tuner.simplify("twk:jobs=10,machines=3,count=3", "ODD:c=1.234")
    assert sizes == [3, 3, 24]
    assert "a fresh draw of 3 " in simple.origin["held_out"]  # whose figures are shown
