import operator

import numpy as np
import pytest

from ncube_sim import Machine, ProgramError, simulate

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


@pytest.mark.parametrize("p", [1, 2, 4])
@pytest.mark.parametrize("op", ["max", "sum", operator.iadd])
def test_no_result_aliases_an_argument_and_no_op_changes_one(p, op):
    async def main(node):
        mine = np.ones(2)
        results = [
            await node.bcast(mine),
            await node.reduce(mine, op),
            await node.allreduce(mine, op),
            await node.scan(mine, op),
            await node.scatter([mine] * p),
            *(await node.gather(mine) or ()),
            *await node.allgather(mine),
            *await node.alltoall([mine] * p),
        ]
        return mine.tolist(), any(np.shares_memory(mine, each) for each in results)

    assert simulate(main, p, MACHINE).values == [([1, 1], False)] * p


def test_each_gathered_value_stays_as_it_was():
    async def main(node):
        x, seen = [0], []
        for _ in range(3):
            x[0] += 1
            seen.append(await node.gather(x))
        return seen

    assert simulate(main, 2, MACHINE).values[0] == [[[1], [1]], [[2], [2]], [[3], [3]]]


@pytest.mark.parametrize("op", ["min", "max"])
@pytest.mark.parametrize("where", range(4))
def test_nan_wins_wherever_it_is(op, where):
    async def main(node):
        mine = float("nan") if node.rank == where else float(node.rank)
        node.report(worst=mine)
        return await node.allreduce(mine, op), *await node.allreduce((mine, node.rank), op)

    run = simulate(main, 4, MACHINE)
    assert {repr(each) for each in run.values} == {f"(nan, nan, {where})"}
    assert np.isnan(run.metrics["worst"])


def test_nan_is_shown_as_nan(cli, write, tmp_path):
    write("mine.py", "async def main(node): return [float('nan'), float('inf')][node.rank]")
    assert "[nan, inf]" in cli("run mine.py -p 2 --answer out.csv").out
    assert (tmp_path / "out.csv").read_text().split()[1:] == ["0,nan", "1,inf"]


@pytest.mark.parametrize("p", [1, 4])
def test_arrays_of_booleans_are_counted(p):
    async def main(node):
        flags = np.array([True, False])
        return repr([(await call(flags)).tolist() for call in (node.allreduce, node.scan)])

    assert simulate(main, p, MACHINE).values == [repr([[p, 0], [r + 1, 0]]) for r in range(p)]


def test_a_mapping_gives_its_values_by_rank():
    async def main(node):
        return await node.scatter({1: "b", 0: "a"}), await node.alltoall({1: node.rank, 0: "z"})

    assert simulate(main, 2, MACHINE).values == [("a", ["z", "z"]), ("b", [0, 1])]


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"a": 1, "b": 2}, "ranks, not 'a'"),
        ({1: 1, 2: 2}, "ranks, not 2"),
        ({4, 5}, "no such order"),
    ],
)
def test_values_without_an_order_by_rank_are_refused(values, said):
    for call in ("scatter", "alltoall"):
        with pytest.raises(ProgramError, match=said):
            simulate(lambda node, call=call: getattr(node, call)(values), 2)
