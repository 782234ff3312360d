"""A script's long messages, vector forms and lower-case collectives, with times derived by hand.

Unless a test says otherwise, a message of b bytes takes 100 + b seconds, and a rank has one port.
"""

import pickle
import re
import textwrap

import pytest

from ncube_sim import Machine, critical_path, explain, load_machine, run_program
from ncube_sim.machine.algorithm_choice import AlgorithmChoice
from ncube_sim.machine.algorithms import ALGORITHMS, LIBRARIES, VECTOR_FORMS

PLAIN = Machine(100, 1, topology="complete", ports=1, eager_limit=500, t_poll=1, cpu_factor=1)
HEAD = """\
from time import sleep; import numpy as np; from mpi4py import MPI; comm = MPI.COMM_WORLD
rank, p, long = comm.rank, comm.size, bytearray(1000)
"""
T, SIZE, ONE = 1100, 108, 100 + len(pickle.dumps(1, 5))  # a long message, a size, and a pickled 1


@pytest.fixture
def run(write):
    def run(body, p=2, machine=PLAIN, compute="none", **changes):
        path = write("mine.py", HEAD + textwrap.dedent(body).lstrip("\n"))
        how = {"compute": compute, "reference": False, "trace": True}
        return run_program(path, p=p, machine=load_machine(machine).replace(**changes), **how).run

    return run


def pair(sender, receiver):
    return f"if rank == 0:\n    {sender}\nelse:\n    {receiver}"


SENDS = "comm.Send(long, 1)", "comm.Isend(long, 1).Wait()", "comm.Ssend(long, 1)"
SENDS += ("r = comm.Send_init(long, 1); r.Start(); r.Wait()",)
RECEIVES = "comm.Recv(long)", "comm.Irecv(long).Wait()", "comm.Probe(); comm.Recv(long)"
RECEIVES += ("r = comm.Recv_init(long); r.Start(); r.Wait()",)


@pytest.mark.parametrize("late", [0, 5000])
@pytest.mark.parametrize(("send", "receive"), list(zip(SENDS, RECEIVES, strict=True)))
def test_a_long_message_takes_as_long_when_its_receive_is_late(run, send, receive, late):
    assert run(pair(send, f"sleep({late}); {receive}")).finish_times == [late + T] * 2


@pytest.mark.parametrize("limit", [None, 1000])
def test_a_short_message_travels_before_its_receive(run, limit):
    body = pair("comm.Send(long, 1)", "sleep(5000); comm.Recv(long)")
    assert run(body, eager_limit=limit).finish_times == [0, 5000]


def test_a_buffered_send_returns_but_its_bytes_wait(run):
    body = pair(
        "MPI.Attach_buffer(bytearray(2000)); comm.Bsend(long, 1)", "sleep(50); comm.Recv(long)"
    )
    assert run(body).finish_times == [0, 50 + T]


def test_a_send_is_not_complete_before_the_receiver_has_copied_it(run):
    assert run(pair(SENDS[0], RECEIVES[0]), recv_byte_share=1).finish_times == [T, T]


def test_a_ping_pong_keeps_its_time(run):
    body = pair("comm.Send(long, 1); comm.Recv(long)", "comm.Recv(long); comm.Send(long, 0)")
    machine = PLAIN.replace(send_alpha_share=0.4, recv_alpha_share=0.4, t_flight=7, t_copy=0.5)
    times = [run(body, machine=machine, eager_limit=limit).time for limit in (500, None)]
    assert times == [2 * (T + 7 + 500)] * 2


@pytest.mark.parametrize(
    ("sender", "receiver", "times"),
    [
        ("r = comm.Isend(long, 1); sleep(5000); r.Wait()", "comm.Recv(long)", [5000, T]),
        (
            "comm.Send(long, 1)",
            "sleep(9); r = comm.Irecv(long); sleep(5000); r.Wait()",
            [9 + T, 5009],
        ),
        (
            "sleep(9); comm.Send(long, 1)",
            "r = comm.Irecv(long); sleep(5000); r.Wait()",
            [5000 + T] * 2,
        ),
    ],
)
def test_bytes_move_beside_computing_but_start_only_in_a_call(run, sender, receiver, times):
    assert run(pair(sender, receiver)).finish_times == times


def test_measured_computing_comes_before_the_receive_that_follows_it(run, cpu):
    body = pair("comm.Send(long, 1)", "work(300); r = comm.Irecv(long); work(5000); r.Wait()")
    times = run("from json import work\n" + body, compute="measured").finish_times
    assert times == pytest.approx([300 + T, 5300])


