"""Subcubes, splits and grids, and the further calls that they came with."""

import pytest

from ncube_sim import NOBODY, Deadlock, Machine, Status, critical_path, simulate

MACHINE = Machine(alpha=100, t_c=1)


def test_a_subcube_is_free_and_has_its_own_ranks():
    async def main(node):
        half = node.subcube([2, 0])
        return half.rank, half.size, node.now, await half.allgather(node.rank)

    values = simulate(main, 7, MACHINE).values
    assert values[4] == (2, 4, 0, [0, 1, 4, 5])
    assert values[3] == (1, 3, 0, [2, 3, 6])


def test_split_orders_by_key_and_then_rank_and_pays_an_allgather():
    async def main(node):
        team = await node.split(None if node.rank == 7 else node.rank % 2, key=-(node.rank // 4))
        return node.now, team and await team.allgather(node.rank)

    values = simulate(main, 8, MACHINE).values
    assert [ranks for _, ranks in values] == [[4, 6, 0, 2], [5, 1, 3]] * 3 + [[4, 6, 0, 2], None]
    assert max(time for time, _ in values) == 3 * 100 + 7 * 16


def test_no_groups_message_matches_anothers():
    async def main(node):
        groups = [node, node.subcube([0]), node.grid([2]), await node.split(0), await node.split(0)]
        posted = groups[2].irecv()
        for index, group in enumerate(groups):
            await group.send(index, 1 - group.rank, tag=7)
        got = [await groups[index].recv_status() for index in (4, 3, 1, 0)]
        return [payload for payload, _ in got], got[0][1], await posted.wait()

    assert simulate(main, 2, MACHINE).values[0] == ([4, 3, 1, 0], Status(1, 7, 8), 2)


@pytest.mark.parametrize(
    ("topology", "shape"),
    [("hypercube", (8, 4)), ("hypercube", (16,)), ("torus", (4, 3)), ("ring", (5,))],
)
def test_a_grids_neighbours_are_one_hop_apart(topology, shape):
    async def main(node):
        grid, seen = node.grid(shape, periodic=True), []
        for axis in range(len(shape)):
            source, dest = grid.shift(axis, 1)
            seen.append(await grid.sendrecv(grid.coords, dest, source))
        return grid.rank, grid.coords, seen

    run = simulate(main, shape[0] * (*shape, 1)[1], MACHINE.replace(topology=topology), trace=True)
    assert sum(event.kind == "hop" for event in run.trace.events) == run.messages
    for rank, coords, seen in run.values:
        assert rank == (coords[0] * shape[1] + coords[1] if len(shape) > 1 else coords[0])
        assert seen[0] == ((coords[0] - 1) % shape[0], *coords[1:])


def test_nobody_lies_beyond_an_edge():
    async def main(node):
        grid = node.grid((2, 3), periodic=(True, False))
        source, dest = grid.shift(axis=1, by=2)
        got = await grid.sendrecv(grid.rank, dest, source)
        return source is NOBODY, dest is NOBODY, got, await grid.irecv(NOBODY).wait()

    run = simulate(main, 6, MACHINE)
    assert run.values[3:] == [
        (True, False, None, None),
        (True, True, None, None),
        (False, True, 3, None),
    ]
    assert run.messages == 2


@pytest.mark.parametrize(("late", "returns"), [(0, 208), (500, 600)])
def test_ssend_returns_a_start_up_after_the_match(late, returns):
    async def main(node):
        if node.rank == 0:
            return await node.ssend(1, 1)
        await node.compute(seconds=late)
        return await node.recv()

    run = simulate(main, 2, MACHINE, trace=True)
    assert (run.values, run.finish_times[0]) == ([None, 1], returns)
    assert sum(critical_path(run.trace).parts_ps.values()) == run.trace.time_ps


def test_two_ssends_deadlock_unless_a_receive_is_posted():
    async def main(node, post):
        request = node.irecv() if post else None
        await node.ssend(node.rank, node.neighbor(0))
        return await (request.wait() if post else node.recv())

    run = simulate(main, 2, MACHINE, inputs=[True] * 2, trace=True)
    assert (run.values, run.time) == ([1, 0], 208)
    assert critical_path(run.trace).parts_ps["start-up"] == 200 * 10**12
    with pytest.raises(Deadlock, match="node 0 waits for node 1 to receive its message"):
        simulate(main, 2, MACHINE, inputs=[False] * 2)


def test_waitany_takes_requests_as_they_complete_without_polling():
    async def main(node):
        if node.rank:
            await node.compute(seconds=1000 * (4 - node.rank))
            return await node.send(node.rank, 0)
        requests = [node.irecv(source) for source in (1, 2, 3)]
        first = await node.waitany(requests), node.now
        await node.compute(seconds=9000)
        return first, await node.waitany(requests), await node.waitall(requests)

    machine = MACHINE.replace(topology="complete")
    assert simulate(main, 4, machine).values[0] == (((2, 3), 1108), (1, 2), [1, 2, 3])


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("node.grid((4, 4))", "shape (4, 4) has 16 nodes, but there are 6; choose sides"),
        ("node.grid((6 ** 0.5,) * 2)", "try math.isqrt"),
        ("node.grid((2, 3)).shift(2)", "no axis 2"),
        ("await node.grid((2, 3)).along(1).send(1, 4)", "destination 4 is outside the group"),
        ("await node.subcube([0]).bcast(1, root=node.rank % 2)", "the root of bcast in subcube"),
        ("node.neighbor(1)", "rank 4 has no neighbor in dimension 1, since 6 is not"),
        ("await node.allreduce(1, algorithm='fast')", "choose from recursive-doubling"),
        ("await node.waitany([])", "needs an unfinished request"),
        ("await node.subcube([0]).recv(0, 5)", "with tag 5 in subcube([0])@0"),
    ],
)
def test_bad_input_gets_its_line_and_the_way_out(cli, write, line, said):
    outcome = cli("run", write("mine.py", f"async def main(node):\n    {line}").name, "-p", 6)
    assert (outcome.status, "mine.py:2" in outcome.err) == (1, True)
    assert said in outcome.err
