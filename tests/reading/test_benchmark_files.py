import pytest

import tuner

PAIRS = "# a comment\n2 3\n2 5 0 7 1 9\n0 4 1 6 2 8\n"
TAILLARD = "Nb of jobs, Seed\n 2 3 99 99 0 0\nTimes\n5 7 9\n4 6 8\nMachines\n3 1 2\n1 2 3\n"
BY_MACHINE = (
    "3\t2\nProcessing times: \n7 9 5\n4 6 8\nRoutes of jobs: \n3 1 2\n1 2 3\nDue dates: \n42\n36\n"
)


@pytest.mark.parametrize(
    "text", [PAIRS, PAIRS.replace("9\n", "9 -1 -1\n"), TAILLARD, BY_MACHINE, PAIRS.encode("utf-16")]
)
def test_each_layout_gives_the_same_shop(read, text):
    shop = read(text, due_factor=2)
    assert shop.center.tolist() == [2, 0, 1, 0, 1, 2]
    assert shop.duration.tolist() == [5, 7, 9, 4, 6, 8]
    assert shop.due.tolist() == [42, 36]


def test_a_file_of_several_shops(tmp_path):
    path = tmp_path / "set.txt"
    path.write_text(f"Two shops (1988).\n+++\ninstance a\n+++\n{PAIRS}+++\ninstance b\n{PAIRS}EOF")
    assert [shop.name for shop in tuner.read_shops(path, due_factor=2)] == ["set/a", "set/b"]
    assert tuner.read_shop(path / "b", due_factor=2).name == "set/b"


@pytest.mark.parametrize("text", [PAIRS, TAILLARD, BY_MACHINE])
def test_a_file_cut_short_at_any_line_is_refused(read, text):
    lines = text.splitlines(keepends=True)
    for count in range(len(lines)):
        with pytest.raises(tuner.InputError, match=r"orders\.csv"):
            read("".join(lines[:count]), due_factor=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIRS.replace("1 9", "1"), "line 3: a machine has no duration"),
        (PAIRS.replace("1 9", "3 9"), "line 3: machine 3 is not one of 0 to 2"),
        (PAIRS.replace("1 9", "1 -9"), "line 3: the duration -9"),
        (PAIRS.replace("1 9", "1 x"), "line 3: expected numbers"),
        (PAIRS.replace("1 9", "1 nan"), "line 3: expected numbers"),
        (PAIRS + "0 1 1 1 2 1\n", "line 5: .* more rows than it says"),
        (PAIRS.replace("2 3", "9999999999 3"), "limit"),
        (BY_MACHINE.replace("3 1 2", "3 1 1"), "line 6: a route must name each machine"),
        (TAILLARD.replace("4 6 8", "4 6"), "line 5: expected 3 numbers"),
    ],
)
def test_malformed_files(read, text, message):
    with pytest.raises(tuner.InputError, match=message):
        read(text, due_factor=2)


@pytest.mark.parametrize("sizes", ["2 3", "2 3 1.5", "2\t3\t2"])
@pytest.mark.parametrize("first", [0, 1])
def test_flexible_shops(read, sizes, first):
    a, b, c = range(first, first + 3)
    shop = read(f"{sizes}\n2 2 {a} 5 {c} 4 1 {b} 7\n1 1 {c} 9\n", due_factor=2)
    assert (shop.center.tolist(), shop.duration.tolist()) == ([0, 2, 1, 2], [5, 4, 7, 9])
    assert (shop.alternative.tolist(), shop.due.tolist()) == ([0, 1, 0, 0], [22, 18])
    assert shop.centers[0] == f"M{first}"


def test_a_file_that_fits_two_layouts(read):
    text = "2 9\n1 2 0 4 1 6\n1 2 0 5 1 2\n"
    assert "--layout pairs" in read(text, due_factor=2).notes[0]
    assert read(text, due_factor=2, layout="pairs").operations == 6


def test_a_flexible_row_that_is_cut_short(read):
    with pytest.raises(tuner.InputError, match="line 3: its counts"):
        read("2 3\n1 2 1 5 3 4\n2 1 3 9 1\n", due_factor=2)


@pytest.mark.parametrize(
    "results", ["25\n", "25\n1 3\n2 4\n0 5\n", "Upper bound: 25\nSolution\n0 5 12\n0 4 10\n"]
)
def test_a_bound_and_a_solution_after_the_rows_are_passed_over(read, results):
    assert read(PAIRS + results, due_factor=2).duration.tolist() == [5, 7, 9, 4, 6, 8]


def test_a_shop_may_follow_the_solution_of_another(tmp_path):
    one = "4 1\n0 1\n0 2\n0 3\n0 4\n10\n0 1 2 3\n"
    (tmp_path / "two.txt").write_text(one + PAIRS)
    shops = tuner.read_shops(tmp_path / "two.txt", due_factor=2)
    assert [shop.operations for shop in shops] == [4, 6]