def test_a_long_message_does_not_overtake_a_short_one(run):
    sender = "comm.Send(bytes(10), 1); comm.Send(long, 1)"
    receiver = "s = MPI.Status(); comm.Recv(long, status=s); assert s.count == 10; comm.Recv(long)"
    assert run(pair(sender, receiver)).time == 110 + T


def test_a_receive_whose_bytes_are_on_their_way_is_not_cancelled(run):
    receiver = "sleep(1); r, s = comm.Irecv(long), MPI.Status(); r.Cancel(); r.Wait(s)"
    assert run(pair("comm.Send(long, 1)", f"{receiver}; assert not s.cancelled")).time == 1 + T


CHAIN = """
    up, down = rank + 1 if rank + 1 < p else MPI.PROC_NULL, rank - 1 if rank else MPI.PROC_NULL
    {}
"""


def test_blocking_sends_along_a_halo_form_a_chain_and_the_verdict_says_so(run):
    chain = run(CHAIN.format("comm.Send(long, up); comm.Recv(long, down)"), p=8)
    assert chain.time == 7 * T
    assert re.search(r"form a chain: at \S*mine.py:4,", explain(chain).verdict)
    assert "So 7 messages travel one after another" in explain(chain).verdict
    for others, time in [
        ("comm.Sendrecv_replace(long, up, source=down)", T),
        ("comm.Recv(long, down); comm.Send(long, up)", 7 * T),  # each needs the one before
    ]:
        other = run(CHAIN.format(others), p=8)
        assert (other.time, "chain" in explain(other).verdict) == (time, False)


@pytest.mark.parametrize("call", ["comm.Bcast(long)", "comm.Ibcast(long).Wait()"])
def test_a_collective_waits_for_its_late_receiver(run, call):
    assert run(f"sleep(5000 * rank); {call}").finish_times == [5000 + T] * 2


BLOCKS = "ones = np.ones(p, 'i'); own, all_ = np.ones(1), np.ones(p)\n"


@pytest.mark.parametrize(
    ("call", "time"),
    [
        ("comm.Gatherv(own, (all_, ones))", 7 * SIZE),
        ("comm.Scatterv((all_, ones), own)", 7 * SIZE),
        ("comm.Alltoallv((all_, ones), (all_.copy(), ones))", 7 * SIZE),
        ("comm.Allgatherv(own, (all_, ones))", 3 * 100 + 7 * 8),
        ("ones[1:-1] = 0; comm.Gatherv(own[: ones[rank]], (all_, ones))", SIZE),
        ("comm.bcast(1)", 3 * (SIZE + ONE)),
        ("comm.scatter([1] * p)", 3 * 100 + 7 * 8 + 7 * ONE),
        ("comm.allgather(1)", 6 * 100 + 7 * (8 + ONE - 100)),
        ("comm.alltoall([1] * p)", 3 * (100 + 4 * 8) + 7 * ONE),
        ("comm.reduce(1)", 3 * (SIZE + ONE)),
        ("comm.reduce(1, root=5)", 4 * (SIZE + ONE)),
        ("comm.allreduce(1)", 6 * (SIZE + ONE)),
        ("comm.scan(1)", 3 * (SIZE + ONE)),
        ("comm.exscan(1)", 3 * (SIZE + ONE)),
    ],
)
def test_vector_and_lower_case_collectives_take_mpichs_and_mpi4pys_steps(run, call, time):
    assert run(BLOCKS + call, p=8, mpi_library="mpich").time == time


def test_gather_moves_the_sizes_and_then_the_pickles(run):
    assert run("comm.gather(1)").time == SIZE + ONE
    many = run("comm.gather(1)", p=256, mpi_library="mpich")
    assert (many.messages, many.time > 255 * ONE) == (2 * 255, True)


def test_neighbours_swap_sizes_and_then_pickles(run):
    body = "grid = comm.Create_cart([p]); start = MPI.Wtime(); grid.neighbor_allgather(1)\n"
    run(body + f"assert MPI.Wtime() - start == {SIZE + ONE}")


def test_a_pickle_is_never_cut_into_pieces(run):
    nbytes = len(pickle.dumps(bytes(1000), 5))
    time = run("comm.allreduce(bytes(1000), MPI.MAX)", p=4, mpi_library="mpich").time
    assert time == 4 * (SIZE + 100 + nbytes)


