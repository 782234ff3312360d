"""A user's program cannot spoil its input, and its verifier cannot pass by accident."""

import runpy
import types
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from ncube_sim import InputError, critical_path, load_results, plot_results, run_program

SUM = """
import numpy as np

def generate(n):
    return np.ones(n)

async def main(node, share):
    await node.compute(seconds=float(share.sum()))
    total = await node.allreduce(float(share.sum()))
    share *= 2
    return total
"""
EVERYWHERE = """
def distribute(data, p):
    data += 1
    return [data[: len(data) // p]] * p

async def baseline(node, data):
    data[:] = 0

def verify(data, answer):
    right = answer == 2 * data.sum()
    data[:] = 0
    return right
"""


@pytest.mark.parametrize(("more", "times"), [("", [8, 4, 2]), (EVERYWHERE, [16, 8, 4])])
def test_a_change_in_place_reaches_no_other_node_or_run(cli, write, more, times):
    write("mine.py", SUM + more)
    assert cli("sweep mine.py -n 8 -p 1..4 -j 1 --out out").status == 0
    assert load_results("out").columns()["time_s"] == pytest.approx(times, abs=0.01)


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("assert answer == 8", None),
        ("if answer != 8: return False", None),
        ("if answer == 8: return True", None),
        ("if not len(data): return True\n    assert answer == 8", None),
        ("if answer == 9: return True", "did not reach its `return True`"),
        ("answer == 9", "drops the result"),
        ("np.array_equal(answer, 9)", "would pass any answer"),
        ("check(answer)\ndef check(x): return x == 9", "would pass any answer"),
        ("compare(answer)\ndef compare(x): assert x == 8", None),
        ("np.testing.assert_equal(answer, 8)", None),
        ("return answer == 9", "node 0's value alone"),
        ("return data > np.arange(8) / 4", "4 of 8 entries fail, first [4]"),
        ("return 'too small'", "too small"),
    ],
)
def test_what_a_verifier_returns(cli, write, body, said):
    write("mine.py", f"{SUM}\ndef verify(data, answer):\n    {body}")
    outcome = cli("run mine.py -n 8 -p 2")
    assert outcome.status == (1 if said else 0)
    assert (said or "") in outcome.err


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ("async def verify(data, answer): return False", "leave out its `async`"),
        ("def generate(n): return np.eye(n), np.ones(n)", "tuple of several inputs cannot be cut"),
    ],
)
def test_a_part_that_would_be_misused_is_an_error(cli, write, more, said):
    write("mine.py", SUM + more)
    outcome = cli("run mine.py -n 8 -p 2")
    assert (outcome.status, said in outcome.err) == (1, True)


def test_a_baseline_that_takes_no_time_is_pointed_out(cli, write):
    write("mine.py", SUM + "async def baseline(node, data): return data.sum()")
    assert "the baseline took no time" in cli("run mine.py -n 8 -p 2").err
    assert "the baseline took no time" in cli("isoefficiency mine.py -p 2 --json").out


def test_a_misspelt_cost_of_a_files_own_operation_is_refused(cli, write):
    write("mine.py", SUM + "from ncube_sim import Operation\nADD = Operation('add_entry', 3)")
    assert "did you mean 'add_entry'" in cli("run mine.py --set machine.costs.add_entri=9").err


def test_changing_alpha_says_when_the_host_keeps_its_own(cli):
    command = "run host-stripes -n 16 -p 2 --set packet=500 --set machine.alpha=1us"
    assert "their own host_alpha" in cli(command).err
    assert "host_alpha" not in cli(f"{command} --set machine.host_alpha=none").err


DIVISIBLE = """
async def main(node, n):
    assert n % node.size == 0
    await node.compute(seconds=n / node.size + 99.9 * node.dim)
"""


@pytest.mark.parametrize(("sizes", "least"), [("multiples", [200, 800]), ("powers", [256, 1024])])
def test_isoefficiency_keeps_to_the_sizes_that_a_program_takes(cli, write, sizes, least):
    write("mine.py", DIVISIBLE)
    assert "--sizes multiples" in cli("isoefficiency mine.py -p 2..8").err
    rows = cli(f"isoefficiency mine.py -p 2,4 --sizes {sizes} --json").json["rows"]
    assert [row["n"] for row in rows] == pytest.approx(least, rel=0.01)


def test_a_module_imported_inside_a_function_is_part_of_the_program(cli, write):
    write(
        "a.py", "async def main(node):\n    import b_cost\n    await node.compute(seconds=b_cost.S)"
    )
    write("b_cost.py", "from c_cost import S")
    write("c_cost.py", "S = 1")
    assert cli("sweep a.py -p 2 -j 1 --out out").status == 0
    write("c_cost.py", "S = 50")
    assert "it differs in: programs" in cli("sweep a.py -p 2 -j 1 --out out").err
    assert cli("sweep a.py -p 2 -j 1 --out out --overwrite").status == 0
    assert load_results("out").columns()["time_s"] == [50]


def test_a_coroutine_or_a_module_takes_an_input_from_python(write):
    path = write("mine.py", SUM)
    module = types.ModuleType("mine")
    module.__file__ = str(path)
    main, data = runpy.run_path(str(path))["main"], np.arange(10.0)
    assert [run_program(each, data, p=2).answer for each in (main, module)] == [45, 45]
    assert run_program(main, nx.path_graph(4), p=2).answer == 9
    with pytest.raises(InputError, match="takes no input"):
        run_program(lambda node: node.barrier(), data, p=2)
    with pytest.raises(InputError, match="trace=True"):
        critical_path(run_program(main, data, p=2).run.trace)


def test_a_plot_says_which_programs_have_no_baseline(cli, write):
    write("mine.py", SUM)
    assert cli("sweep mine.py,stripes -n 8 -p 1,2 -j 1 --out out").status == 0
    assert "; mine against its own p = 1 run" in plot_results(Path("out")).get_suptitle()
