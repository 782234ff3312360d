"""What a new user meets first: `new`, `list`, the help, titles and answers."""

import shlex

import numpy as np
import pytest

from ncube_sim import run_program
from ncube_sim.cli.commands.new import examples
from ncube_sim.report.text.abbreviation import abbreviated


def test_new_writes_a_verified_program_and_says_how_to_run_it(cli):
    command = cli("new", "my first.py").err.split("next: ")[1]
    assert "verified          yes" in cli(*shlex.split(command)[1:]).out
    assert [run_program("my first.py", n=50, p=p).verified for p in (1, 3, 7, 64)] == [True] * 4


def test_new_copies_each_example_and_overwrites_nothing(cli, tmp_path):
    for name, source in examples().items():
        assert cli("new", f"my_{source.name}", "--from", name).status == 0
        copy = (tmp_path / f"my_{source.name}").read_text("utf-8")
        assert copy == source.read_text("utf-8").replace("examples/", "my_")
    again = cli("new my_starter.py --from ping_pong")
    assert (again.status, "exists already" in again.err) == (2, True)
    assert "The sum of n" in (tmp_path / "my_starter.py").read_text()
    assert "did you mean 'ping_pong'" in cli("new x.py --from pingpong").err
    assert "must end in .ipynb" in cli("new x.py --from notebook").err
    assert "must end in .py" in cli("new mine").err


def test_list_groups_programs_by_family(cli):
    text, listed = cli("list").out, cli("list --json").json
    order = ["connected components", "stripes", "biconnected", "\nread ", "CGM", "cgm-lca", "PRAM"]
    assert sorted(order, key=text.index) == order
    assert sorted(sum(listed["families"].values(), [])) == sorted(listed["programs"])  # noqa: RUF017
    assert "cannon" in listed["families"]["textbook"]
    assert "matrix_multiply" in listed["examples"]


@pytest.mark.parametrize("columns", ["50", "80"])
def test_no_summary_in_the_help_is_cut_off(cli, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", columns)
    commands = cli("--help").out.split("Commands:")[1]
    assert "..." not in commands
    assert commands.count(".\n") == 14


def test_a_title_names_only_the_options_that_applied(write):
    def title(*arguments, **named):
        return run_program(*arguments, p=4, **named).title

    assert (
        title("squares", n=16, options={"k": 4, "q": 1})
        == "squares, n = 16, p = 4, k = 4 on ncube7"
    )
    assert ", k = 2, q = 1 " in title("squares", n=16, options={"k": 2, "q": 1})
    assert "order = random" in title("bitonic-sort", n=8)
    assert (
        title("bitonic-sort", write("keys.txt", "3\n1\n2\n0\n"))
        == "bitonic-sort, n = 4, p = 4 on ncube7"
    )


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ([1, (2.5, "a"), {"k": None}], "[1, [2.5, 'a'], {'k': None}]"),
        (
            np.arange(10**6),
            "[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, ...] (1,000,000 items)",
        ),
        (
            np.ones((500, 400), int),
            "[" + "[1, 1, 1, 1, ...], " * 4 + "...] (500 × 400)",
        ),
        (
            [np.ones((3, 4))] * 2,
            "[[[1.0, 1.0, ...], [1.0, 1.0, ...], ...], "
            "[[1.0, 1.0, ...], [1.0, 1.0, ...], ...]] (2 items)",
        ),
        ([10**5000], "[<a number of 16,610 bits>]"),
        ("x" * 500, "x" * 100 + "... (500 characters)"),
    ],
    ids=["small", "long", "matrix", "nested", "number", "text"],
)
def test_a_large_answer_is_abbreviated(value, shown):
    assert abbreviated(value) == shown


def test_a_deep_answer_takes_one_line_and_is_whole_in_json(cli, write):
    write("deep.py", "async def main(node):\n    return [[[list(range(9))] * 9] * 9] * 9")
    assert max(map(len, cli("run deep.py -p 2").out.splitlines())) <= 120
    assert np.shape(cli("run deep.py -p 2 --json").json["answer"]) == (9,) * 4


def test_a_number_of_any_length_is_written_whole(cli, write, tmp_path):
    write("long.py", "async def main(node):\n    return 10**5000")
    assert "0" * 5000 in cli("run long.py -p 1 --json --answer a.csv").out
    assert "0" * 5000 in (tmp_path / "a.csv").read_text()
