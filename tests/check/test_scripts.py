"""Small right and wrong mpi4py scripts for each class of fault, on three ranks."""

import io
import json
import shlex
import textwrap

import pytest

START = """\
import numpy as np
from mpi4py import MPI
comm = MPI.COMM_WORLD
rank, right, left = comm.rank, (comm.rank + 1) % 3, (comm.rank - 1) % 3
a, b = np.zeros(4), np.zeros(4)
"""
GATHER = "if rank: comm.send(rank, 0)\nelse: "
PAIR = "[comm.recv(), comm.recv()]"
REQUESTS = "rs = [comm.irecv(source=1), comm.irecv(source=2)]; "

WRONG = {
    "an assumed order": ("race", f"{GATHER}assert {PAIR} == [1, 2]"),
    "a wildcard before a named receive": ("race", f"{GATHER}comm.recv(), comm.recv(source=2)"),
    "waitany": (
        "race",
        f"{GATHER}{REQUESTS}i, _ = MPI.Request.waitany(rs); MPI.Request.waitall(rs); assert not i",
    ),
    "one test": (
        "race",
        f"{GATHER}{REQUESTS}import time; time.sleep(1); assert MPI.Request.testall(rs)[0]",
    ),
    "all receive first": ("deadlock", "comm.recv(source=left); comm.send(1, right)"),
    "all send first": ("unsafe-send", "comm.Send(a, right); comm.Recv(b, left)"),
    "tags in the other order": (
        "unsafe-send",
        "if rank == 1: comm.send(1, 0, 1), comm.send(2, 0, 2)\n"
        "if rank == 0: comm.recv(tag=2), comm.recv(tag=1)",
    ),
    "different roots": ("collective", "comm.Bcast(a, root=rank)"),
    "a barrier on one rank": ("collective", "comm.Barrier() if rank else comm.Bcast(a, 1)"),
    "a send's buffer changed": (
        "buffer",
        "r = comm.Isend(a, right); a[0] = 1; comm.Recv(b, left); r.Wait()",
    ),
    "a receive's buffer changed": (
        "buffer",
        "r = comm.Irecv(b, left); b[1] = 1; comm.Send(a, right); r.Wait()",
    ),
    "one buffer for both": (
        "buffer",
        "MPI.Request.Waitall([comm.Isend(a, right), comm.Irecv(a, left)])",
    ),
    "another datatype": ("buffer", "comm.Sendrecv(a, right, 0, np.zeros(4, int), left)"),
    "a send never completed": ("leak", "comm.isend(1, right); comm.recv(source=left)"),
    "a receive never completed": ("leak", "comm.irecv(source=left); comm.send(1, right)"),
    "a message never received": ("leak", f"{GATHER}comm.recv(source=1)"),
}

