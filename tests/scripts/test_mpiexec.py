"""A rank is its own process, in simulated time."""

import io
import json
import platform
import sys
import textwrap
import time

import pytest
from processes import COMMAND, finished

from ncube_sim import Machine, load_results, load_trace, run_program, simulate

HEAD = "import sys, time; from mpi4py import MPI; comm = MPI.COMM_WORLD; rank = comm.rank\n"
EXACT = "--compute none --set machine.alpha=1s --set machine.t_c=0"


@pytest.fixture
def mpiexec(cli, write):
    """Run a script whose own first line is line 2 of mine.py."""

    def run(body, flags="-n 2", arguments=""):
        write("mine.py", HEAD + textwrap.dedent(body).lstrip("\n"))
        return cli(f"mpiexec {flags} mine.py {arguments}")

    return run


def test_output_is_the_scripts_own_in_whole_lines(mpiexec):
    body = "print(rank, end=' '); comm.barrier(); print(*sys.argv, __name__)"
    outcome = mpiexec(body, arguments="-n 5 --json a,b")
    assert sorted(outcome.out.splitlines()) == [
        f"{r} mine.py -n 5 --json a,b __main__" for r in (0, 1)
    ]
    assert "measured on this computer, so times vary" in outcome.err
    assert (
        mpiexec("comm.barrier(); print('x')", f"-n 2 {EXACT} --tag-output").out.count("at 1 s] x")
        == 2
    )
    as_json = mpiexec("print('x')", "-n 3 --json --compute none")
    assert (as_json.json["p"], as_json.json["machine"], as_json.err) == (3, "switched", "x\n" * 3)
    assert as_json.json["computation"] == "none"


def test_clocks_and_sleep_follow_simulated_time(mpiexec):
    body = """
        from time import perf_counter
        clocks = MPI.Wtime, time.time, perf_counter, lambda: time.monotonic_ns() / 1e9
        before = [clock() for clock in clocks]
        time.sleep(3600)
        comm.barrier()
        print([clock() - start for clock, start in zip(clocks, before)])
        while MPI.Wtime() < 3601.01: pass
    """
    real = time.sleep
    assert mpiexec(body, f"-n 2 {EXACT}").out == f"{[3601.0] * 4}\n" * 2
    assert time.sleep is real


def test_each_rank_has_its_own_modules_and_state(mpiexec, write, tmp_path, monkeypatch):
    write("site-packages/lib/__init__.py", "from lib import shared\nfrom lib.core import rank")
    write("site-packages/lib/core.py", "from mpi4py import MPI\nrank = MPI.COMM_WORLD.scan(1) - 1")
    write("site-packages/lib/shared.py", "")
    write("parts/counter.py", "count = 0")
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    body = """
        import logging, os, random, lib
        from parts import counter
        logging.basicConfig(format=f"{rank}:%(message)s", stream=sys.stdout)
        counter.count += 1
        random.seed(42)
        os.makedirs(f"d{rank}"); os.chdir(f"d{rank}")
        if rank == 2: sys.stdout = open(os.devnull, "w")
        comm.barrier()
        logging.error(f"{counter.count} {lib.rank} {random.randrange(1000)} {os.getcwd()[-2:]}")
        print(lib.shared.__name__)
    """
    lines = sorted(mpiexec(body, "-n 3").out.splitlines())
    assert lines == [*(f"{r}:1 {r} 654 d{r}" for r in range(3)), "lib.shared", "lib.shared"]
    assert not {"lib", "lib.core", "parts.counter"} & sys.modules.keys()


def test_a_librarys_relative_import_is_not_taken_for_the_scripts_module(
    mpiexec, write, tmp_path, monkeypatch
):
    write("common.py", "")
    write("site-packages/tools/__init__.py", "from .common import users")
    write("site-packages/tools/common.py", "users = []")
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    body = "import common, tools\nprint(len(set(comm.allgather(id(tools)))))"
    try:
        assert mpiexec(body).out == "1\n1\n"
    finally:
        for name in ("tools", "tools.common"):
            sys.modules.pop(name, None)


def test_each_rank_has_its_own_pyplot_figures(mpiexec):
    body = """
        import matplotlib.pyplot as plt
        plt.plot([rank])
        comm.barrier()
        print([line.get_ydata().tolist() for line in plt.gca().lines])
    """
    assert sorted(mpiexec(body).out.splitlines()) == ["[[0]]", "[[1]]"]


