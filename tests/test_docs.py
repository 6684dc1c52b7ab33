"""Runs the manual's `sh` and `python` blocks, page by page. `bash` blocks are only shown."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import rules
import tuner
from rules.catalogue import BUILT_IN
from rules.job import SYMBOLS
from tests.helpers import ROOT
from tuner.cli.main import COMMANDS
from tuner.cli.parser import CommandParser

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXT = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.M | re.S)
WALK_THROUGHS = ("own-data.md", "research.md")


def assert_shows(shown, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(shown, printed, flags), printed


@pytest.mark.parametrize("page", [name for name, text in TEXT.items() if BLOCK.search(text)])
@pytest.mark.slow
def test_the_examples_run_and_print_what_is_shown(cli, capsys, monkeypatch, request, page):
    if page not in WALK_THROUGHS:  # where no figure is shown, a small budget will do
        request.getfixturevalue("no_pictures")
        monkeypatch.setattr("tuner.tuning.study.EVALUATIONS_WITH_SCREENING", 100)
        monkeypatch.setattr("tuner.tuning.study.EVALUATIONS", 100)
        monkeypatch.setattr("tuner.instances.split._OPERATIONS_IN_SCENARIOS", 30_000)
    shutil.copytree(ROOT / "examples", "examples")
    namespace = {"__name__": "__main__"}
    for language, code, shown in BLOCK.findall(TEXT[page]):
        printed = ""
        if file := re.match(r"# (\w+\.py)\n", code):
            Path(file[1]).write_text(code)
        elif language == "python":
            exec(code, namespace)
            printed = capsys.readouterr().out
        else:
            for line in code.replace("\\\n", " ").splitlines():
                assert line.startswith("python -m tuner ")
                printed = cli(*shlex.split(line, comments=True)[3:])
                assert printed
        if shown or page in WALK_THROUGHS:
            assert_shows(shown, printed)
    if page == "own-data.md":
        assert Path("monday/gantt.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_readme_shows_what_the_main_job_prints(cli, no_pictures):
    assert_shows(re.search(r"```text\n(.*?)```", TEXT["README.md"], re.S)[1], cli("evolve"))


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXT[page]):
        target = PAGES[page].parent / (file or page)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            anchors = [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings
            ]
            assert anchor in anchors, f"{file}#{anchor}"


def test_the_tables_of_rules_are_the_codes():
    for name, symbol in SYMBOLS.items():
        assert f"| `{name}` | {symbol.about} |" in TEXT["rules.md"]
    for rule in BUILT_IN:
        assert f"| {rule.name} | {rule.about} |" in TEXT["rules.md"]


def test_every_public_name_and_flag_is_in_the_manual():
    for package in (tuner, rules):
        for name in package.__all__:
            assert getattr(package, name)
            assert f"::: {package.__name__}.{name}\n" in TEXT["reference.md"]
    for name, command in COMMANDS.items():
        for flag in CommandParser(name, command).flags:
            assert re.search(rf"`{flag}[` ]", TEXT["commands.md"] + TEXT["exports.md"]), flag
