import csv
import io
import os
import re
import stat
from pathlib import Path

import openpyxl
import pytest

import tuner
from tests.helpers import PLUGIN, ROOT, contents
from tuner.common.limits import LIMITS

ORDERS = "job,machine,time,due\nA,Saw,1,50\nB,Saw,2,60\n"
PLAN = ("schedule", "a.csv", "--rule", "SPT", "--noise", 0, "--out", "plan")
REPLAY = ("replay", ROOT / "examples/history.csv", "--config", ROOT / "examples/shop.toml")
COMMANDS = [
    ("export", "a.csv", "--rule", "EDD", "--rows", 5, "--out", "it.xlsx"),
    ("export", "--rule", "EDD", "--out", "it.py"),
    ("export", "--rule", "EDD", "--out", "it.sql"),
    ("compare", "a.csv", "--rule", "EDD", "--csv", "it.csv"),
    ("compare", "a.csv", "--rule", "EDD", "--by", "weight", "--per-shop", "it.csv"),
    ("compare", "a.csv", "--rule", "EDD", "--against", "SPT", "--csv", "it.csv"),
    ("promise", "a.csv", "--rule", "EDD", "--order", "A", "--scenarios", 4, "--csv", "it.csv"),
]


@pytest.fixture(autouse=True)
def orders(cli, no_pictures):
    Path("a.csv").write_text(ORDERS)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_replaces_its_own_file_and_no_other(cli, command):
    path = Path(command[-1])
    path.write_text(mine := "rule,job,my notes\n")
    assert "overwritten" in cli(*command, status=2)
    assert path.read_text() == mine
    path.unlink()
    cli(*command)
    path.chmod(0o600)
    cli(*command)
    assert os.name == "nt" or stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_workbook_may_be_filled_but_keeps_a_sheet_of_the_users(cli):
    cli(*COMMANDS[0])
    book = openpyxl.load_workbook("it.xlsx")
    book["operations"]["A2"] = "W1"
    book.save("it.xlsx")
    cli(*COMMANDS[0])
    book.create_sheet("notes")
    book.save("it.xlsx")
    with pytest.raises(tuner.InputError, match="overwritten"):
        tuner.export("EDD", "excel", "it.xlsx")


@pytest.mark.parametrize("name", ["centers.csv", "jobs.csv", "schedule.csv", "schedule.html"])
def test_a_users_file_is_safe_even_with_our_header(cli, name):
    cli(*PLAN)
    cli(*PLAN)
    mine = Path("plan", name).read_text().partition("\n")[0] + "\nmine\n"
    Path("new").mkdir()
    for folder in ("plan", "new"):
        Path(folder, name).write_text(mine)
        before = contents(folder)
        assert "overwritten" in cli(*PLAN[:-1], folder, status=2)
        with pytest.raises(tuner.InputError, match="overwritten"):
            tuner.save_schedule(tuner.simulate("a.csv", "EDD", noise=0), folder)
        assert contents(folder) == before


def test_a_plan_is_replaced_whose_page_lists_no_files_or_was_left_as_a_draft(cli):
    cli(*PLAN)
    page = Path("plan/schedule.html")
    page.write_bytes(re.sub(rb'<meta name="files".*\n', b"", page.read_bytes()))
    cli(*PLAN)
    page.rename("plan/.schedule.html.1.tmp")
    cli(*PLAN)


def test_a_replay_stays_out_of_a_plans_folder(cli):
    cli(*PLAN)
    before = contents("plan")
    assert "overwritten" in cli(*REPLAY, "--out", "plan", status=2)
    assert contents("plan") == before


def test_an_output_of_ours_is_safe_while_it_is_an_input(cli):
    cli(*PLAN)
    cli(*COMMANDS[0])
    cli(*COMMANDS[1])
    Path("it.py").write_text(Path("it.py").read_text() + PLUGIN)
    for command in [
        ("schedule", "plan/operations.csv", *PLAN[2:]),
        (*PLAN, "--join", "plan/centers.csv"),
        (*COMMANDS[0], "--join", "it.xlsx/centers"),
        (*COMMANDS[1], "--plugin", "it.py"),
    ]:
        assert "overwrite an input" in cli(*command, status=2)


def test_a_runs_folder_keeps_its_tables_and_a_page_of_the_users(cli, result):
    tuner.save_run(result, "run")
    assert "overwritten" in cli(*COMMANDS[3][:-1], "run/evaluations.csv", status=2)
    for _ in range(2):
        cli("compare", "a.csv", "--presets", "run", "--csv", "run/compared.csv")
    Path("run/report.html").write_text("<title>Mine</title>")
    assert "overwritten" in cli("report", "run", status=2)


def test_a_name_with_a_carriage_return_stays_one_cell():
    shop = tuner.build_shop([tuner.Order("A\r=1+1", [("Saw", 1)], due=5)])
    tuner.save_schedule(tuner.simulate(shop, "SPT", noise=0), "plan")
    for name in ("jobs.csv", "schedule.csv", "operations.csv"):
        text = io.StringIO(Path("plan", name).read_bytes().decode(), newline="")
        assert [row[0] for row in csv.reader(text)] == ["job", "A\r=1+1"]


def test_no_output_holds_a_path_outside_the_working_folder(cli, tmp_path):
    (secret := tmp_path / "secret").mkdir()
    (secret / "a.csv").write_text(ORDERS)
    (secret / "centres.csv").write_text("machine,machines\nSaw,2\n")
    (secret / "shop.toml").write_text('join = ["centres.csv"]')
    (secret / "more.toml").write_text("machines = { Saw = 3 }")
    shop = (secret / "a.csv", "--config", secret / "shop.toml", "--scenarios", 3)
    said = cli("evolve", *shop, "--rules", "SPT", "--out", secret / "run")
    assert str(secret / "shop.toml") in said
    cli("schedule", *shop, "--presets", secret / "run", "--what-if", secret / "more.toml")
    written = contents(secret / "run") | contents("schedules/a")
    assert [name for name, content in written.items() if b"secret" in content] == []
    assert b"schedule a.csv --config shop.toml" in written["report.html"]


@pytest.mark.parametrize(
    ("function", "name"),
    [
        *((tuner.evolve, name) for name in ("scenarios", "population", "evaluations", "patience")),
        *((tuner.evolve, name) for name in ("workers", "time_limit")),
        (lambda shop, **size: tuner.simulate(shop, "SPT", **size), "improve"),
        (lambda shop, **size: tuner.promise(shop, "SPT", "A", **size), "scenarios"),
        (lambda _, **size: tuner.export("SPT", "excel", **size), "rows"),
    ],
)
def test_a_size_past_its_limit_is_refused(function, name):
    with pytest.raises(tuner.InputError, match=f"{name}` is past its limit"):
        function("a.csv", **{name: LIMITS[name] + 1})


def test_a_command_refuses_a_size_before_it_reads_or_draws(cli):
    assert "limit of 1,024" in cli("compare", "no such file", "--workers", 10**400, status=2)
    assert "up to 49." in cli("compare", "twk", "--scenarios", 50, status=2)