RIGHT = {
    "any order": f"{GATHER}assert sorted({PAIR}) == [1, 2]",
    "a ring": "comm.Sendrecv_replace(a, right, 0, left)",
    "two halves": "MPI.Request.Waitall([comm.Isend(a[:2], right), comm.Irecv(a[2:], left)])",
    "columns of one array": """
        column = MPI.DOUBLE.Create_vector(2, 1, 2).Commit()
        rs = [comm.Irecv([a[1:], 1, column], left), comm.Isend([a, 1, column], right)]
        MPI.Request.Waitall(rs); column.Free()""",
    "a buffered send": """
        MPI.Attach_buffer(bytearray(1000))
        comm.Bsend(a, right); comm.Recv(b, left)""",
    "persistent requests": """
        rs = [comm.Send_init(a, right), comm.Recv_init(b, left)]
        for a[0] in range(3):
            MPI.Prequest.Startall(rs); MPI.Request.Waitall(rs)
        for each in rs: each.Free()""",
    "a loop of tests": """
        rs = [comm.irecv(source=left), comm.isend(1, right)]
        while not MPI.Request.testall(rs)[0]: pass""",
    "waitsome": f"{GATHER}{REQUESTS}[MPI.Request.waitsome(rs) for _ in rs]; assert not any(rs)",
    "a cancelled receive": "r = comm.Irecv(a); r.Cancel(); r.Wait()",
    "a sparse exchange": """
        sending, barrier, got = comm.issend(1, right), None, 0
        while not (barrier is not None and barrier.Test()):
            if comm.iprobe(): got += comm.recv()
            if barrier is None and sending.Test(): barrier = comm.Ibarrier()
        assert got == 1""",
    "a pickle in a buffer": """
        import pickle
        r = comm.Isend(pickle.dumps(rank), right)
        assert comm.recv(source=left) == left; r.Wait()""",
    "complex numbers as pairs": "comm.Allreduce(MPI.IN_PLACE, [np.ones(2, complex), MPI.DOUBLE])",
    "a short message in a long buffer": """
        r = comm.Irecv(b, left); comm.Send(a[:2] + 1, right); r.Wait()
        assert b.tolist() == [1, 1, 0, 0]""",
    "a halo that is computed, and then replaced": """
        r = comm.Irecv(a[:1], left); b[:] = a * 2; comm.Send(a[3:], right); r.Wait()
        b[0] = a[0]; print(b)""",
    "chance and the clock in what it prints and writes": """
        import random, tempfile, time
        start = MPI.Wtime()
        if rank: comm.send(rank, 0)
        else:
            comm.recv(); first = MPI.Wtime() - start; comm.recv()
            print(f"{first:.9f}"); print(np.random.default_rng().random()); print("done")
            np.save("noise.npy", np.random.default_rng().random(3))
            tempfile.NamedTemporaryFile(dir=".", delete=False)""",
    "a set that is only printed": "print(list({'a', 'b', 'c'}), comm.allreduce(len({'a', 'b'})))",
    "a loop that waits for a file": """
        import os, time
        if rank == 0: open("ready", "w").close()
        while not os.path.exists("ready"): time.sleep(1)
        open("ready").close()""",
    "a collective that is refused on all ranks, and then made another way": """
        try: comm.Allreduce(a, b, MPI.BAND)
        except MPI.Exception: comm.allreduce(1)""",
    "a collective that one rank must try twice": """
        try: comm.Bcast(np.zeros(8)[::2] if rank == 0 else a)
        except ValueError: comm.Bcast(a)""",
    "a feature test": """
        try: comm.Spawn("other")
        except NotImplementedError: pass""",
}


@pytest.fixture
def check(cli, write):
    def run(body, *flags):
        write("script.py", START + textwrap.dedent(body))
        outcome = cli("check", "script.py", "-p", 3, "--json", "--orders", 60, *flags)
        found = json.loads(outcome.out)
        assert outcome.status == bool(found["findings"])
        return found

    return run


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_script_is_caught(check, cli, name):
    kind, body = WRONG[name]
    found = check(body)["findings"]
    assert found[0]["kind"] == kind
    assert "script.py:" in found[0]["story"]
    if kind not in ("buffer", "leak"):
        assert cli(*shlex.split(found[0]["replay"])[1:]).status == 1


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_script_raises_no_alarm(check, name):
    found = check(RIGHT[name])
    notes = [each for each in found["notes"] if each["kind"] != "not-checked"]
    assert (found["findings"], notes) == ([], [])


def test_other_output_is_a_note_and_each_run_gets_the_input(check, cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("typed\n"))
    found = check(f"import sys\n{GATHER}print(input(), sys.argv[1], {PAIR})", "--args", "'a b'")
    (note,) = found["notes"]
    assert (found["findings"], found["orders"], found["exhaustive"]) == ([], 2, True)
    assert "- rank 0: typed a b [1, 2]\n  + rank 0: typed a b [2, 1]" in note["story"]
    monkeypatch.setattr("sys.stdin", io.StringIO("typed\n"))
    assert "typed a b [2, 1]" in cli(*shlex.split(note["replay"])[1:]).out


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("r = comm.Irecv(b, left); comm.Send(a, right); assert b[0] == 0; r.Wait()", "buffer"),
        ("assert len({*comm.allgather(list({'x', 'y'})[0])}) == 1", "hash-seed"),
        ("if rank == 0: np.save('a.npy', a)\nnp.load('a.npy')", "file-race"),
        (
            "if rank == 1: comm.recv(source=0)\ncomm.bcast(1)\nif rank == 0: comm.send(1, 1)",
            "unsafe-collective",
        ),
    ],
)
def test_a_condition_of_a_real_machine_can_be_replayed(check, cli, body, kind):
    (finding,) = check(body)["findings"]
    assert finding["kind"] == kind
    assert cli(*shlex.split(finding["replay"])[1:]).status == 1


