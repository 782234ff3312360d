"""Real MPI processes, on this machine's loopback only."""

import json
import re
import sys
from pathlib import Path

import pytest
from disagreements import DISAGREEMENTS, program
from oracles import ROOT
from processes import COMMAND, MPIEXEC, under_mpiexec

from ncube_sim import load_machine
from ncube_sim.program.loading import load_program, program_names

pytestmark = pytest.mark.skipif(not MPIEXEC, reason="the mpich package is not installed")


def mpiexec(ranks, *arguments):
    return under_mpiexec(ranks, *COMMAND, *arguments, "--backend", "mpi")


ONE_AFTER_ANOTHER = """
from contextlib import redirect_stdout, suppress
from mpi4py import MPI
from ncube_sim.cli import main

for name, words in {commands!r}.items():
    with open(f"{{name}}.{{MPI.COMM_WORLD.rank}}.json", "w") as out, redirect_stdout(out):
        with suppress(SystemExit):
            main([*words, "--backend", "mpi", "--answer", f"{{name}}.csv"])
"""


@pytest.mark.parametrize("ranks", [4, 5, 8])
def test_every_program_gives_the_simulators_answer_on_real_nodes(cli, write, ranks):
    """The programs share one launch, since starting the processes takes most of the time."""
    commands, p = {}, ranks - ranks % 2
    for name in program_names():
        loaded = load_program(name).program
        if (8 if loaded.takes_p == "cubes" else 4) + bool(loaded.host) == ranks:
            varied = loaded.problem.graphs == "dense" and not re.search("ears|orientation", name)
            n = "64" if name == "fft" else "60"
            commands[name] = ["run", name, "-n", n, "--json", *["--degree", "2.5"] * varied]
    simulated = {
        name: cli(*words, "-p", p, "--answer", f"{name}.simulated.csv").json
        for name, words in commands.items()
    }
    script = write("all.py", ONE_AFTER_ANOTHER.format(commands=commands))
    done = under_mpiexec(ranks, sys.executable, script)
    assert (done.returncode, len(commands) > 0) == (0, True), done.stderr
    for name in commands:
        real = json.loads(Path(f"{name}.0.json").read_text())
        assert (real["verified"], real["backend"], real["time_s"] > 0) == (True, "mpi", True), name
        for key in ("p", "answer", "messages", "bytes", "options"):
            assert real[key] == simulated[name][key], name
        assert Path(f"{name}.csv").read_text() == Path(f"{name}.simulated.csv").read_text(), name


def test_large_exchanges_requests_and_wildcards(cli, write):
    write("helper.py", "SIZE = 3_000_000")
    source = """
        from dataclasses import dataclass
        from helper import SIZE

        @dataclass
        class Note:
            rank: int

        async def main(node):
            other = node.neighbor(0)
            posted = node.irecv(tag="last")
            for tag in range(100):
                await node.send(bytes(SIZE if tag < 3 else 70_000), other, tag)
            await node.send(Note(node.rank), other, "last")
            await node.send(bytes(SIZE), other, "never received")
            while not await node.iprobe(other, 99):
                pass
            sizes = [len(await node.recv()) for _ in range(100)]
            print("printed")
            return await node.allreduce(sum(sizes)), await posted.wait()
    """
    done = mpiexec(4, "run", write("mine.py", source), "--json")
    simulated = cli("run mine.py -p 4 --json --machine cluster").json
    assert json.loads(done.stdout)["values"] == simulated["values"]
    assert "1 message was never received" in done.stderr


def test_the_host_takes_one_more_rank(cli):
    example = ROOT / "examples/host_and_nodes.py"
    assert json.loads(mpiexec(3, "run", example, "-n", 1000, "--json").stdout)["answer"] == 168
    refused = mpiexec(2 + 2, "run", "host-stripes")
    assert (refused.returncode, refused.stderr.count("try mpiexec -n 5")) == (2, 1)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("await node.barrier() if node.rank != 2 else 1 / 0", "mine.py:2: node 2 after"),
        (
            "await node.recv(1, 'never') if node.rank == 3 else 0",
            "mine.py:2: node 3 waits for node 1",
        ),
        ("node.send(1, 0)", "send(...) was never awaited"),
    ],
)
def test_a_failure_on_one_rank_ends_them_all(cli, write, line, said):
    done = mpiexec(4, "run", write("mine.py", f"async def main(node):\n    {line}"))
    assert done.returncode == 1
    assert said in done.stderr
    assert "Traceback" not in done.stderr


def test_a_ping_pong_writes_a_machine_file(cli):
    measured = json.loads(
        mpiexec(2, "calibrate", "--out", "here.yaml", "--json", "--crowded").stdout
    )
    machine = load_machine("here.yaml")
    assert (machine.alpha, machine.t_c) == (measured["alpha"], measured["t_c"])
    assert machine.alpha + machine.t_c > 0
    assert machine.cpu_factor >= 1
    assert machine.pickle_alpha == measured["pickle_alpha"]
    assert cli("run balanced --machine here.yaml --json").json["verified"]


@pytest.mark.parametrize("ranks", [3, 4])
def test_random_programs_give_the_simulators_values(cli, ranks):
    flags = ["run", ROOT / "tests/support/random_values.py", "--set", f"first={1000 * ranks}"]
    done = mpiexec(ranks, *flags, "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["values"] == cli(*flags, "-p", ranks, "--json").json["values"]


@pytest.mark.parametrize("name", DISAGREEMENTS)
def test_a_disagreement_is_told_as_in_the_simulator(cli, write, name):
    body, said = DISAGREEMENTS[name]
    done = mpiexec(2, "run", write("mine.py", program(body)))
    assert done.returncode == 1
    assert [words for words in said if words not in done.stderr] == []


def test_warnings_seeds_and_files_are_as_in_the_simulator(cli, write):
    write("late.py", "X = 1")
    source = """
        from random import randrange, seed
        seed(42)
        async def main(node):
            import late
            node.phase("bare")
            for call in (node.bcast, node.reduce)[:: 1 - 2 * node.rank]:
                await call(late.X)
            open("answer.txt", "w").write("main")
            return randrange(1000)
        async def baseline(node):
            open("answer.txt", "w").write("baseline")
    """
    result = json.loads(mpiexec(2, "run", write("mine.py", source), "--json").stdout)
    assert (result["values"], Path("answer.txt").read_text()) == ([654, 654], "main")
    assert result["warnings"] == cli("run mine.py -p 2 --no-reference --json").json["warnings"]
    assert len(result["warnings"]) == 2


def test_a_message_longer_than_mpi_can_count_travels_in_pieces(cli, write):
    source = """
        async def main(node):
            from ncube_sim.backends.mpi import transport
            transport.PIECE_BYTES = 100
            got = await node.alltoall([bytes([node.rank]) * 5000] * node.size)
            return [(len(each), *set(each)) for each in got], "x" * 300
    """
    values = json.loads(mpiexec(4, "run", write("mine.py", source), "--json").stdout)["values"]
    assert values == [[[[5000, rank] for rank in range(4)], "x" * 300]] * 4