def test_datetime_follows_simulated_time(mpiexec):
    body = """
        from datetime import datetime
        class Mine(datetime): pass
        start = comm.bcast(datetime.now())
        time.sleep(3600)
        print(datetime.now() - start, isinstance(start, datetime), isinstance(start, Mine))
        print(repr(datetime.strptime("1988", "%Y")), type(Mine.now()).__name__)
    """
    assert mpiexec(body, f"-n 1 {EXACT}").out == (
        "1:00:00 True False\ndatetime.datetime(1988, 1, 1, 0, 0) Mine\n"
    )


@pytest.mark.parametrize("code", "?bHlfdFD")
def test_a_dlpack_tensor_is_a_buffer(mpiexec, code):
    body = f"""
        import numpy as np
        class Tensor:
            def __init__(self, array):
                self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__
        array = np.full((2, 3), rank, {code!r}, order="F")
        comm.Allreduce(MPI.IN_PLACE, Tensor(array), MPI.LOR if {code!r} == "?" else MPI.SUM)
        print((array == 1).all())
        comm.Bcast(Tensor(array[:, ::2]))
    """
    outcome = mpiexec(body)
    assert outcome.out.startswith("True\n")
    assert "mine.py:9: rank" in outcome.err
    assert "the tensor is not contiguous" in outcome.err


@pytest.mark.parametrize(("code", "lanes"), [("g", 1), ("G", 2)])
def test_a_dlpack_tensor_may_hold_long_doubles(mpiexec, code, lanes):
    """NumPy does not export them, so one double is exported, and its type is then widened."""
    body = f"""
        import numpy as np, types
        from ncube_sim.scripts.mpi.data import dlpack
        array = np.full(1, 1 + rank, {code!r})
        capsule = array.view("d")[:1].__dlpack__()
        address = dlpack._pointer_in(capsule, b"dltensor")
        header = dlpack._Tensor.from_address(address)
        header.bits, header.lanes = 8 * np.dtype("g").itemsize, {lanes}
        tensor = types.SimpleNamespace(__dlpack__=lambda: capsule, __dlpack_device__=lambda: (1, 0))
        comm.Allreduce(MPI.IN_PLACE, tensor)
        print(array[0].real)
    """
    assert mpiexec(body).out == "3.0\n3.0\n"


def test_an_array_interface_is_checked_for_gaps_and_writing(mpiexec):
    body = """
        import numpy as np, types
        array, fixed = np.zeros(4), np.frombuffer(bytes(8))
        for each in array, array[::2], fixed:
            exported = types.SimpleNamespace(__cuda_array_interface__=each.__array_interface__)
            try: comm.Allreduce(np.ones(len(each)), exported)
            except BufferError as error: print(error)
        print(array)
    """
    assert mpiexec(body, "-n 1").out.splitlines() == [
        "the array is not contiguous",
        "the buffer is not writable",
        "[1. 1. 1. 1.]",
    ]


def test_standard_input_reaches_rank_0(mpiexec, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("7\n"))
    outcome = mpiexec("print(comm.bcast(sys.stdin.read() if rank else input('n? ')))")
    assert outcome.out == "n? 7\n7\n"


@pytest.mark.parametrize(
    "command", ["tool", "python3 -u tool", "-m pack", "python -m pack.run", "python -m mpi4py tool"]
)
def test_the_ways_to_name_a_script(cli, write, command):
    write("tool", HEAD + "print(rank, sys.argv[1:])")
    write("pack/__init__.py", HEAD)
    for name in ("__main__", "run"):
        write(f"pack/{name}.py", "from . import rank, sys\nprint(rank, sys.argv[1:])")
    assert cli(f"mpiexec -np 2 {command} -x").out == "0 ['-x']\n1 ['-x']\n"


