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
        MPI.Request.Waitall(rs)""",
    "a buffered send": """
        MPI.Attach_buffer(bytearray(1000))
        comm.Bsend(a, right); comm.Recv(b, left)""",
    "persistent requests": """
        rs = [comm.Send_init(a, right), comm.Recv_init(b, left)]
        for a[0] in range(3):
            MPI.Prequest.Startall(rs); MPI.Request.Waitall(rs)""",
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
    assert (found["findings"], found["notes"]) == ([], [])


def test_other_output_is_a_note_and_each_run_gets_the_input(check, cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("typed\n"))
    found = check(f"import sys\n{GATHER}print(input(), sys.argv[1], {PAIR})", "--args", "'a b'")
    (note,) = found["notes"]
    assert (found["findings"], found["orders"], found["exhaustive"]) == ([], 2, True)
    assert "- node 0: typed a b [1, 2]\n  + node 0: typed a b [2, 1]" in note["story"]
    monkeypatch.setattr("sys.stdin", io.StringIO("typed\n"))
    assert "typed a b [2, 1]" in cli(*shlex.split(note["replay"])[1:]).out
