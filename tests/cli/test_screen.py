import pytest

from tuner.cli.screen import WIDTH, print_scores, print_specs, print_table
from tuner.simulation.objectives import MAIN_OBJECTIVES


def test_columns_are_aligned_and_an_empty_one_takes_no_room(capsys):
    print_table(
        [["name", "", "hours", "note"], ["旋盤", "", "2", ""], ["A", "", "10", "x"]], [2], 2
    )
    assert capsys.readouterr().out == "  name  hours  note\n  旋盤      2\n  A        10  x\n"


def test_an_empty_table_prints_nothing(capsys):
    print_table([])
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("name", ["[bold]A[/bold]", "[/x]", ":smile:", "a\\[b]", "A\tlong\x85name"])
def test_a_name_is_printed_whole_and_is_no_markup(capsys, name):
    print_table([[name]])
    assert capsys.readouterr().out.split() == name.split()


@pytest.mark.parametrize("terminal", ["dumb", "xterm-256color"])
def test_a_long_spec_stays_on_one_plain_line(capsys, monkeypatch, terminal):
    for key, value in {"COLUMNS": "40", "FORCE_COLOR": "1", "TERM": terminal}.items():
        monkeypatch.setenv(key, value)
    spec = "ATC:" + ", ".join(["k=1.5"] * 60)
    print_specs({"best": spec, "baseline": "EDD"})
    assert capsys.readouterr().out == f"\nbest      {spec}\nbaseline  EDD\n"


def test_labels_are_wrapped_until_the_scores_fit(capsys):
    print_scores(MAIN_OBJECTIVES, "h", [("as planned", None, "EDD")])
    *header, row = capsys.readouterr().out.splitlines()
    assert len(header) > 1
    assert max(map(len, header)) <= WIDTH
    assert header[-1].index("rule") == row.index("EDD")
