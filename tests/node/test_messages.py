"""What a receive gets: matching, wildcards, requests and copies."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncube_sim import HOST, Machine, simulate

MACHINE = Machine(alpha=100, t_c=1)


@dataclass
class Pair:
    left: np.ndarray
    right: int


@pytest.mark.parametrize(
    ("payload", "size"),
    [
        (None, 0),
        (3, 8),
        (2.5, 8),
        ("né", 3),
        (b"abc", 3),
        ([1, (2, 3)], 24),
        ({"ab": 1.0}, 10),
        (np.zeros((3, 5), np.int16), 30),
        (np.float32(1), 4),
        (Pair(np.zeros(4, np.int8), 1), 12),
    ],
)
def test_size_comes_from_the_payload(payload, size):
    async def main(node):
        await node.sendrecv(payload, 0)

    assert simulate(main, 1, MACHINE).bytes == size


def test_the_receiver_gets_the_payload_as_it_was_when_sent():
    async def main(node):
        if node.rank == 1:
            return await node.recv()
        payload = ([1], {"key": np.arange(2)}, Pair(np.arange(2), 0))
        await node.send(payload, 1)
        payload[0].append(2)
        payload[1]["key"][:] = payload[2].left[:] = 9
        return None

    listed, mapped, pair = simulate(main, 2, MACHINE).values[1]
    assert (listed, mapped["key"].tolist(), pair.left.tolist()) == ([1], [0, 1], [0, 1])


@given(st.lists(st.tuples(st.integers(1, 3), st.sampled_from([0, 1, "a"])), max_size=12), st.data())
def test_a_receive_takes_the_earliest_arrival_that_matches(messages, data):
    left, patterns, expected = dict(enumerate(messages)), [], []
    while left:
        source, tag = left[data.draw(st.sampled_from(list(left)))]
        pattern = data.draw(
            st.sampled_from([(source, tag), (source, None), (None, tag), (None, None)])
        )
        matching = (
            k
            for k, m in left.items()
            if all(a in (None, b) for a, b in zip(pattern, m, strict=True))
        )
        patterns.append(pattern)
        expected.append(next(matching))
        del left[expected[-1]]
    style = data.draw(st.sampled_from(["late", "early", "posted"]))

    async def main(node):
        for number, (source, tag) in enumerate(messages):
            if source == node.rank:
                await node.compute(seconds=1000 * number - node.now)
                await node.send(number, 0, tag)
        if node.rank:
            return None
        if style == "posted":
            requests = [node.irecv(*pattern) for pattern in patterns]
            return [await request.wait() for request in reversed(requests)][::-1]
        await node.compute(seconds=10**6 if style == "late" else 0)
        return [await node.recv(*pattern) for pattern in patterns]

    assert simulate(main, 4, MACHINE).values[0] == expected


def test_a_posted_receive_comes_before_a_later_blocking_one():
    async def main(node):
        if node.rank == 0:
            for word in ("first", "second"):
                request = await node.isend(word, 1)
                assert await request.wait() is None
            return None
        request = node.irecv(0)
        early = await request.test()
        return early, await node.recv(0), await request.test(), await request.wait()

    assert simulate(main, 2, MACHINE).values[1] == (
        (False, None),
        "second",
        (True, "first"),
        "first",
    )


def test_simultaneous_arrivals_keep_the_order_in_which_they_were_scheduled():
    async def main(node):
        if node.rank == 0:
            return [await node.recv() for _ in range(3)]
        return await node.send(node.rank, 0) if node.rank in (1, 2, 4) else None

    assert simulate(main, 8, MACHINE).values[0] == [1, 2, 4]


def test_a_probe_names_the_host_so_that_a_reply_reaches_it():
    async def main(node):
        status = await node.probe()
        await node.send(await node.recv() + 1, status.source)

    async def host(node):
        return await node.sendrecv(1, np.int64(0))

    assert simulate(main, 1, MACHINE, host=host).host_value == 2
    assert pickle.loads(pickle.dumps(HOST)) is HOST


def test_a_payload_that_refers_to_itself_travels():
    ring = [1]
    ring.append(ring)
    arrived = simulate(lambda node: node.bcast(ring), 2).values[1]
    assert arrived[1] is arrived is not ring