@pytest.mark.parametrize(
    ("body", "status", "said"),
    [
        ("sys.exit(0)", 0, "simulated time"),
        ("if rank: sys.exit(3)", 3, "mine.py:2: rank 1 exited with status 3"),
        ("if rank: sys.exit('usage')\ncomm.barrier()", 1, "mine.py:2: rank 1 exited with status 1"),
        ("try: comm.Abort(7)\nexcept: pass", 7, "mine.py:2: rank 0: Abort(7)"),
        ("comm.barrier()\n1 / (rank - 1)", 1, "mine.py:3: rank 1 at t ="),
        (
            "\n\ncomm.recv(source=1 - rank, tag=4)",
            1,
            "mine.py:2: rank 0 waits for rank 1 with tag 4",
        ),
        (
            "comm.send(bytes(70_000), 1 - rank)\ncomm.recv()",
            1,
            "mine.py:2: rank 0 waits for rank 1",
        ),
        ("comm.send(bytes(60_000), 1 - rank)\ncomm.recv()", 0, "simulated time"),
        ("comm.bcast(1, root=rank)", 1, "mine.py:2: rank 1 passed root=1"),
        ("comm.allreduce(1, [MPI.MIN, MPI.MAX][rank])", 1, "passed op='MPI.MAX'"),
        ("comm.Bsend(b'x', rank)", 1, "MPI.Attach_buffer"),
        ("comm.isend(bytes(40_000), rank)\ncomm.irecv().wait()", 1, "Message truncated"),
        ("sys.exit(rank > 0)", 1, "mine.py:2: rank 1 exited with status 1"),
        ("comm.Allgatherv(b'x', [bytearray(2), [1.0, 1.0]])", 1, "interpreted as an integer"),
        ("comm.Bcast([1, 2])", 1, "use the lower-case call"),
        ("MPI.Win.Allocate(8).Put(b'x', 0)", 1, "call Fence, Lock or Start before Put"),
        (
            "w = MPI.Win.Allocate(8, comm=comm); w.Fence()\nw.Put(bytes(9), 1)\nw.Fence()",
            1,
            "the Put at mine.py:3: 9 bytes from byte 0 on are outside the target's window",
        ),
        (
            "w = MPI.Win.Allocate(8, comm=comm); w.Lock(0)\ncomm.barrier()",
            1,
            "waits for rank 0 in Lock",
        ),
        ("MPI.File.Open(comm, 'f', MPI.MODE_WRONLY)", 1, "f: No such file or directory"),
        (
            "comm.Set_errhandler(MPI.ERRORS_ARE_FATAL)\ntry: comm.send(1, 9)\nexcept: pass",
            1,
            "mine.py:3: rank 0: Invalid rank, and errors have been made fatal",
        ),
        ("try: MPI.Session.Init()\nexcept NotImplementedError: pass", 0, "simulated time"),
        ("comm.Spawn('x')", 1, "Spawn needs new processes"),
        ("comm.Create_intercomm(0, comm, 1)", 1, "needs an intercommunicator"),
        (
            "from mpi4py.futures import MPIPoolExecutor as E; E()",
            1,
            "unless the script is run with `-m mpi4py.futures`",
        ),
        ("import linked", 1, "mine.py:2: rank 0: linked needs a real MPI library"),
        (
            "from threading import Thread; t = Thread(target=lambda: comm.barrier())\n"
            "t.start(); t.join()",
            1,
            "mine.py:2: barrier was called from another thread",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_how_a_run_ends(mpiexec, write, body, status, said):
    write("linked.so", b"\0libmpi.so.12\0")
    outcome = mpiexec(body, "-n 2 --compute none")
    assert (outcome.status, "ncube_sim" in outcome.err) == (status, False), outcome.err
    assert said in outcome.err


@pytest.mark.parametrize("send", ["send", "Send"])
def test_a_deadlock_of_long_sends_is_explained(mpiexec, send):
    exchange = f"comm.{send}(bytes(70_000), 1 - rank)\ncomm.Recv(bytearray(80_000))"
    assert "mine.py:2: a send of more than eager_limit = 65,536 bytes" in mpiexec(exchange).err
    in_turn = mpiexec(f"if rank: comm.{send}(bytes(70_000), 0)\nelse: comm.Recv(bytearray(80_000))")
    assert (in_turn.status, "warning" in in_turn.err) == (0, False)


def test_a_non_blocking_collective_moves_on_during_another_wait(mpiexec):
    body = """
        request = comm.Ibarrier()
        if rank == 0: comm.recv(source=2)
        request.Wait()
        if rank == 2: comm.send(1, 0)
    """
    assert mpiexec(body, "-n 4").status == 0


def test_the_trace_has_the_scripts_lines_and_explain_ranks_them(mpiexec):
    body = "comm.barrier()\ntime.sleep(5)\ncomm.barrier()"
    outcome = mpiexec(body, f"-n 2 {EXACT} --explain --trace t.jsonl")
    assert {e.phase for e in load_trace("t.jsonl").events if e.kind == "compute"} == {"mine.py:3"}
    table = outcome.err.partition("The lines that matter")[2]
    assert table.index("mine.py:3") < table.index("mine.py:2")


def test_a_put_takes_its_bytes_and_an_answer_and_waits_for_a_computing_target(cli, write):
    body = """
window = MPI.Win.Allocate(100, comm=comm)
start = MPI.Wtime()
if rank == 0:
    window.Lock(1, assertion=MPI.MODE_NOCHECK)
    window.Put(bytes(100), 1)
    window.Unlock(1)
    print(MPI.Wtime() - start)
time.sleep(rank * float(sys.argv[1]))
window.Free()
"""
    flags = "-n 2 --compute none --machine textbook mine.py"
    write("mine.py", HEAD + body)
    assert float(cli(f"mpiexec {flags} 0").out) == pytest.approx(225e-6)
    assert float(cli(f"mpiexec {flags} 3").out) == pytest.approx(3 + 100e-6)


def test_a_script_that_uses_mpi4py_only_through_a_library_is_a_script(cli, write, monkeypatch):
    path = write("site-packages/ranks/inner.py", "from mpi4py import MPI\nme = MPI.COMM_WORLD.rank")
    write("site-packages/ranks/__init__.py", "from .inner import me")
    monkeypatch.syspath_prepend(path.parents[1])
    write("work/mine.py", "from ranks import me\nprint(me)")
    assert run_program("work/mine.py", p=3, reference=False).output.split() == ["0", "1", "2"]


def test_each_rank_has_its_own_generator_in_numba(mpiexec):
    body = """
import numba, numpy as np
seed, draw = numba.njit(lambda s: np.random.seed(s)), numba.njit(lambda: np.random.random())
seed(rank)
comm.barrier()
assert draw() == np.random.RandomState(rank).random()
"""
    assert mpiexec(body, "-n 2").status == 0


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it needs malloc_trim")
def test_each_rank_has_the_page_faults_of_a_fresh_process(mpiexec):
    body = """
import resource
comm.barrier()
before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
blocks = [b"x" * 50_000 for _ in range(400)]
print(resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before)
del blocks[:-1]
"""
    assert min(map(int, mpiexec(body, "-n 4").out.split())) > 400 * 50_000 / 4096 / 2


def test_a_scripts_garbage_is_collected_as_usual_and_a_short_time_is_called_so(mpiexec, cli):
    outcome = mpiexec("import gc\nprint(gc.get_threshold()[0])", "-n 1")
    assert outcome.out == "700\n"
    command = "sweep mine.py -p 2 -j 1 --compute measured --set machine.cpu_factor=0.001"
    assert "too short to mean much" in cli(command).out


def test_run_and_sweep_take_a_script(cli, write):
    write("mine.py", HEAD + "time.sleep(float(sys.argv[1]) / comm.size)")
    assert cli("sweep mine.py -p 1..4 --args 8 --compute none -j 2 --out out").status == 0
    assert load_results("out").columns()["speedup"] == [1, 2, 4]
    assert "vary from run to run" in cli("sweep mine.py -p 2 --args 8 --out other").out
    assert run_program("mine.py", p=4, options={"args": "8"}, compute="none").time == 2


@pytest.mark.parametrize(("folder", "seconds"), [("own", 10_060), ("site-packages", 60)])
def test_a_scripts_cpu_time_includes_its_own_modules_and_no_library(
    mpiexec, write, cpu, monkeypatch, folder, seconds
):
    path = write(f"{folder}/slow.py", "from json import work\nwork(1000)")
    monkeypatch.syspath_prepend(path.parent)
    monkeypatch.setitem(sys.modules, "slow", None)  # so that it is forgotten after the test
    del sys.modules["slow"]
    body = "from slow import work\nwork(1 + rank)\ncomm.barrier()\nwork(4)"
    flags = "-n 2 --json --set machine.alpha=0 --set machine.cpu_factor=10"
    assert mpiexec(body, flags).json["time_s"] == pytest.approx(seconds)
    assert mpiexec(body, flags + " --compute none").json["time_s"] == 0


@pytest.mark.parametrize(("compute", "seconds"), [(None, 106), ("measured", 14), ("none", 107)])
def test_a_coroutine_can_have_a_block_or_its_whole_run_measured(cpu, compute, seconds):
    async def main(node):
        json.work(4)
        await node.compute(seconds=100)
        async with node.measure():
            json.work(1)
            await node.compute(seconds=7)
            await node.subcube([0]).barrier()
            await node.sendrecv(None, node.neighbor(0), nbytes=0)
            json.work(2)

    run = simulate(main, 2, Machine(0, 0, cpu_factor=2), compute=compute)
    assert (run.time, run.computation) == (seconds, "counted" if compute == "none" else "measured")


@pytest.mark.parametrize(
    ("body", "nbytes"),
    [
        ("comm.Recv(a, 0) if rank else comm.Send(a, 1)", 800),
        ("comm.Recv(a, 0) if rank else comm.Isend([a, 10], 1).Wait()", 80),
        ("comm.Bcast(a)", 800),
        ("comm.Reduce(a, a.copy())", 800),
    ],
)
def test_a_buffer_is_charged_by_its_bytes(mpiexec, body, nbytes):
    flags = "-n 2 --json --compute none --set machine.alpha=0 --set machine.t_c=1ms"
    found = mpiexec(f"import numpy; a = numpy.zeros(100)\n{body}", flags).json
    assert (found["bytes"], found["time_s"]) == (nbytes, nbytes / 1000)


@pytest.mark.parametrize(
    ("call", "seconds"),
    [
        ("comm.recv() if rank else comm.send(Slow(), 1)", 11),
        ("comm.irecv().wait() if rank else comm.isend(Slow(), 1).wait()", 11),
        ("comm.sendrecv(Slow(), 1 - rank)", 11),
        ("comm.bcast(Slow())", 11),
        ("comm.reduce(1, lambda a, b: work(5))", 5),
    ],
)
def test_a_scripts_pickling_and_its_ops_are_charged(mpiexec, cpu, call, seconds):
    body = f"""
        from json import work
        def loaded(): work(10)
        class Slow:
            def __reduce__(self): return work(1) or (loaded, ())
        {call}
    """
    flags = "-n 2 --json --set machine.alpha=0 --set machine.t_c=0 --set machine.cpu_factor=1"
    assert mpiexec(body, flags).json["time_s"] == seconds


@pytest.mark.skipif(sys.platform != "linux", reason="the limit is read only on Linux")
@pytest.mark.parametrize("command", ["mpiexec -n 1000000 mine.py", "check own.py -p 1000000"])
def test_too_many_ranks_for_a_memory_limit_are_refused_at_once(write, tmp_path, command):
    write("mine.py", HEAD)
    write("own.py", "async def main(node): await node.barrier()")
    limited = ["bash", "-c", 'ulimit -v 4000000; exec "$@"', "-", *COMMAND, *command.split()]
    done = finished(limited, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "use a smaller p, at most" in done.stderr


@pytest.mark.parametrize(
    ("body", "seconds"),
    [
        ("comm.Dup()", 1),
        ("comm.Create_cart([2]).Neighbor_allgather(bytes(5), bytearray(10))", 1 + 1 + 5),
        ("comm.Recv(bytearray(9), 0) if rank else comm.Send(bytes(8), 1)", 1 + 8),
        ("comm.Recv(bytearray(9), 0) if rank else comm.Send(bytes(9), 1)", 1 + 9),
    ],
)
def test_a_scripts_calls_are_charged_their_messages_alone(mpiexec, body, seconds):
    machine = (
        "alpha=1s",
        "t_c=1s",
        "eager_limit=8",
        "pickle_alpha=100s",
        "recv_alpha_share=0",
        "recv_byte_share=0",
    )
    flags = "-n 2 --json --compute none" + "".join(f" --set machine.{each}" for each in machine)
    assert mpiexec(body, flags).json["time_s"] == seconds


def test_a_users_op_on_buffers_is_charged(mpiexec, cpu):
    body = (
        "from json import work\ncomm.Reduce(b'a', bytearray(1), MPI.Op.Create(lambda *_: work(5)))"
    )
    flags = "-n 2 --json --set machine.alpha=0 --set machine.t_c=0 --set machine.cpu_factor=1"
    assert mpiexec(body, flags).json["time_s"] == 5


def test_measured_time_on_the_host_follows_its_speed(cpu):
    async def work(node):
        json.work(8 * (node.rank < 0))

    json.work(1)
    machine = Machine(0, 0, cpu_factor=1, host_speed=4)
    assert simulate(work, 1, machine, host=work, compute="measured").time == 2


def test_each_op_of_a_reduction_waits_for_the_one_before(mpiexec, cpu):
    body = "from json import work\ncomm.reduce(1, lambda a, b: work(1))"
    flags = "-n 8 --json --set machine.alpha=0 --set machine.t_c=0 --set machine.cpu_factor=1"
    for algorithm, seconds in (("ring", 7), ("binomial", 3)):
        chosen = f"--set machine.algorithms.reduce={algorithm}"
        assert mpiexec(body, f"{flags} {chosen}").json["time_s"] == pytest.approx(seconds)


def test_pickling_that_is_off_the_cpu_takes_no_time(mpiexec, cpu):
    body = """
        import select
        class Parcel:
            def __reduce__(self): return select.select([], [], [], 0.01) and (int, (1,))
        comm.bcast(Parcel())
    """
    flags = "-n 2 --json --set machine.alpha=0 --set machine.t_c=0"
    assert mpiexec(body, flags).json["time_s"] == 0


def test_a_warning_about_a_rank_survives_its_waiting_send(mpiexec):
    body = """
        import numpy as np
        window, large = MPI.Win.Create(np.zeros(1), comm=comm), np.zeros(100_000)
        window.Fence()
        if rank == 0:
            comm.Send(large, 1)
        else:
            time.sleep(1), window.Put(np.ones(1), 0), time.sleep(1)
        if rank == 1:
            comm.Recv(large, 0)
        window.Fence()
    """
    err = mpiexec(body, "-n 3 --compute none").err
    assert "two accesses to one place of rank 0's window conflict" in err
    assert "eager_limit" not in err


@pytest.mark.parametrize(
    ("first", "second", "waits"),
    [("EXCLUSIVE", "SHARED", True), ("SHARED", "EXCLUSIVE", True), ("SHARED", "SHARED", False)],
)
def test_only_shared_locks_are_held_together(mpiexec, first, second, waits):
    body = f"""
        window = MPI.Win.Allocate(8, comm=comm)
        if rank == 1:
            window.Lock(0, MPI.LOCK_{first}), time.sleep(10), window.Unlock(0)
        if rank == 2:
            time.sleep(1), window.Lock(0, MPI.LOCK_{second})
            print(MPI.Wtime() > 10)
            window.Unlock(0)
        window.Free()
    """
    assert mpiexec(body, "-n 3 --compute none").out == f"{waits}\n"


def test_a_collective_that_fails_before_it_begins_leaves_no_claims(mpiexec):
    body = """
        import numpy as np
        if rank == 0:
            try:
                comm.Allreduce(np.zeros(3), np.zeros(3), op=MPI.BAND)
            except MPI.Exception:
                pass
        comm.Allreduce(np.zeros(1), np.zeros(1))
    """
    outcome = mpiexec(body)
    assert (outcome.status, "warning" in outcome.err) == (0, False)


def test_the_clock_shows_what_has_been_computed_since_the_last_call(mpiexec, cpu):
    body = "from json import work\nwork(3)\nprint(MPI.Wtime())"
    assert float(mpiexec(body, "-n 1 --set machine.cpu_factor=2").out) == pytest.approx(6)


def test_a_run_frees_the_variables_of_the_runs_before_it(mpiexec, monkeypatch):
    monkeypatch.setattr("ncube_sim.scripts.garbage._next_collection_at", 0)
    monkeypatch.setattr("ncube_sim.scripts.garbage._WORK_PER_COLLECTION", 0)
    monkeypatch.setattr("json.kept", [], raising=False)
    body = "import json, weakref\ndef f(): pass\nprint(sum(r() is not None for r in json.kept))\n"
    body += "json.kept.append(weakref.ref(f))"
    assert [mpiexec(body, "-n 1").out for _ in range(3)] == ["0\n"] * 3
