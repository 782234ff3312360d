"""The runs that nobody asked for leave nothing behind, and harm nobody's files."""

import io
import json
import os
import signal
import sys
import tempfile
from pathlib import Path

import pytest
from processes import COMMAND, started, wait_until

from ncube_sim import (
    Option,
    Program,
    SimulationWarning,
    check_program,
    load_results,
    run_program,
)
from ncube_sim.runner import extra_runs

WRITER = """
import os
from pathlib import Path
import numpy as np

async def main(node):
    await node.compute(seconds=8 / node.size)
    if node.rank == 0:
        Path("answer.txt").write_text(f"p = {node.size}")
        os.makedirs(f"of-{node.size}", exist_ok=True)
        np.save(Path(__file__).parent / f"of-{node.size}" / "part", node.size)
        Path(f"draft{os.getpid()}").write_text(str(node.size))
        os.replace(f"draft{os.getpid()}", "renamed.txt")
        with open("log.txt", "a") as log:
            print(node.size, file=log)
"""
BASELINE = """
async def baseline(node):
    await node.compute(seconds=8)
    os.remove("mine.py")
    open("answer.txt", "w").write("baseline")
"""


@pytest.mark.parametrize("more", ["", BASELINE])
def test_the_reference_leaves_the_real_runs_files(cli, write, tmp_path, more):
    write("mine.py", WRITER + more)
    assert cli("run mine.py -p 4 --json").json["speedup"] == 4
    texts = {path.name: path.read_text() for path in tmp_path.glob("*.txt")}
    assert texts == {"answer.txt": "p = 4", "renamed.txt": "4", "log.txt": "4\n"}
    assert sorted(path.name for path in tmp_path.glob("[mo][if]*")) == ["mine.py", "of-4"]


def test_references_in_parallel_workers_lose_no_real_runs_output(cli, write):
    write("mine.py", WRITER)
    assert cli("sweep mine.py -p 2,4 --graphs 20 -j 2 --out out").status == 0
    assert sorted(Path("log.txt").read_text().split()) == ["2"] * 20 + ["4"] * 20


