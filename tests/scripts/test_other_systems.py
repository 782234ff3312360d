"""The traits of Windows, macOS and the newest Python, imitated here."""

import io
import os
import sys

import pytest
from processes import COMMAND, finished

from ncube_sim.scripts import child_processes

HEAD = "from mpi4py import MPI\ncomm = MPI.COMM_WORLD\n"
POOL = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
def square(x): return x * x
with ProcessPoolExecutor(1, {}) as pool: print(comm.rank, list(pool.map(square, range(3))))
"""


def test_a_file_needs_no_pread_and_no_descriptor_for_each_rank(write, tmp_path):
    pytest.importorskip("resource")
    body = """
file = MPI.File.Open(comm, "all", MPI.MODE_RDWR | MPI.MODE_CREATE)
file.Write_at_all(comm.rank, bytes([comm.rank]))
file.Read_at_all(99 - comm.rank, other := bytearray(1))
assert other[0] == 99 - comm.rank
"""
    write("mine.py", HEAD + body)
    start = "import os, resource; del os.pread, os.pwrite, os.fork\n"
    start += "resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40))\n"
    start += "from ncube_sim.cli import main; main()"
    ran = finished([sys.executable, "-c", start, "mpiexec", "-n", 100, "mine.py"], cwd=tmp_path)
    assert (ran.returncode, (tmp_path / "all").read_bytes()) == (0, bytes(range(100))), ran.stderr


def test_each_rank_can_keep_a_file_open_under_a_low_limit(write, tmp_path):
    resource = pytest.importorskip("resource")
    write("mine.py", HEAD + "with open(f'log{comm.rank}', 'w'): comm.Barrier()")

    def as_on_macos():
        resource.setrlimit(resource.RLIMIT_NOFILE, (40, 1000))

    ran = finished(
        [*COMMAND, "mpiexec", "-n", 100, "mine.py"], cwd=tmp_path, preexec_fn=as_on_macos
    )
    assert ran.returncode == 0, ran.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="children are forked only on Linux")
def test_a_process_pool_works(write, tmp_path):
    write("mine.py", HEAD + POOL.format("None"))
    ran = finished([*COMMAND, "mpiexec", "-n", 2, "mine.py"], cwd=tmp_path)
    assert sorted(ran.stdout.splitlines()) == ["0 [0, 1, 4]", "1 [0, 1, 4]"], ran.stderr


def test_a_child_that_is_not_forked_is_refused_without_mpi4py(cli, write, monkeypatch):
    class Nothing:
        find_spec = staticmethod(lambda name: None)

    monkeypatch.setattr(child_processes, "PathFinder", Nothing)
    write("mine.py", HEAD + POOL.format("multiprocessing.get_context('spawn')"))
    for outcome, status in ((cli("mpiexec mine.py"), 1), (cli("check mine.py -p 1"), 2)):
        assert (outcome.status, "must import mpi4py" in outcome.err) == (status, True)
        assert "mine.py:7" in outcome.err


def test_a_debugger_that_sets_no_trace_function_gets_the_input(cli, write, monkeypatch):
    """From Python 3.14 on, pdb uses `sys.monitoring`."""
    body = "import pdb, sys\nx = 100 + comm.rank\nif comm.rank: "
    body += "d = pdb.Pdb(); d.reset(); d.interaction(sys._getframe(), None); sys.settrace(None)"
    write("mine.py", HEAD + body)
    monkeypatch.setattr(sys, "stdin", io.StringIO("p x\nc\n"))
    assert "101" in cli("mpiexec -n 2 mine.py").out


@pytest.mark.timeout(30)
def test_all_clocks_and_timers_follow_simulated_time(write, tmp_path):
    body = """
import asyncio, time
asyncio.run(asyncio.sleep(3600))
now = time.time()
print(MPI.Wtime(), time.ctime() == time.ctime(now), time.localtime() == time.localtime(now))
print(time.strftime("%Y"), time.gmtime().tm_hour, time.asctime()[-4:])
if hasattr(time, "clock_gettime"):
    assert time.clock_gettime(time.CLOCK_MONOTONIC) == 3600
    assert time.clock_gettime_ns(time.CLOCK_REALTIME) == time.time_ns()
"""
    write("mine.py", HEAD + body)
    ran = finished([*COMMAND, "mpiexec", "--compute", "none", "mine.py"], cwd=tmp_path)
    assert (ran.returncode, ran.stdout) == (0, "3600.0 True True\n2001 2 2001\n"), ran.stderr


def test_asyncio_in_a_coroutine_is_explained(cli, write):
    write("mine.py", "import asyncio\nasync def main(node): await asyncio.sleep(1)")
    assert "use `await node.compute(seconds=...)`" in cli("run mine.py").err


def test_replaced_functions_can_be_pickled(cli, write):
    write("mine.py", HEAD + "import os\nassert comm.bcast(os.path.exists)('mine.py')")
    assert (cli("check mine.py -p 2").status, os.path.exists.__module__) == (0, "genericpath")