@pytest.mark.parametrize(
    ("changes", "time"),
    [
        ({}, 7 * SIZE),
        ({"algorithms": {"gather": "binomial"}}, 356),
        ({"algorithms": {"gather": "binomial"}, "mpi_library": "mpich"}, 7 * SIZE),
        ({"algorithms": {"gatherv": "binomial"}, "mpi_library": "mpich"}, 356),
    ],
)
def test_who_chooses_a_vector_forms_algorithm(run, changes, time):
    assert run(BLOCKS + "comm.Gatherv(own, (all_, ones))", p=8, **changes).time == time


@pytest.mark.parametrize(
    ("library", "collective", "nbytes", "ranks", "nodes", "algorithm"),
    [
        ("mpich", "allgather", 1024, 96, 96, "ring"),
        ("mpich", "allgather", 512, 96, 96, "bruck"),
        ("mpich", "allgather", 1024, 128, 128, "recursive-doubling"),
        ("mpich", "bcast", 2**20, 4, 4, "binomial"),
        ("mpich", "bcast", 2**20, 8, 8, "scatter-allgather"),
        ("mpich", "bcast", 2**16, 256, 4, "leaders-binomial"),
        ("mpich", "allreduce", 120, 16, 16, "recursive-doubling"),
        ("mpich", "allreduce", 128, 16, 16, "recursive-halving"),
        ("mpich", "allreduce", 128, 1024, 16, "leaders-recursive-halving"),
        ("mpich", "alltoall", 8, 4, 4, "linear"),
        ("open-mpi", "allreduce", 16384, 256, 256, "recursive-halving"),
        ("open-mpi", "allreduce", 8, 16, 16, "recursive-doubling"),
        ("open-mpi", "alltoallv", 8, 64, 64, "pairwise"),
    ],
)
def test_the_libraries_choose_by_size_and_ranks(
    library, collective, nbytes, ranks, nodes, algorithm
):
    choice = AlgorithmChoice(Machine(0, 0, mpi_library=library))
    assert choice.for_call(collective, nbytes, ranks, nodes) == algorithm


@pytest.mark.parametrize(
    ("op", "time"), [("MPI.SUM", 2 * (200 + 288)), ("MPI.Op.Create(lambda *_: 0)", 2 * 484)]
)
def test_mpich_does_not_cut_a_value_for_a_users_op(run, op, time):
    body = f"comm.Allreduce(MPI.IN_PLACE, np.ones(48), {op})"
    found = run(body, p=4, mpi_library="mpich")
    assert (found.time, found.messages) == (time, 16 if op == "MPI.SUM" else 8)


VECTORS = """
    counts = np.array([(3 * r + 1) % 4 * 40 for r in range(p)])
    own, whole = np.full(counts[rank], rank + 0.0), np.repeat(np.arange(p) + 0.0, counts)
    for root in (0, p - 1):
        comm.Gatherv(own, [came := 0 * whole, counts], root)
        assert rank != root or (came == whole).all()
        comm.Iscatterv([whole, counts], came := 0 * own, root).Wait()
        assert (came == own).all() and comm.scatter(range(p), root) == rank
        assert comm.gather(rank, root) == (list(range(p)) if rank == root else None)
        assert comm.reduce([rank], root=root) == (list(range(p)) if rank == root else None)
    comm.Allgatherv(own, [came := 0 * whole, counts])
    assert (came == whole).all() and comm.allgather("x" * 300 * rank)[-1] == "x" * 300 * (p - 1)
    comm.Alltoallv([np.tile(own, p), [len(own)] * p], [came := 0 * whole, counts])
    assert (came == whole).all() and comm.alltoall([rank] * p) == list(range(p))
    assert (comm.scan([rank]), comm.exscan([rank]) or []) == ([*range(rank + 1)], [*range(rank)])
"""


@pytest.mark.parametrize("p", [1, 5, 8])
@pytest.mark.parametrize("turn", range(5))
def test_vector_forms_give_the_right_blocks_with_every_algorithm(run, p, turn):
    chosen = {name: (ALGORITHMS[name] * 3)[turn] for name in VECTOR_FORMS}
    trace = run(VECTORS, p=p, algorithms=chosen).trace
    assert sum(critical_path(trace).parts_ps.values()) == trace.time_ps


@pytest.mark.parametrize("library", LIBRARIES)
def test_every_choice_of_a_library_is_an_algorithm_of_ours(library):
    choice = AlgorithmChoice(Machine(0, 0, mpi_library=library))
    for collective, known in ALGORITHMS.items():
        for ranks in (each * 2**k for k in range(13) for each in (1, 3)):
            for nodes in {ranks, -(-ranks // 4)}:
                sizes = 0, *(2**k for k in range(24))
                assert {choice.for_call(collective, b, ranks, nodes) for b in sizes} <= set(known)
