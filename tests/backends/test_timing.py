"""Exact simulated times. With these machines, a 10-byte message takes 110 seconds a hop."""

import numpy as np
import pytest

from ncube_sim import HOST, Machine, Operation, SimulationWarning, simulate

PLAIN = Machine(alpha=100, t_c=1, t_poll=7)
CUT = PLAIN.replace(routing="cut-through", t_hop=3)


def arrivals(sends, p, machine=PLAIN):
    """When each of the messages (start, source, dest, nbytes) is received."""

    async def main(node):
        for tag, (start, source, dest, nbytes) in enumerate(sends):
            if source == node.rank:
                await node.compute(seconds=max(0, start - node.now))
                await node.send(None, dest, tag, nbytes)
        times = {}
        for _ in range(sum(dest == node.rank for _, _, dest, _ in sends)):
            status = await node.probe()
            await node.recv(status.source, status.tag)
            times[status.tag] = node.now
        return times

    found = {
        tag: time for times in simulate(main, p, machine).values for tag, time in times.items()
    }
    return [found[tag] for tag in range(len(sends))]


def test_the_example_of_the_manual():
    async def main(node):
        total = node.rank
        for d in range(node.dim):
            await node.send(total, node.neighbor(d), tag=d, nbytes=8)
            total += await node.recv(node.neighbor(d), tag=d)
            await node.compute(seconds=1e-6)
        return total

    run = simulate(main, p=8, machine=Machine(alpha=1e-4, t_c=1e-6))
    assert (run.values, run.time, run.messages, run.bytes) == ([28] * 8, 327e-6, 24, 192)


@pytest.mark.parametrize(
    ("machine", "dest", "time"),
    [(PLAIN, 0, 0), (PLAIN, 4, 110), (PLAIN, 7, 330), (CUT, 4, 110), (CUT, 7, 116)],
)
def test_hops(machine, dest, time):
    assert arrivals([(0, 0, dest, 10)], 8, machine) == [time]


def test_a_link_carries_one_message_at_a_time():
    assert arrivals([(0, 0, 1, 10), (0, 0, 1, 0), (0, 0, 2, 0)], 4) == [110, 210, 100]


def test_the_two_directions_are_independent():
    assert arrivals([(0, 0, 1, 10), (0, 1, 0, 10)], 2) == [110, 110]


def test_a_link_serves_in_order_of_arrival_at_that_link():
    # 0 -> 3 goes by way of 1, where it arrives at 110. A message sent later can be there first.
    assert arrivals([(0, 0, 3, 10), (109, 1, 3, 10)], 4) == [329, 219]
    assert arrivals([(0, 0, 3, 10), (111, 1, 3, 10)], 4) == [220, 330]
    assert arrivals([(0, 0, 3, 10), (0, 2, 3, 500)], 4) == [220, 600]


def test_cut_through_contends_too():
    assert arrivals([(0, 0, 3, 10), (2, 1, 3, 10)], 4, CUT) == [222, 112]
    assert arrivals([(0, 0, 3, 10), (4, 1, 3, 10)], 4, CUT) == [113, 223]


@pytest.mark.parametrize("machine", [PLAIN, CUT, PLAIN.replace(forward_byte_share=1)])
def test_a_short_message_never_overtakes_a_long_one(machine):
    first, second = arrivals([(0, 0, 7, 1000), (0, 0, 7, 0)], 8, machine)
    assert first < second


def test_cpu_shares_are_part_of_the_message_time_and_cannot_overlap():
    machine = PLAIN.replace(send_alpha_share=0.2, recv_alpha_share=0.3, recv_byte_share=1)

    async def main(node, busy):
        if node.rank == 0:
            await node.send(None, 1, nbytes=10)
        else:
            await node.compute(seconds=busy)
            await node.recv()

    assert simulate(main, 2, machine, inputs=[0, 0]).finish_times == [20, 110]
    assert simulate(main, 2, machine, inputs=[0, 500]).finish_times == [20, 540]
    assert simulate(main, 2, PLAIN, inputs=[0, 500]).finish_times == [0, 500]


