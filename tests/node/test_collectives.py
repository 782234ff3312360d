import operator

import numpy as np
import pytest

from ncube_sim import Machine, simulate

MACHINE = Machine(alpha=100, t_c=1)


@pytest.mark.parametrize(("p", "root"), [(p, root) for p in (1, 2, 4, 8) for root in range(p)])
def test_every_size_and_root(p, root):
    letters = list("abcdefgh"[:p])

    async def main(node):
        mine, is_root = letters[node.rank], node.rank == root
        await node.barrier()
        assert await node.bcast(mine, root) == letters[root]
        assert await node.reduce(mine, operator.add, root) == (
            "".join(letters) if is_root else None
        )
        assert await node.allreduce(mine) == "".join(letters)
        assert await node.scan([mine], operator.iadd) == letters[: node.rank + 1]
        assert await node.gather(mine, root) == (letters if is_root else None)
        assert await node.allgather(mine) == letters
        assert await node.scatter(letters if is_root else None, root) == mine
        return await node.alltoall([mine + other for other in letters])

    assert simulate(main, p, MACHINE).values == [[a + b for a in letters] for b in letters]


@pytest.mark.parametrize(
    ("call", "time", "messages"),
    [
        (lambda node: node.barrier(), 300, 24),
        (lambda node: node.bcast(1, root=5), 324, 7),
        (lambda node: node.bcast(1, nbytes=None if node.rank else 50), 450, 7),
        (lambda node: node.reduce(1, root=2), 324, 7),
        (lambda node: node.allreduce(1), 324, 24),
        (lambda node: node.scan(1), 324, 24),
        (lambda node: node.gather(1), 300 + 8 * (1 + 2 + 4), 7),
        (lambda node: node.allgather(1, nbytes=10), 300 + 10 * (1 + 2 + 4), 24),
        (lambda node: node.scatter([1] * 8), 300 + 8 * (4 + 2 + 1), 7),
        (lambda node: node.scatter([1] * 8, nbytes=None if node.rank else 2), 314, 7),
        (lambda node: node.alltoall([1] * 8), 300 + 8 * 4 * 3, 24),
    ],
)
def test_exact_cost_on_eight_nodes(call, time, messages):
    run = simulate(call, 8, MACHINE)
    assert (run.time, run.messages) == (time, messages)


@pytest.mark.parametrize(
    ("op", "expected"), [("sum", [10, 6]), ("prod", [24, 0]), ("min", [1, 0]), ("max", [4, 3])]
)
def test_named_operations_work_on_numbers_and_arrays(op, expected):
    async def main(node):
        pair = await node.allreduce(np.array([node.rank + 1, 3 - node.rank]), op)
        return pair.tolist(), await node.allreduce(node.rank + 1, op)

    assert simulate(main, 4, MACHINE).values == [(expected, expected[0])] * 4


def test_no_tag_or_wildcard_meets_a_collectives_messages():
    async def main(node):
        if node.rank == 0:
            await node.bcast("collective")
            for tag in (0, "bcast", "<bcast>"):
                await node.send(tag, 1, tag)
            return None
        posted = node.irecv()
        return [
            await node.recv(),
            await node.recv(0, "<bcast>"),
            await posted.wait(),
            await node.bcast(),
        ]

    assert simulate(main, 2, MACHINE).values[1] == ["bcast", "<bcast>", 0, "collective"]


def test_numpy_booleans_are_counted_like_pythons():
    run = simulate(lambda node: node.allreduce(np.float64(node.rank) > 0), 4, MACHINE)
    assert run.values == [3] * 4
