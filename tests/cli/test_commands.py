import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import tuner
from tests.helpers import ROOT, contents, finish, read_exactly, start
from tuner.cli.main import COMMANDS
from tuner.cli.parser import CommandParser
from tuner.simulation.objectives import OBJECTIVES
from tuner.storage.runs import RUN_FILES

BOOK = (ROOT / "examples/orders.csv", "--config", ROOT / "examples/shop.toml")


@pytest.mark.slow
def test_a_seed_gives_the_same_files_whatever_the_workers(cli, shop_folder):
    for options in (("--workers", 1), ("--workers", 3), ("--seed", 1)):
        out = cli("evolve", shop_folder, "--evaluations", 150, "--verbose", *options)
    first, second, third = (contents(folder) for folder in sorted(Path("runs").iterdir()))
    assert set(first) == set(RUN_FILES)
    assert first == second
    assert first["front.csv"] != third["front.csv"]
    assert out.index("held-out shops") < out.index("Training figures")


@pytest.mark.parametrize("part", ["training", "holdout"])
@pytest.mark.slow
def test_compare_returns_what_the_run_recorded(cli, part):
    cli("evolve", *BOOK, "--evaluations", 100, "--scenarios", 3, "--seed", 4, "--out", "run")
    cli(
        "compare",
        *BOOK,
        "--scenarios",
        3,
        "--seed",
        4,
        "--split",
        part,
        "--presets",
        "run",
        "--csv",
        "t.csv",
    )
    rows = read_exactly("t.csv").to_dict("records")
    for preset, row in zip(tuner.load_presets("run").values(), rows, strict=True):
        assert ({"rule": preset.rule} | getattr(preset, part)).items() <= row.items()


def test_compare_keeps_the_order_given(cli, shop_folder):
    cli(
        "compare",
        shop_folder,
        "--rule",
        "spt",
        "--rule",
        "odd:c=3",
        "--rule",
        "SPT",
        "--csv",
        "t.csv",
    )
    table = pd.read_csv("t.csv")
    assert list(table.columns) == ["rule", *OBJECTIVES]
    assert table["rule"].tolist() == ["SPT", "ODD:c=3", "SPT"]


@pytest.mark.filterwarnings("error:constrained_layout")
@pytest.mark.parametrize("objectives", [OBJECTIVES[3:5], OBJECTIVES])
@pytest.mark.slow
def test_other_objectives(cli, shop_folder, objectives):
    cli(
        "evolve",
        shop_folder,
        "--objectives",
        ",".join(objectives),
        "--evaluations",
        160,
        "--out",
        "r",
    )
    result = tuner.load_run("r")
    assert list(result.front.columns[1:]) == [*objectives, *(f"holdout_{o}" for o in objectives)]
    assert (
        result.presets["least-flow-time"].training["mean_flow_time"]
        == result.front["mean_flow_time"].min()
    )


def test_it_says_what_was_held_out_and_what_cannot_be_measured(cli):
    Path("easy.csv").write_text("job,machine,time,due\nA,M,1,50\nB,M,2,50\n")
    out = cli("evolve", "easy.csv", "--noise", 0, "--evaluations", 120, "--out", "run", "--verbose")
    assert "easy: 2 orders, 2 operations, 1 work centre, due 50 to 50; busiest is M" in out
    assert "Nothing was held out" in out
    assert "no spread" in " ".join(out.split())
    assert pd.read_csv("run/front.csv")["holdout_tardy_rate"].isna().all()


def test_generate_writes_the_familys_shops(cli):
    cli("generate", "twk", "--out", "shops", "--count", 2, "--seed", 3)
    expected = [shop.fingerprint for shop in tuner.generate("twk", seed=3)[:2]]
    assert [shop.fingerprint for shop in tuner.read_shops("shops")] == expected


def test_a_held_out_book_need_not_use_every_centre(cli):
    Path("a.csv").write_text("job,machine,time,due\nA,Saw,1,5\nB,Mill,2,5\n")
    Path("b.csv").write_text("job,machine,time,due\nC,Saw,1,5\n")
    out = cli(
        "compare", "a.csv", "--holdout", "b.csv", "--split", "holdout", "--machines", "Mill=2"
    )
    assert "To hold out: b: 1 order" in out


def test_a_schedule_that_begins_in_the_past_says_so(cli):
    Path("a.csv").write_text("job,machine,time,due\nA,Saw,1,5\n")
    for day, past in (("2020-01-01", True), ("2999-01-01", False)):
        assert ("in the past" in cli("schedule", "a.csv", "--rule", "SPT", "--start", day)) == past