@pytest.mark.parametrize("tosses", ["HHTTTH", "HHTTHTHTHTT"])
def test_a_coin_is_not_taken_for_an_early_read(check, tmp_path, tosses):
    """Each run takes the next toss from a file outside the scratch folder."""
    body = f"""
        comm.Iallreduce(a, b).Wait()
        if rank == 0:
            with open({str(tmp_path / "runs")!r}, "a") as runs:
                print(({tosses!r} + "H" * 99)[runs.tell()]); runs.write(".")"""
    assert check(body)["findings"] == []


def test_a_mismatch_names_both_lines_and_warns_in_a_plain_run(check, cli):
    body = "if rank == 0: comm.Send(a, 1)\nif rank == 1: comm.Recv(np.zeros(4, int), 0)"
    story = check(body)["findings"][0]["story"]
    assert (
        "script.py:7: rank 1 receives as int64 what rank 0 sent at script.py:6 as float64" in story
    )
    plain = cli("mpiexec", "-n", 3, "script.py")
    assert (plain.status, plain.err.count("warning: script.py:7: rank 1 receives as")) == (0, 1)


def test_a_dropped_send_is_warned_of_once_at_its_line(check, cli):
    check("comm.isend(1, right); comm.recv(source=left)")
    err = cli("mpiexec", "-n", 3, "script.py").err
    assert (err.count("warning"), "script.py:6: rank" in err) == (1, True)


def test_an_array_in_fortran_order_gets_a_note(check):
    found = check("comm.Gatherv(np.zeros((3, 2)).T, np.zeros((6, 3)))")
    assert (found["findings"], [each["kind"] for each in found["notes"]]) == ([], ["layout"])


def test_a_slow_worker_is_found_with_few_orders(check):
    body = """
        status, order = MPI.Status(), []
        if rank == 0:
            jobs = list(range(2, 24))
            comm.send(0, 1); comm.send(1, 2)
            while len(order) < 24:
                order.append(comm.recv(status=status))
                comm.send(jobs.pop(0) if jobs else None, status.source)
            assert order[-1] != 1
        while rank and (job := comm.recv(source=0)) is not None: comm.send(job, 0)"""
    assert [each["kind"] for each in check(body, "--orders", 3)["findings"]] == ["race"]


@pytest.mark.parametrize("body", ["comm.Spawn('other')", "import mpi4py.bench"])
def test_what_is_not_simulated_is_not_checked(cli, write, body):
    outcome = cli("check", write("script.py", START + body), "-p", 3)
    assert (outcome.status, "not checked: " in outcome.err) == (2, True)


def test_a_clean_report_says_what_it_covers(check):
    found = check(RIGHT["any order"])
    assert "other orders of the messages: 2" in found["checked"]
    assert "any other input, and any p other than 3" in found["not_checked"]


def test_a_time_limit_leaves_the_rest_unchecked(check):
    found = check(WRONG["an assumed order"][1], "--time-limit", "0s")
    assert (found["findings"], found["exhaustive"]) == ([], False)
    assert "other orders of the messages" in found["not_checked"]


def test_ctrl_c_reports_what_has_been_found(cli, write):
    body = f"""
        comm.Allreduce(a, a)
        if rank: import time; time.sleep(rank); comm.send(rank, 0)
        elif {PAIR} == [2, 1]: raise KeyboardInterrupt"""
    outcome = cli("check", write("script.py", START + textwrap.dedent(body)), "-p", 3)
    assert (outcome.status, "buffer that overlap" in outcome.out) == (1, True)
    assert "the search was stopped by Ctrl-C" in outcome.out
