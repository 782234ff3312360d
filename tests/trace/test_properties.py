from collections import defaultdict
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_programs import machines, play, scripts

from ncube_sim import LimitReached, Machine, critical_path, simulate
from ncube_sim.trace.totals import totals

thorough = settings(max_examples=120)


def assert_tiled(trace):
    for lane in trace.lanes().values():
        assert not lane or lane[0].start_ps == 0
        assert all(a.start_ps <= a.end_ps == b.start_ps for a, b in pairwise(lane))
        assert (lane[-1].end_ps if lane else 0) == trace.time_ps


def assert_path_sums(trace):
    path = critical_path(trace)
    assert all(a.end_ps == b.start_ps for a, b in pairwise(path.steps))
    assert sum(path.parts_ps.values()) == trace.time_ps
    assert min(path.parts_ps.values()) >= 0


@thorough
@given(scripts(), machines)
def test_what_holds_of_every_trace(script, machine):
    run = play(script, machine, trace=True)
    trace = run.trace
    assert (run.time, run.finish_times) == (trace.time, play(script, machine).finish_times)
    assert trace == play(script, machine, trace=True).trace
    assert_tiled(trace)
    assert_path_sums(trace)
    assert sum(map(sum, totals(trace).times.values())) == (trace.p + 1) * trace.time_ps

    by_message, by_link = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for event in trace.events:
        if event.message is not None:
            by_message[event.message][event.kind].append(event)
        if event.kind == "hop":
            by_link[event.node, event.peer].append(event)
    assert len(by_message) == run.messages
    for hops in by_link.values():
        assert all(a.end_ps <= b.start_ps for a, b in pairwise(sorted(hops, key=lambda e: e[2:4])))
    for events in by_message.values():
        send, receive = events["send"][0], events["recv"]
        route = [send.node, *(hop.peer for hop in events["hop"])]
        assert route[-1] == receive[0].node == send.peer
        whole_cube = machine.topology == "hypercube" and trace.p.bit_count() == 1
        assert (
            -1 in route
            or not whole_cube
            or [a ^ b for a, b in pairwise(route)]
            == [1 << d for d in range(4) if (send.node ^ send.peer) >> d & 1]
        )
        assert receive[0].start_ps >= send.start_ps
        assert all(
            send.start_ps <= h.start_ps and h.end_ps <= receive[-1].end_ps for h in events["hop"]
        )


@thorough
@given(scripts(), machines, st.integers(1, 60), st.booleans())
def test_a_stopped_run_leaves_a_whole_trace(script, machine, limit, by_time):
    limits = {"max_time": limit * 2e-6} if by_time else {"max_events": limit}
    try:
        trace = play(script, machine, trace=True, **limits).trace
    except LimitReached as stopped:
        trace = stopped.trace
    assert_tiled(trace)
    assert_path_sums(trace)


@thorough
@given(scripts(styles=("recv", "irecv", "poll")), machines)
def test_halving_never_gains_more_than_the_path_allows(script, machine):
    trace = play(script, machine, trace=True).trace
    path = critical_path(trace)
    halved = {
        "start-up": machine.replace(
            alpha=machine.alpha / 2, host_alpha=machine.host_alpha and 3.5e-6
        ),
        "bytes": machine.replace(t_c=machine.t_c / 2),
    }
    for part, faster in halved.items():
        gained = trace.time_ps - play(script, faster, trace=True).trace.time_ps
        assert gained <= path.most_gained_ps(part) + len(
            path.steps
        )  # a picosecond of rounding each


@pytest.mark.parametrize("nap", [0, 9])
@pytest.mark.parametrize("shares", [{}, {"recv_byte_share": 0.5}])
def test_the_path_follows_a_message_that_was_polled_for(nap, shares):
    async def main(node):
        if node.rank:
            await node.compute(seconds=500)
            await node.send(None, 0, nbytes=200)
            return
        request = node.irecv(1)
        while not await request.test():
            await node.compute(seconds=nap)

    machine = Machine(103, 1, t_poll=1, **shares)
    run, faster = (simulate(main, 2, m, trace=True) for m in (machine, machine.replace(t_c=0.5)))
    path = critical_path(run.trace)
    assert_path_sums(run.trace)
    assert (path.parts_ps["start-up"], path.parts_ps["bytes"]) == (103e12, 200e12)
    assert 90 <= run.time - faster.time <= path.most_gained_ps("bytes") / 1e12 <= 110


@pytest.mark.parametrize("shares", [{}, {"recv_alpha_share": 0.5, "recv_byte_share": 0.25}])
def test_the_parts_of_a_path_with_a_queue(shares):
    async def main(node):
        if node.rank == 0:
            await node.compute(seconds=7)
            await node.send(None, 1, nbytes=40)
            await node.send(None, 3, nbytes=20)
        elif node.rank % 2:
            await node.recv()
            await node.compute(seconds=5)

    path = critical_path(simulate(main, 4, Machine(100, 1, **shares), trace=True).trace)
    seconds = {part: ps / 1e12 for part, ps in path.parts_ps.items()}
    assert seconds == {"computation": 12, "start-up": 200, "bytes": 40, "queueing": 140}
    assert path.most_gained_ps("start-up") == 240 * 10**12
