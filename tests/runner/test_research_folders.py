"""An extra run sees the input that the real run would see, or nothing is concluded from it."""

import os
import shlex
import signal
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from processes import COMMAND, started, wait_until

from ncube_sim import limits
from ncube_sim.inputs import words
from ncube_sim.runner.scratch import folder
from ncube_sim.sweeps.config import parse_experiment
from ncube_sim.sweeps.worker import Worker

RACY = """
import glob, os, pathlib, sys, time
from mpi4py import MPI
c, data = MPI.COMM_WORLD, os.environ["DATA"]
files = sorted({})
for name in files[c.rank :: c.size]:
    time.sleep(int(open(name).read()))
    if c.rank:
        c.send(name, 0)
if c.rank == 0:
    theirs = [name for i, name in enumerate(files) if i % c.size]
    assert [c.recv() for _ in theirs] == theirs
"""
LISTINGS = [
    "glob.glob(data + '/*.txt')",
    "map(str, pathlib.Path(data).rglob('*.txt'))",
    "name for i in range(9) if os.path.exists(name := f'{data}/{i}.txt')",
]
HEAD = "import os, shutil, sys, time\nfrom pathlib import Path\nfrom mpi4py import MPI\n"
HEAD += "c = MPI.COMM_WORLD\n"
NOT_PYTHON = "import ctypes\nlibc, name = ctypes.CDLL(None), {}\n"
NOT_PYTHON += "assert libc.access(name.encode(), 0) == 0, f'cannot open {{name}}'"