def test_an_input_is_never_overwritten(cli):
    Path("jobs.csv").write_text(text := "job,machine,time,due\nA,M,1,50\n")
    assert "overwrite" in cli("schedule", "jobs.csv", "--rule", "SPT", "--out", ".", status=2)
    assert "overwrite" in cli("compare", "jobs.csv", "--csv", "jobs.csv", status=2)
    assert Path("jobs.csv").read_text() == text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("evolv", "Did you mean evolve"),
        ("evolve --sed 1", "Did you mean --seed"),
        ("evolve twkk", "Did you mean twk"),
        ("evolve --rules ECR", "Did you mean"),
        ("evolve --objectives tardy,makespan", "Did you mean tardy_rate"),
        ("evolve --evaluations 0", "--evaluations"),
        ("evolve --population x", "--population"),
        ("evolve --workers 0", "--workers"),
        ("evolve --seed -1", "seed"),
        ("evolve --noise nan", "--noise"),
        ("evolve --time-limit 0", "--time-limit"),
        ("evolve --range ECR-II.k=3:1", "lower first"),
        ("evolve --range ATC.k_a=0:1", "above 0"),
        ("evolve --range k=1", "ECR-II.k=1:3"),
        ("evolve --baseline FIFA", "Did you mean FIFO"),
        ("compare --machines M1=two", "whole number"),
        ("compare --holiday 2027-01-01", "needs an order table"),
        ("compare --presets nowhere.json", "no such presets file"),
        ("schedule twk", "--rule"),
        ("compare --csv table.xlsx", "Give table.csv"),
        ("schedule twk --rule SPT --rule EDD", "one --rule"),
        ("schedule twk --rule SPT", "expected one shop"),
        ("schedule twk --presets twk --name balance", "Did you mean balanced"),
        ("pick nowhere", "no finished run"),
        ("generate tkw --out x", "Did you mean twk"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(cli, words, message):
    error = cli(*words.split(), status=2)
    assert message in error
    assert error.count("\n") == 1
    assert not list(Path().iterdir())


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_loads_nothing_heavy(command):
    words = [sys.executable, "-X", "importtime", "-m", "tuner", *command.split(), "--help"]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, check=True)
    assert "usage:" in done.stdout
    assert "numpy" not in done.stderr


@pytest.mark.slow
def test_the_locale_and_the_time_zone_do_not_matter(cli, tmp_path):
    cli("schedule", *BOOK, "--rule", "ECR-II", "--out", "here")
    far = os.environ | {
        "TZ": "Pacific/Auckland",
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
    }
    finish(start("schedule", *BOOK, "--rule", "ECR-II", "--out", tmp_path / "there", env=far))
    for name in ("schedule.csv", "jobs.csv"):
        assert contents("here")[name] == contents("there")[name]


def test_schedule_reminds_of_the_config_that_the_presets_were_tuned_with(cli):
    cli("evolve", *BOOK, "--rules", "EDD", "--scenarios", 2, "--out", "run")
    command = ("schedule", "--presets", "run", "--noise", 0)
    assert "tuned with --config" in cli(*command, BOOK[0])
    assert "tuned with" not in cli(*command, *BOOK)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_leads_with_an_example_that_parses(name):
    command = COMMANDS[name]
    parser = CommandParser(name, command)
    text = parser.format_help()
    assert f"python -m tuner {name} {command.EXAMPLE}" in "".join(text.splitlines()[:6])
    assert parser.arguments(shlex.split(command.EXAMPLE))
    leading = re.findall(r"^  (--[a-z-]+)", text.partition("other options")[0], re.MULTILINE)
    assert leading == command.USUAL_FLAGS.split()


def test_a_mistyped_flag_gets_the_nearest_one_alone(cli):
    error = cli("evolve", "--evaluatoins", 5, status=2)
    assert error == "error: unknown flag '--evaluatoins'. Did you mean --evaluations?\n"
    assert cli("evolve", "--xyzzy", status=2).endswith("See: python -m tuner evolve --help\n")


@pytest.mark.parametrize(
    ("shop", "most"),
    [
        ((), 30),
        (
            (
                ROOT / "examples/history.csv",
                "--config",
                ROOT / "examples/shop.toml",
                "--scenarios",
                3,
            ),
            30,
        ),
    ],
)
def test_evolve_answers_on_one_screen(cli, no_pictures, shop, most):
    said = cli("evolve", *shop, "--evaluations", 80, "--out", "run", status=None)
    *lines, command = said.splitlines()
    assert len(lines) < most
    assert max(map(len, lines)) <= 100
    names = [line.split("  ")[0] for line in lines]
    if shop:  # whose record shows EDD
        assert names.index("balanced") < names.index("ECR-II tuned") < names.index("today's rule")
        assert "today's rule, EDD" in said
    else:
        first = names.index("ECR-II as published")
        assert names[first + 1 : first + 7] == [
            "ECR-II",
            "ODD",
            "MOD",
            "COVERT",
            "ATC",
            "PT+PW+ODD",
        ]
        assert first < names.index("Our presets") < names.index("balanced")
        assert "k_a=" in lines[first + 5]
        assert "Against ECR-II as published" in " ".join(said.split())
        assert "FIFO" not in said
    assert command.startswith("  python -m tuner schedule ")
    assert "Columns" not in said


def test_a_limit_of_evolve_gets_its_chance_and_patience_a_way_on(cli, no_pictures, shop_folder):
    words = (
        "evolve",
        shop_folder,
        "--rules",
        "ODD",
        "--limit",
        "max_tardiness=99999",
        "--out",
        "run",
    )
    said = " ".join(cli(*words, "--patience", 12).split())
    assert "The limit holds in 2 of 2 held-out books" in said
    assert "--resume without --patience carries it on" in said
