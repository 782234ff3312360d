"""Scripts that reach mpi4py through libraries, threads and child processes."""

import json
import signal
import sys

import pytest

HEAD = "from mpi4py import MPI\ncomm = MPI.COMM_WORLD\n"


@pytest.fixture
def install(write, tmp_path, monkeypatch):
    """Put a package on the path, as `pip install --target` does."""

    def make(name, **modules):
        for module, text in modules.items():
            write(f"target/{name}/{module}.py", text)
        write(f"target/{name}-1.dist-info/RECORD", f"{name}/__init__.py,,\n")
        monkeypatch.syspath_prepend(tmp_path / "target")

    before = set(sys.modules)
    yield make
    for name in set(sys.modules) - before:
        if name.startswith("tool"):
            del sys.modules[name]


def test_a_library_is_shared_wherever_it_is_installed(cli, write, install):
    install("tool", __init__="seen = []")
    write("mine.py", HEAD + "import tool\ntool.seen += [1]\ncomm.Barrier()\nprint(len(tool.seen))")
    assert cli("mpiexec -n 2 mine.py").out == "2\n2\n"


def test_a_library_that_keeps_the_script_gets_each_ranks_own(cli, write, install):
    install("tool", __init__="import __main__ as script")
    write("mine.py", HEAD + "import tool\nrank = comm.rank\nprint(tool.script.rank)")
    assert sorted(cli("mpiexec -n 2 mine.py").out.split()) == ["0", "1"]


def test_each_copy_of_a_package_gets_its_shared_modules(cli, write, install):
    install("tool", __init__="import tool.inner\nimport tool.kinds", inner=HEAD, kinds="A = 7")
    write("mine.py", "import tool\nprint(tool.kinds.A)")
    assert [cli("mpiexec -n 2 mine.py").out for _ in range(2)] == ["7\n7\n"] * 2


@pytest.mark.parametrize("how", ["leak()", "atexit.register(leak)"])
def test_a_librarys_leak_is_a_note_at_the_users_line(cli, write, install, how):
    leak = "def leak(): comm.send(1, 1 - comm.rank)\n"
    install("tool", __init__=f"import atexit\n{HEAD}{leak}def start(): {how}")
    write("mine.py", "import tool\n\ntool.start()")
    found = cli("check mine.py -p 2 --json").json
    assert found["notes"][0]["story"].startswith("mine.py:3, in tool/__init__.py:4: ")


def test_a_library_that_needs_real_mpi_is_named(cli, write, install):
    install("tool", __init__=HEAD + "MPI._addressof(comm)")
    write("mine.py", "import tool")
    for outcome, status in ((cli("mpiexec mine.py"), 1), (cli("check mine.py -p 2"), 2)):
        assert outcome.status == status
        assert "tool needs a real MPI library" in outcome.err
        assert "use a real mpiexec" in outcome.err


@pytest.mark.parametrize("rest", [HEAD, "async def main(node): pass"])
def test_a_missing_module_is_not_checked(cli, write, rest):
    write("mine.py", f"import absent_package\n{rest}")
    outcome = cli("check mine.py -p 2")
    assert (outcome.status, outcome.err.startswith("error: not checked: mine.py:1")) == (2, True)


@pytest.mark.timeout(30)
@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize(
    ("wait", "needs_signals"),
    [
        ("queue.Queue().get()", False),
        ("thread.join()", False),
        ("while True: time.sleep(1)", False),
        ("queue.SimpleQueue().get()", True),
        ("while True: pass", True),
    ],
)
def test_an_mpi_call_from_a_thread_ends_the_run(cli, write, monkeypatch, wait, needs_signals):
    if not needs_signals:
        monkeypatch.delattr(signal, "pthread_kill", raising=False)
    elif not hasattr(signal, "pthread_kill"):
        pytest.skip("this system has no such signals")
    start = "thread = threading.Thread(target=lambda: comm.send(1, 0)); thread.start()"
    write("mine.py", f"import queue, threading, time\n{HEAD}{start}\n{wait}")
    for outcome, status in ((cli("mpiexec mine.py"), 1), (cli("check mine.py -p 1"), 2)):
        assert outcome.status == status
        assert "mine.py:4: send was called from another thread" in outcome.err


def test_a_failed_task_names_its_own_line(cli, write):
    source = """
        from mpi4py.futures import MPIPoolExecutor
        def work(x):
            return 1 / x
        if __name__ == "__main__":
            print(list(MPIPoolExecutor().map(work, [1, 0])))
    """
    write("mine.py", source)
    said = cli("mpiexec -n 3 -m mpi4py.futures mine.py").err
    assert "the task raised it at mine.py:3, on rank 2" in said


def test_submitting_takes_in_results(cli, write):
    source = """
        import time
        from mpi4py.futures import MPIPoolExecutor
        def work(): time.sleep(0.3)
        if __name__ == "__main__":
            with MPIPoolExecutor() as pool:
                for _ in range(10):
                    pool.submit(work)
                    time.sleep(0.2)
    """
    write("mine.py", source)
    ran = cli("mpiexec -n 3 --compute none --json -m mpi4py.futures mine.py")
    assert json.loads(ran.out)["time_s"] == pytest.approx(2.1, 0.001)


def test_a_shared_window_names_the_load_and_the_store(cli, write):
    source = """
        import numpy as np
        window = MPI.Win.Allocate_shared(8 if comm.rank == 0 else 0, 8, comm=comm)
        table = np.ndarray(1, "d", window.Shared_query(0)[0])
        {}
        if comm.rank == 0:
            table[0] = 5
        print(table[0])
        {}
        window.Free()
    """.replace("\n        ", "\n")
    write("mine.py", HEAD + source.format("", ""))
    lines = cli("check mine.py -p 2").out.splitlines()
    assert lines[0].startswith("one-sided: mine.py:10: rank 1 reads a shared window")
    assert lines[1] == "  mine.py:9: rank 0 stores into it"
    write("mine.py", HEAD + source.format("window.Lock(0)", "window.Unlock(0)"))
    assert cli("check mine.py -p 2").status == 0


@pytest.mark.parametrize(("call", "word"), [("waitany", "or"), ("waitall", "and")])
@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize("is_script", [False, True])
def test_a_deadlock_names_all_the_requests(cli, write, call, word, command, is_script):
    coroutine = f"""
        async def main(node):
            if node.rank == 0: await node.{call}([node.irecv(1, 5), node.irecv(2, 6)])
            if node.rank == 2: await node.recv(0)
    """
    script = f"""{HEAD}
if comm.rank == 0: MPI.Request.{call}([comm.irecv(None, 1, 5), comm.irecv(None, 2, 6)])
if comm.rank == 2: comm.recv(source=0)
"""
    write("mine.py", script if is_script else coroutine)
    outcome = cli(command, "mine.py", "-p", 3)
    said = (outcome.out + outcome.err).replace("rank", "node")
    assert f"node 0 waits for node 1 with tag 5 {word} for node 2 with tag 6" in said
    assert "cycle: node 0 -> node 2 -> node 0" in said