@pytest.fixture(autouse=True)
def work(cli, tmp_path, monkeypatch):
    """The working folder is `work`, and nothing is copied before a run asks for it."""
    for name in ("work", "temp"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.setattr(limits, "SCRATCH_FILES", 0)


@pytest.mark.parametrize("data", ["data", "../data", ".hidden/data"])
@pytest.mark.parametrize("listing", LISTINGS)
def test_extra_runs_find_their_inputs(cli, write, monkeypatch, data, listing):
    monkeypatch.setenv("DATA", data)
    write("work/mine.py", RACY.format(listing))
    for number in range(4):
        write(f"work/{data}/{number}.txt", "1")
    assert cli("run mine.py -p 4 --compute none --json").json["speedup"] == pytest.approx(4, 0.01)
    checked = cli("check mine.py -p 4")
    assert (checked.status, checked.out.partition(":")[0]) == (1, "race")


def test_what_a_run_deletes_or_moves_stays_so_and_the_users_files_stay_too(cli, write, tmp_path):
    names = "old.txt", "gone/deep/a.txt", "moved/deep/b.txt", "log.txt", "big.bin"
    files = {write(f"other/{name}", name): name for name in names}
    body = """
os.chdir(os.pardir + os.sep + "oth" + "er".strip())
os.remove("old.txt"); shutil.rmtree("gone"); os.mkdir("gone"); os.rename("moved", "new")
with open("log.txt", "a") as log: log.write("!")
Path("big.bin").write_text("")
assert sorted(os.listdir()) == ["big.bin", "gone", "log.txt", "new"] and not os.listdir("gone")
assert Path("log.txt").read_text() == "log.txt!" and Path("big.bin").read_text() == ""
assert Path("new/deep/b.txt").read_text() == "moved/deep/b.txt"
"""
    write("work/mine.py", HEAD + body)
    assert cli("check mine.py -p 1 --json").json["findings"] == []
    assert {path: path.read_text() for path in files} == files
    assert os.listdir(tmp_path / "temp") == []


def test_nothing_is_concluded_if_an_input_does_not_fit(cli, write, monkeypatch):
    monkeypatch.setattr(limits, "SCRATCH_MOST_BYTES", 1000)
    write("work/data/big.bin", bytes(1001))
    write("work/mine.py", HEAD + "time.sleep(1 + len(os.listdir('data')) / c.size)")
    checked, ran = cli("check mine.py -p 2"), cli("run mine.py -p 2 --json")
    formula = cli("formula mine.py -p 2..16 --compute none")
    assert (checked.status, formula.status, ran.json["speedup"]) == (2, 2, None)
    assert "no time is steady" in ran.err
    for said in (checked.err, formula.err, ran.json["no_speedup_because"]):
        assert "big.bin does not fit" in said
        assert "absolute path" in said
    write("work/mine.py", HEAD + "open('data/big' + os.extsep + 'bin', 'w').close()")
    assert cli("check mine.py -p 1").status == 0


@pytest.mark.skipif(words.IS_WINDOWS, reason="it calls the C library")
@pytest.mark.parametrize(
    ("name", "status"),
    [("'../data/in.h5'", 0), ("sys.argv[1]", 0), ("os.environ['NAME']", 2), ("'../none.h5'", 1)],
)
def test_a_compiled_library_gets_the_files_that_are_named(cli, write, monkeypatch, name, status):
    monkeypatch.setenv("NAME", "../data/in.h5")
    write("data/in.h5", "x")
    write("work/mine.py", HEAD + NOT_PYTHON.format(name))
    given = ["--args", "../data/in.h5"] if "argv" in name else []
    outcome = cli("check", "mine.py", "-p", 2, *given)
    assert (outcome.status, "compiled library" in outcome.err) == (status, status == 2)


@pytest.mark.parametrize("is_absolute", [False, True])
@pytest.mark.parametrize("home", ["__file__", "sys.argv[0]", "helper.__file__"])
def test_a_script_elsewhere_writes_beside_its_copy(cli, write, tmp_path, is_absolute, home):
    body = f"""
import helper
for i in range(c.rank, 8, c.size):
    if not (part := Path({home}).parent / f"part{{i}}").exists():
        time.sleep(1); part.write_text(str(c.size))
"""
    write("code/helper.py", "")
    path = write("code/mine.py", HEAD + body)
    name = path if is_absolute else "../code/mine.py"
    assert cli("check", name, "-p", 2).status == 0
    assert not list(tmp_path.glob("code/part*"))
    assert cli("run", name, "-p", 4, "--compute", "none", "--json").json["speedup"] == 4
    assert {each.read_text() for each in tmp_path.glob("code/part*")} == {"4"}


def test_isoefficiency_leaves_the_users_outputs(cli, write, tmp_path):
    body = "time.sleep(1 + int(sys.argv[1]) / c.size)\nPath(sys.argv[2]).write_text('probe')"
    write("work/mine.py", HEAD + body)
    result = write("work/result.txt", "mine")
    flags = "isoefficiency", "mine.py", "--compute", "none", "-p", "2,4", "--efficiency", "0.9"
    assert cli(*flags, "--args", "{n} result.txt").status == 0
    assert (result.read_text(), os.listdir(tmp_path / "temp")) == ("mine", [])
    assert cli(*flags, "--args", f"{{n}} '{result}'").err.count(f"has changed {result}") == 1


def test_a_sweep_copies_a_file_once_and_sees_what_its_runs_write(write, monkeypatch):
    monkeypatch.setattr(limits, "SCRATCH_FILES", 1000)
    copied, copy = [], folder.shutil.copy2
    monkeypatch.setattr(folder.shutil, "copy2", lambda a, b: (copied.append(a), copy(a, b)))
    other, _ = write("work/other.txt", ""), write("work/log", "x")
    source = """
        async def main(node):
            await node.compute(seconds=len(open("log").read()))
            await node.barrier()
            if node.rank == 0:
                with open("log", "a") as log: log.write("x")
    """
    write("work/mine.py", source)
    experiment = parse_experiment({"programs": "mine.py", "p": 2, "graphs": 5})
    rows, _ = Worker(experiment).run([job for group in experiment.groups() for job in group])
    assert [row["sequential_time_s"] for row in rows] == pytest.approx([1, 2, 3, 4, 5])
    assert copied.count(str(other)) == 1


def test_a_script_is_known_by_its_text_and_never_run_to_find_out(cli, write, monkeypatch):
    write("site/front/__init__.py", "from back.util.par import world")
    write("site/back/__init__.py", "")
    write("site/back/util/par.py", "from mpi4py import MPI\nworld = MPI.COMM_WORLD")
    monkeypatch.syspath_prepend(Path("../site").absolute())
    write("work/mine.py", "open('out', 'w').close()\nimport os, front\nfront.world.barrier()")
    assert cli("check mine.py -p 2").status == 0
    write("work/mine.py", "open('out', 'w').close()\ndef main(): pass\nmain()")
    assert "add the line `import mpi4py`" in cli("check mine.py -p 2").err
    source = "import asyncio\nfrom mpi4py import MPI\nasync def main(): open('out', 'w').close()"
    write("work/mine.py", source + "\nasyncio.run(main())")
    assert cli("check mine.py -p 2").status == 0
    assert not Path("out").exists()


@pytest.mark.skipif(words.IS_WINDOWS, reason="Windows ends a process without telling it")
@pytest.mark.parametrize(
    ("name", "command"), [("SIGHUP", "check -p 2"), ("SIGTERM", "sweep -p 2,4 -j 2")]
)
def test_a_signal_leaves_no_copy_behind(write, tmp_path, name, command):
    began = tmp_path / "began"
    write("work/mine.py", HEAD + f"open({str(began)!r}, 'w').close()\nwhile True: c.Barrier()")
    environment = os.environ | {"TMPDIR": str(tmp_path / "temp")}
    with started([*COMMAND, *command.split(), "mine.py"], env=environment) as process:
        wait_until(began.exists)
        process.send_signal(getattr(signal, name))
        assert process.wait() == -getattr(signal, name)
        wait_until(lambda: not os.listdir(tmp_path / "temp"))


@pytest.mark.parametrize("name", ["experiment.json", "rows.jsonl"])
def test_overwrite_keeps_a_file_that_no_sweep_has_written(cli, write, name):
    theirs = write(f"work/out/{name}", '{"mine": 1}')
    outcome = cli("sweep stripes -n 8 -p 2 --out out --overwrite")
    assert (outcome.status, theirs.read_text()) == (2, '{"mine": 1}')
    assert "move it away" in outcome.err


@pytest.mark.parametrize(
    ("is_windows", "text", "expected"),
    [
        (False, r"data\input.txt a\ b 'c d'e", ["data\\input.txt", "a b", "c de"]),
        (True, r'\\host\x "C:\My Files\" ..\-a', [r"\\host\x", "C:\\My Files\\", r"..\-a"]),
    ],
)
def test_arguments_keep_the_backslashes_of_a_path(monkeypatch, is_windows, text, expected):
    monkeypatch.setattr(words, "IS_WINDOWS", is_windows)
    assert words.split_words(text) == expected
    with pytest.raises(ValueError, match="not closed"):
        words.split_words(text + '"')


@given(st.lists(st.text("a \\'\"*\n")))
def test_quoted_words_come_back_whole(given):
    assert words.split_words(shlex.join(given)) == given
