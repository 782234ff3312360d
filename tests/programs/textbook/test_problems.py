"""Inputs, verifiers and tables of answers."""

from pathlib import Path

import numpy as np
import pytest

from ncube_sim import InputError, WrongAnswer, run_program
from ncube_sim.program import hooks
from ncube_sim.program.loading import load_program


def checker(name, **options):
    """A right answer, and the verifier for its input."""
    result = run_program(name, n=8, p=4, options=options)
    verify = hooks.bind(load_program(name).program.problem.verify, {**result.options, "p": 4})
    return result.answer, lambda answer: verify(result.data, answer)


@pytest.mark.parametrize("name", ["cannon", "fft", "floyd", "jacobi"])
def test_one_wrong_entry_is_named(name):
    answer, verify = checker(name)
    index = (5,) * answer.ndim
    for value in (answer[index] + 1e-6, np.nan, np.inf):
        wrong = answer.copy()
        wrong[index] = value
        with pytest.raises(WrongAnswer, match=r"entry \[5(, 5)?\]"):
            verify(wrong)
    for misshapen in (None, answer[:-1]):
        with pytest.raises(WrongAnswer, match="shape"):
            verify(misshapen)


def test_keys_out_of_order_or_lost_are_named():
    keys, verify = checker("bitonic-sort")
    with pytest.raises(WrongAnswer, match=f"key {keys[3]} at position 2 comes before {keys[2]}"):
        verify(keys[[0, 1, 3, 2, 4, 5, 6, 7]])
    with pytest.raises(WrongAnswer, match=f"count of key {keys[3]} is 0, not 1"):
        verify(keys[[0, 1, 2, 2, 4, 5, 6, 7]])


@pytest.mark.parametrize("collective", ["reduce", "scan", "scatter", "alltoall"])
def test_a_result_on_the_wrong_rank_is_named(collective):
    results, verify = checker("collective", collective=collective)
    with pytest.raises(WrongAnswer, match="rank 2"):
        verify([*results[:2], results[0], results[3]])


@pytest.mark.parametrize(
    ("name", "text", "table"),
    [
        ("cannon", "1 2\n3 4\n0 1\n1 0", "row,column,value 0,0,2.0 0,1,1.0 1,0,4.0 1,1,3.0"),
        ("hyperquicksort", "3\n-1\n2", "position,key 0,-1 1,2 2,3"),
        ("bitonic-sort", "3,0.5", "position,key 0,0.5 1,3.0"),
        ("fft", "3 1\n1 0", "frequency,real,imaginary 0,4.0,1.0 1,2.0,1.0"),
        ("floyd", "0 5\ninf 0", "from,to,distance 0,0,0.0 0,1,5.0 1,0,inf 1,1,0.0"),
        ("jacobi", "1\n2\n3\n6", "row,column,value 0,0,3.0"),
    ],
)
def test_a_file_gives_a_table(cli, write, name, text, table):
    write("in.txt", text)
    assert cli(f"run {name} --input in.txt -p 4 --answer out.csv --json").json["verified"]
    assert Path("out.csv").read_text().split() == table.split()


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("cannon", "1 2\n3 4", "2 rows of A and then 2 of B"),
        ("cannon", "1 2\n3", "in.txt:2: this row has 1 numbers, but the first has 2"),
        ("bitonic-sort", "1\ntwo", "in.txt:2: 'two' is not a number"),
        ("bitonic-sort", "1\nnan", "entry [1] of the keys is nan"),
        ("fft", "1\n2\n3", "fft takes 2 or 4 points"),
        ("fft", "1 2 3", "not 3 columns"),
        ("floyd", "0 1\n-2 0", "a cycle has a negative length"),
        ("floyd", "0 1\n1 -1", "vertex 1 has a negative loop"),
        ("floyd", "0 1", "must be square"),
        ("jacobi", "1 2", "expected 4 rows"),
        ("jacobi", "# nothing", "no numbers"),
    ],
)
def test_a_bad_file_is_refused(cli, write, name, text, said):
    outcome = cli("run", name, "--input", write("in.txt", text), "-p", 4)
    assert (outcome.status, said in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("fft -n 60", "fft takes 32 or 64 points"),
        ("cannon -n 100000", "choose a smaller n"),
        ("collective -n 100000 -p 64 --set collective=alltoall", "choose a smaller n"),
        ("collective --set algorithm=pairwise", "choose from recursive-doubling"),
    ],
)
def test_a_bad_request_is_refused(cli, command, said):
    outcome = cli(f"run {command}")
    assert (outcome.status, said in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize("given", [5, [[1]], ([[1]], np.eye(2)), ([[1], [2, 3]], "b")])
def test_a_bad_python_value_is_refused(given):
    with pytest.raises(InputError, match="must"):
        run_program("cannon", given, p=4)
