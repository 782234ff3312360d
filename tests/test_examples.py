import re
import subprocess
import sys

import pytest
from oracles import ROOT

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("[!_]*.py")), ids=lambda path: path.stem)
def test_the_commands_in_each_example_work(cli, path):
    commands = re.findall(r"ncube-sim (.*)", path.read_text())
    assert commands
    for command in commands:
        outcome = cli(*(word.replace("examples/", f"{EXAMPLES}/") for word in command.split()))
        assert outcome.status == 0, outcome.err
        assert "warning" not in outcome.err


def test_ping_pong_measures_three_hops(cli):
    flags = ["--set", "machine.alpha=1ms", "--set", "machine.t_c=1us", "--json"]
    result = cli("run", EXAMPLES / "ping_pong.py", "-p", 8, *flags).json
    assert result["answer"] == pytest.approx(3 * 1.1e-3)


def test_all_reduce_runs_as_a_script():
    done = subprocess.run(
        [sys.executable, EXAMPLES / "all_reduce.py"], capture_output=True, text=True
    )
    assert done.stdout.startswith(str([28] * 8))


def test_the_host_counts_the_primes(cli):
    result = cli("run", EXAMPLES / "host_and_nodes.py", "-n", 10_000, "--json").json
    assert (result["answer"], result["verified"]) == (1229, True)
    assert 5 < result["speedup"] < 8


def test_matrix_multiplication_takes_t0_over_p_plus_communication(cli):
    flags = ["--set", "machine.alpha=1ms", "--set", "machine.t_c=0", "--json"]
    result = cli("run", EXAMPLES / "matrix_multiply.py", "-n", 32, "-p", 8, *flags).json
    assert result["verified"]
    assert result["time_s"] == pytest.approx(result["sequential_time_s"] / 8 + 7e-3)