def test_forwarding_interrupts_the_node_on_the_way():
    async def main(node):
        if node.rank == 0:
            await node.send(None, 3, nbytes=10)
        elif node.rank == 3:
            await node.recv()
        else:
            await node.compute(seconds=400)

    run = simulate(main, 4, PLAIN.replace(forward_alpha_share=0.5))
    assert run.finish_times == [0, 450, 400, 220]


@pytest.mark.parametrize(
    ("machine", "time"),
    [
        (PLAIN, 110),
        (PLAIN.replace(recv_alpha_share=0.5), 60 + 4 * 50),
        (PLAIN.replace(host_alpha=1000, host_t_c=2), 1020),
    ],
)
def test_the_host_has_a_link_to_each_node_and_one_cpu(machine, time):
    async def main(node):
        await node.send(node.rank, HOST, nbytes=10)

    async def host(node):
        return [await node.recv() for _ in range(node.size)]

    run = simulate(main, 4, machine, host=host)
    assert (run.time, run.host_value) == (time, [0, 1, 2, 3])


def test_the_host_sends_one_message_at_a_time():
    async def main(node):
        await node.recv(HOST)

    async def host(node):
        for rank in range(node.size):
            await node.send(None, rank, nbytes=10)

    run = simulate(main, 4, PLAIN.replace(send_alpha_share=0.4), host=host)
    assert run.finish_times == [110, 150, 190, 230]


def test_operations_become_instructions_and_then_time():
    cheap, dear = Operation("cheap", 2), Operation("dear", 10)

    async def main(node):
        await node.compute({cheap: 1000, dear: np.int64(10)}, instructions=100, seconds=1e-3)
        await node.compute({"dear": 2})

    machine = Machine(0, 0, mips=2, costs={"dear": 50}, host_speed=0.5)
    assert simulate(main, 1, machine).time == 2350e-6
    assert simulate(main, 1, machine, host=main).time == 3700e-6


def test_the_clock_is_exact():
    async def main(node):
        for _ in range(1000):
            await node.compute(seconds=0.001)

    assert simulate(main, 1).time == 1


def test_polling_lets_time_advance():
    async def main(node):
        if node.rank == 0:
            return await node.send("x", 1, "tag", nbytes=10)
        while (status := await node.iprobe()) is None:
            pass
        return status, node.now, await node.recv()

    assert simulate(main, 2, PLAIN).values[1] == ((0, "tag", 10), 112, "x")


def test_memory_counts_input_holdings_and_queued_messages():
    async def main(node, share):
        node.hold("scratch", 500)
        node.hold("scratch", 30)
        if node.rank == 0:
            for _ in range(3):
                await node.send(bytes(400), 1)
        else:
            await node.compute(seconds=10_000)
            for _ in range(3):
                await node.recv()

    with pytest.warns(SimulationWarning, match="node 1 needs 1.299 KiB and has 1 KiB"):
        run = simulate(main, 2, PLAIN.replace(memory="1KiB"), inputs=[bytes(100)] * 2)
    assert (run.peak_memory, run.fits_memory) == ([600, 1330], False)


def test_pickling_is_shared_between_the_two_ends():
    async def main(node):
        await (node.recv(0) if node.rank else node.send(None, 1, nbytes=4))

    run = simulate(main, 2, Machine(10, 0, pickle_alpha=2, pickle_t_c=1))
    assert run.finish_times == [3, 16]


def test_rounding_never_lets_the_two_ends_shares_exceed_the_message():
    async def main(node):
        await (node.recv(0) if node.rank else node.send(None, 1))

    machine = Machine(3e-12, 0, send_alpha_share=0.5, recv_alpha_share=0.5)
    assert simulate(main, 2, machine).finish_times == [1e-12, 3e-12]