def test_only_the_best_try_writes_and_prints(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    async def main(node, k):
        await node.compute(seconds=abs(k - 2) + 1)
        if node.rank == 0:
            print("k is", k)
            with open("log", "a") as log:
                log.write(f"{k} on {node.size}")

    program = Program(main, options={"k": Option("best", candidates=lambda n, p: [1, 2, 3])})
    assert run_program(program, p=2).options == {"k": 2}
    assert ((tmp_path / "log").read_text(), capsys.readouterr().out) == ("2 on 2", "k is 2\n")


def test_the_reference_can_be_skipped(cli, write):
    path = write("mine.py", WRITER + "async def baseline(node): 1 / 0")
    assert cli("run mine.py").status == 1
    assert cli("run mine.py --no-reference --json").json["speedup"] is None
    assert run_program(path, p=2, reference=False).sequential_time is None
    write("study.yaml", "programs: mine.py\np: 2\nreference: false")
    assert cli("run study.yaml --out out").status == 0
    assert load_results("out").columns()["time_s"] == [4]


@pytest.mark.parametrize(
    ("top", "action", "path"),
    [
        ("", "shutil.rmtree('d', True); os.mkdir('d'); put('d/a')", "d/a"),
        ("", "os.mkdir('t'); put('t/a'); shutil.rmtree('d', True); os.rename('t', 'd')", "d/a"),
        ("", "os.makedirs('d', exist_ok=True); os.chdir('d'); put('a')", "d/a"),
        ("", "t = threading.Thread(target=put, args=['a']); t.start(); t.join()", "a"),
        ("", "os.system(f'echo {text} >> b'); put('a'); assert os.path.getsize('b') == 2", "a"),
        ("A = os.path.abspath('a')", "put(A)", "a"),
        (
            "import logging",
            "logging.basicConfig(filename='a', format='%(message)s'); logging.error(text)",
            "a",
        ),
    ],
)
def test_the_run_that_was_asked_for_writes_last(
    cli, write, tmp_path, monkeypatch, top, action, path
):
    source = f"""
        import os, pathlib, shutil, threading
        {top}
        async def main(node):
            text = str(node.size)
            def put(name): pathlib.Path(name).write_text(text)
            if node.rank == 0: {action}
    """
    monkeypatch.setattr("logging.root.handlers", [])
    assert cli("run", write("mine.py", source), "-p", 4, "--trace", "t.json").status == 0
    assert ((tmp_path / path).read_text().strip(), (tmp_path / "t.json").exists()) == ("4", True)


SCRIPT = """
import os, sqlite3, tempfile
from mpi4py import MPI
comm = MPI.COMM_WORLD
with tempfile.TemporaryFile() as file:
    file.write(b"x")
if comm.rank:
    comm.send(int(open("data/in.txt").read()), 0)
else:
    total = int(open("data/in.txt").read()) + sum(comm.recv() for _ in range(comm.size - 1))
    os.mkdir("out")
    with sqlite3.connect("link.db") as table:  # which a C library writes
        table.execute(f"create table total_{total} (x)")
    os.remove("data/old.txt")
    open("../above.txt", "x").close()
"""


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def project(write, tmp_path, cli, monkeypatch):
    """A script with an input, and a link to a database elsewhere. Scratch folders go in `temp`."""
    for name, text in {"mine.py": SCRIPT, "data/in.txt": "7", "data/old.txt": ""}.items():
        write(f"project/{name}", text)
    (tmp_path / "project/link.db").symlink_to(write("real.db", ""))
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.chdir(tmp_path / "project")


def test_a_check_changes_no_file_and_a_run_gets_its_speedup(cli, project, tmp_path):
    before = contents(tmp_path)
    checked = cli("check mine.py -p 3 --json")
    assert (checked.json["orders"], checked.err, contents(tmp_path)) == (2, "", before)
    assert cli("run mine.py -p 3 --json").json["speedup"] > 0
    database = (tmp_path / "real.db").read_bytes()
    assert (b"total_21" in database, b"total_7" in database) == (True, False)
    assert (os.listdir("out"), os.listdir(tmp_path / "temp")) == ([], [])


def test_a_reference_that_fails_says_why_there_is_no_speedup(cli, write):
    write("mine.py", "async def main(node):\n    await node.sendrecv(1, node.neighbor(0))")
    why = "the run at p = 1 fails: mine.py:2: node 0"
    assert f"none, since {why}" in cli("run mine.py -p 2").out
    assert run_program("mine.py", p=2).no_speedup_because.startswith(why)
    assert f"no speedup, since {why}" in cli("sweep mine.py -p 2").err


def test_a_reference_that_polls_for_ever_is_stopped(cli, write, monkeypatch):
    monkeypatch.setattr("ncube_sim.runner.reference._MOST_POLLS", 100)
    source = """
        async def main(node):
            if node.rank: return await node.send(1, 0)
            while not await node.iprobe(): await node.compute(seconds=1)
            await node.recv()
    """
    assert "limit of 100 polls" in run_program(write("mine.py", source), p=2).no_speedup_because


def test_the_reference_leaves_variables_figures_and_input_to_the_real_run(cli, write, monkeypatch):
    source = """
        import matplotlib.pyplot as plt
        seen = []
        async def main(node):
            await node.compute(seconds=1)
            if node.rank == 0:
                seen.append(input())
                plt.plot([1])
                return seen, len(plt.gca().lines), plt.close("all") if node.size > 1 else 0
    """
    monkeypatch.setattr(sys, "stdin", io.StringIO("typed\n"))
    result = run_program(write("mine.py", source), p=2)
    assert (result.answer, result.speedup) == ((["typed"], 1, None), 1)


def test_a_check_warns_of_a_write_outside_its_scratch_folder(cli, write, tmp_path):
    write("mine.py", f"async def main(node): open({str(tmp_path / 'log')!r}, 'a').write('x')")
    outcome = cli("check mine.py -p 2 --json")
    assert json.loads(outcome.out)["findings"] == []
    assert f"warning: the program has changed {tmp_path / 'log'}, outside" in outcome.err
    with pytest.warns(SimulationWarning, match="outside the scratch folder"):
        check_program("mine.py", p=2)


def test_another_jobs_line_survives_even_sigterm(write, tmp_path):
    source = """
        import os, time
        LOG = os.path.abspath("log.txt")
        async def main(node):
            with open(LOG, "a") as file: print(node.size, file=file)
            time.sleep(100)
    """
    write("mine.py", source)
    log = write("log.txt", "before\n")
    environment = os.environ | {"TMPDIR": str(write(".temp/x", "").parent)}
    with started([*COMMAND, "run", "mine.py", "-p", 4], cwd=tmp_path, env=environment) as process:
        wait_until(lambda: "1" in log.read_text())
        with log.open("a") as file:
            print("other", file=file)
        process.send_signal(signal.SIGTERM)
        process.wait()
    assert log.read_text().split() == ["before", "1", "other"]


@pytest.mark.parametrize("name", ["squares", "fft", "cgm-list-ranking", "pram-components"])
def test_built_in_programs_need_no_scratch_folder(monkeypatch, name):
    monkeypatch.setattr(extra_runs, "ScratchFolder", None)
    assert run_program(name, n=16, p=4).speedup > 0
