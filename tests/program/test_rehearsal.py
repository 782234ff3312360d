"""Runs that are made only for their time leave nothing behind."""

from pathlib import Path

import pytest

from ncube_sim import Option, Program, load_results, run_program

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
    os.remove("renamed.txt")
    open("answer.txt", "w").write("baseline")
"""


@pytest.mark.parametrize("more", ["", BASELINE])
def test_the_reference_leaves_the_real_runs_files(cli, write, tmp_path, more):
    write("mine.py", WRITER + more)
    assert cli("run mine.py -p 4 --json").json["speedup"] == 4
    texts = {path.name: path.read_text() for path in tmp_path.glob("*.txt")}
    assert texts == {"answer.txt": "p = 4", "renamed.txt": "4", "log.txt": "4\n"}
    assert [path.name for path in tmp_path.glob("of-*")] == ["of-4"]


def test_references_in_parallel_workers_lose_no_real_runs_output(cli, write):
    write("mine.py", WRITER)
    assert cli("sweep mine.py -p 2,4 --graphs 20 -j 2 --out out").status == 0
    assert sorted(Path("log.txt").read_text().split()) == ["2"] * 20 + ["4"] * 20


def test_only_the_best_try_writes_and_prints(tmp_path, capsys):
    async def main(node, k):
        await node.compute(seconds=abs(k - 2) + 1)
        if node.rank == 0:
            print("k is", k)
            with open(tmp_path / "log", "a") as log:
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
        ("log = open('a', 'w')", "log.write(text); log.flush()", "a"),
    ],
)
def test_other_ways_of_writing_are_undone_too(cli, write, tmp_path, top, action, path):
    source = f"""
        import os, pathlib, shutil, threading
        {top}
        async def main(node):
            text = str(node.size)
            def put(name): pathlib.Path(name).write_text(text)
            if node.rank == 0: {action}
    """
    assert cli("run", write("mine.py", source), "-p", 4, "--trace", "t.json").status == 0
    assert ((tmp_path / path).read_text(), (tmp_path / "t.json").exists()) == ("4", True)


def test_what_cannot_be_undone_gets_a_warning(cli, write):
    write("mine.py", "import os\nasync def main(node): os.system('exit')")
    assert "--no-reference skips it" in cli("run mine.py -p 2").err
