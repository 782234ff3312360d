"""`formula` recovers known formulas from runs, and says so when it cannot."""

from math import log2, sqrt

import numpy as np
import pytest

from ncube_sim import InputError, Machine, Operation, Program, formula, load_machine, run_program

NO_CONTENTION = load_machine("textbook").replace(topology="complete", ports="all")


def value(expression, n, p):
    return eval(expression, {"n": n, "p": p, "log2": log2, "sqrt": sqrt})


@pytest.mark.parametrize(
    ("program", "n", "p", "text", "growth"),
    [
        (
            "fft",
            "64..512",
            "2..16",
            "T = log2(p)·α + 16n·log2(p)/p·t_c + n·log2(n)/p·t_op",
            "W = Θ(p^K log p)",
        ),
        ("cannon", "16..64", [4, 16, 64], "T = 2√p·α + 16n²/√p·t_c + n³/p·t_op", "W = Θ(p^1.5)"),
        (
            "bitonic-sort",
            "64..512",
            "2..16",
            "T = (log2(p)²/2 + log2(p)/2)·α + (4n·log2(p)²/p + 4n·log2(p)/p)·t_c + ",
            "W grows faster than any power of p",
        ),
    ],
)
def test_a_textbook_formula_is_recovered(program, n, p, text, growth):
    found = formula(program, n=n, p=p, machine=NO_CONTENTION)
    assert found.exact
    assert found.text.startswith(text)
    assert found.figures["isoefficiency"].startswith(growth)
    tests = [run for run in found.figures["runs"] if not run["fitted"]]
    fitted = [run for run in found.figures["runs"] if run["fitted"]]
    assert max(run["p"] for run in tests) > max(run["p"] for run in fitted)
    assert max(run["n"] for run in tests) > max(run["n"] for run in fitted)


SUM = """
    def generate(n, seed):
        return list(range(n))

    async def main(node, share):
        await node.compute(instructions=100 * len(share))
        return await node.allreduce(sum(share))
"""


def test_the_json_predicts_a_far_larger_run_and_the_fastest_p(cli, write, tmp_path):
    write("total.py", SUM)
    figures = cli("formula total.py -n 64..512 -p 2..16 --json --plot-format svg").json
    assert figures["exact"]
    assert figures["error"] < 1e-6
    assert (figures["start_ups"], figures["bytes"]) == ("log2(p)", "8*log2(p)")
    assert value(figures["computation"], 1600, 1) == pytest.approx(0.1)
    far = run_program("total.py", n=8192, p=256, reference=False).time
    assert value(figures["time_s"], 8192, 256) == pytest.approx(far)
    assert figures["isoefficiency"] == "W = Θ(p log p)"
    times = {2**d: run_program("total.py", n=256, p=2**d, reference=False).time for d in range(9)}
    assert {each["n"]: each["p"] for each in figures["fastest_p"]}[256] == min(times, key=times.get)
    assert (tmp_path / "results/formula/formula.svg").exists()
    assert cli("formula total.py -n 64..512 -p 2..16 --latex").out.startswith(r"T = \log_2 p")


def test_a_change_beyond_the_fitted_runs_is_noticed():
    async def main(node, n):
        await node.compute(instructions=n * (1 if n <= 512 else 3))

    found = formula(main, n="64..512", p="2..16")
    assert not found.exact
    assert found.error == pytest.approx(2 / 3)
    assert found.figures["time_s"] is None
    assert "No formula" in str(found)
    with pytest.raises(InputError, match="No formula"):
        found.time(64, 2)


def test_noise_gives_an_approximate_formula_with_the_right_growth():
    async def main(node, n):
        noise = np.random.default_rng([n, node.size]).uniform(0.98, 1.02)
        await node.compute(instructions=noise * 7 * n * n / node.size)

    found = formula(main, n="64..512", p="2..16")
    assert not found.exact
    assert 0 < found.error < 0.04
    assert "approximate" in found.verdict
    assert found.time(10_000, 1024) == pytest.approx(7e8 / 1024 / 1.6e6, rel=0.05)


def test_contention_is_named_as_the_cause():
    found = formula("cannon", n="16..64", p=[4, 16, 64], machine="textbook")
    assert not found.exact
    assert "machine.topology=complete" in found.verdict


def test_a_script_has_a_formula_in_its_argument(cli, write):
    write(
        "shift.py",
        """
        import sys
        import numpy as np
        from mpi4py import MPI

        comm = MPI.COMM_WORLD
        block = np.zeros(int(sys.argv[1]) // comm.size)
        comm.Sendrecv_replace(block, comm.rank ^ 1, source=comm.rank ^ 1)
        """,
    )
    command = "formula shift.py --args {n} -n 64..256 -p 2..8 --machine textbook --compute none"
    assert cli(command + " --json").json["text"] == "T = α + 8n/p·t_c"


def test_too_few_runs_are_refused(cli):
    assert "needs more runs" in cli("formula fft -n 64 -p 4").err


def test_a_wait_for_a_port_counts_as_the_messages_that_held_it():
    async def main(node, n):
        await node.gather(None, nbytes=n, algorithm="linear")

    found = formula(
        main, n="64..512", p="2..16", machine=Machine(1e-4, 1e-6, topology="complete", ports=1)
    )
    sizes = {"n": 1000, "p": 64}
    assert eval(found.figures["start_ups"], sizes) == pytest.approx(63)
    assert eval(found.figures["bytes"], sizes) == pytest.approx(63_000)


def test_a_formula_takes_the_median_of_the_repeats():
    async def main(node, n, seed):
        await node.compute(instructions={1: 9000, 2: 1000, 3: 2000}[seed] * n)

    found = formula(main, n="16..128", p=[1, 2], repeats=3, machine="textbook")
    assert "2000n" in str(found)


def test_a_measured_formula_leaves_out_the_loading_of_kernels(monkeypatch):
    ticks = [0]
    monkeypatch.setattr("ncube_sim.node.stopwatch.thread_time_ns", lambda: ticks[0])
    monkeypatch.setattr("ncube_sim.node.stopwatch._cost_of_reading_ns", lambda: 0)
    loaded = set()

    async def main(node, n):
        ticks[0] += 1000 * n + (0 if node.size in loaded else 10**9)
        loaded.add(node.size)

    program = Program(main, operations=(Operation("step", 1),))
    machine = Machine(0, 0, mips=1, cpu_factor=1)
    assert "T = n·t_op" in str(
        formula(program, n="16..64", p=[1, 2], machine=machine, compute="measured")
    )
