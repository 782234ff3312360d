"""The collectives on buffers. Their non-blocking and persistent forms are made from these.

Each names its buffers to the call's `Arguments`, and returns a message for each receive block.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

from ncube_sim.node.collectives.algorithms import by_name
from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.collectives.starting import begin
from ncube_sim.node.mistakes import MISPLACED_IN_PLACE
from ncube_sim.node.point_to_point import channel_of
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.collectives import vectors
from ncube_sim.scripts.mpi.collectives.arguments import Arguments, Slots
from ncube_sim.scripts.mpi.context import peer
from ncube_sim.scripts.mpi.data import buffers
from ncube_sim.scripts.mpi.data.buffers import Buffer, blocks_of, buffer_of
from ncube_sim.scripts.mpi.data.ops import SUM, Op, check_alike, items, on_buffers

Blocks = Callable[..., list[Buffer]]
Messages = Sequence[bytes]


def _in_place(spec: Any) -> bool:
    if type(spec) in (list, tuple):
        return spec[0] is c.IN_PLACE
    return spec is None or spec is c.IN_PLACE


def _all_in_place(call: Arguments, spec: Any) -> bool:
    """For a call in which all ranks work in place, or none does."""
    in_place = _in_place(spec)
    call.same("MPI.IN_PLACE", "MPI.IN_PLACE" if in_place else "a send buffer", MISPLACED_IN_PLACE)
    return in_place


def _root(call: Arguments, root: int) -> int:
    return peer(call.group, root, c.ERR_ROOT)


def _sent(call: Arguments, spec: Any, slots: Slots = None) -> Buffer:
    call.sends([buffer := buffer_of(spec)], slots)
    return buffer


def _received(call: Arguments, spec: Any, slots: Slots = None) -> Buffer:
    call.receives([buffer := buffer_of(spec, True)], slots)
    return buffer


async def Barrier(call: Arguments) -> Messages:
    await call.group.barrier()
    return []


async def Bcast(call: Arguments, buf: Any, root: int = 0) -> Messages:
    root = _root(call, root)
    if call.group.rank == root:
        data = _sent(call, buf).read()
        return [await call.group.bcast(data, root, len(data))]
    return [await call.group.bcast(None, root, _received(call, buf).nbytes)]


def _rearranging(blocks: Blocks) -> tuple[Any, ...]:
    """Gather, scatter, all-gather and all-to-all, for one way of cutting a buffer into blocks."""
    is_plain = blocks is blocks_of

    def slots(names: Sequence[int]) -> Slots:
        return None if is_plain else names

    async def gather(call: Arguments, sendbuf: Any, recvbuf: Any, root: int = 0) -> Messages:
        group, root = call.group, _root(call, root)
        if group.rank == root:
            call.receives(blocks(recvbuf, group.size, True), slots(range(group.size)))
        in_place = group.rank == root and _in_place(sendbuf)
        own = call.received[root] if in_place else _sent(call, sendbuf, slots([group.rank]))
        if is_plain:
            return await group.gather(own.read(), root) or []
        team = _vector_team(call, "gather", own.nbytes, root)
        return await vectors.gatherv(team, own.read(), _sizes(call), root)

    async def scatter(call: Arguments, sendbuf: Any, recvbuf: Any, root: int = 0) -> Messages:
        group, root, pieces = call.group, _root(call, root), []
        if not (group.rank == root and _in_place(recvbuf)):
            _received(call, recvbuf, slots([group.rank]))
        if group.rank == root:
            call.sends(sources := blocks(sendbuf, group.size), slots(range(group.size)))
            pieces = [each.read() for each in sources]
        nbytes = (call.received or sources)[0].nbytes
        if is_plain:
            return [await group.scatter(pieces, root, nbytes)]
        team = _vector_team(call, "scatter", nbytes, root)
        return [await vectors.scatterv(team, pieces, nbytes, root)]

    async def allgather(call: Arguments, sendbuf: Any, recvbuf: Any) -> Messages:
        group, in_place = call.group, _all_in_place(call, sendbuf)
        call.receives(blocks(recvbuf, group.size, True), slots(range(group.size)))
        own = call.received[group.rank] if in_place else _sent(call, sendbuf, slots([group.rank]))
        if is_plain:
            return await group.allgather(own.read())
        team = _vector_team(call, "allgather", sum(_sizes(call)) // group.size)
        return await by_name.allgather(team, own.read(), own.nbytes)

    async def alltoall(call: Arguments, sendbuf: Any, recvbuf: Any) -> Messages:
        group, in_place = call.group, _all_in_place(call, sendbuf)
        own, size = group.rank, group.size  # a slot is a pair of ranks, as one number
        call.receives(sources := blocks(recvbuf, size, True), slots(range(own, size**2, size)))
        outward = slots(range(own * size, (own + 1) * size))
        if in_place:
            call.claim_blocks("sends", sources, outward)
        else:
            call.sends(sources := blocks(sendbuf, size), outward)
        pieces = [each.read() for each in sources]
        if is_plain:
            return await group.alltoall(pieces)
        team = _vector_team(call, "alltoall", sum(_sizes(call)) // size)
        return await vectors.alltoallv(team, pieces, _sizes(call))

    return gather, scatter, allgather, alltoall


def _vector_team(call: Arguments, name: str, nbytes: int, root: int = 0) -> Team:
    channel = channel_of(call.group)
    return begin(channel, name, root=root, algorithm_of=f"{name}v", size=lambda: nbytes)


def _sizes(call: Arguments) -> list[int]:
    return [each.nbytes for each in call.received]


async def Reduce(
    call: Arguments, sendbuf: Any, recvbuf: Any, op: Op = SUM, root: int = 0
) -> Messages:
    root = _root(call, root)
    if call.group.rank == root:
        return await _reducing(call, "reduce", sendbuf, recvbuf, op, root)
    if _in_place(sendbuf):
        call.rank.reporter.report(
            MISPLACED_IN_PLACE, "passes MPI.IN_PLACE to Reduce, but is not the root"
        )
    source = _sent(call, recvbuf if _in_place(sendbuf) else sendbuf)
    await call.group.reduce(_operand(call, source, op), on_buffers(op, source), root)
    return []


async def Allreduce(call: Arguments, sendbuf: Any, recvbuf: Any, op: Op = SUM) -> Messages:
    _all_in_place(call, sendbuf)
    return await _reducing(call, "allreduce", sendbuf, recvbuf, op)


async def Scan(call: Arguments, sendbuf: Any, recvbuf: Any, op: Op = SUM) -> Messages:
    return await _reducing(call, "scan", sendbuf, recvbuf, op)


async def Exscan(call: Arguments, sendbuf: Any, recvbuf: Any, op: Op = SUM) -> Messages:
    return await _reducing(call, "exscan", sendbuf, recvbuf, op)


async def _reducing(
    call: Arguments, name: str, sendbuf: Any, recvbuf: Any, op: Op, *root: int
) -> Messages:
    target = _received(call, recvbuf)
    source = target if _in_place(sendbuf) else _sent(call, sendbuf)
    check_alike(source, target)
    collective = getattr(call.group, name)
    total = await collective(_operand(call, source, op), on_buffers(op, source), *root)
    return [] if total is None else [total.tobytes()]


def _operand(call: Arguments, buffer: Buffer, op: Op) -> Any:
    values = items(buffer, op)
    if op._target.name in ("REPLACE", "NO_OP"):
        raise c.Exception(c.ERR_OP, f"MPI.{op._target.name} is only for one-sided calls")
    if op._target.on_arrays is None:
        call.same("the op", f"the function {op._target.name}")
    return values


async def Reduce_scatter_block(
    call: Arguments, sendbuf: Any, recvbuf: Any, op: Op = SUM
) -> Messages:
    size = call.group.size
    count = buffer_of(recvbuf, True, size if _in_place(sendbuf) else 1).count
    return await Reduce_scatter(call, sendbuf, recvbuf, [count] * size, op)


async def Reduce_scatter(
    call: Arguments, sendbuf: Any, recvbuf: Any, recvcounts: Any = None, op: Op = SUM
) -> Messages:
    group, target = call.group, buffer_of(recvbuf, True)
    source = target if _all_in_place(call, sendbuf) else buffer_of(sendbuf)
    given = recvcounts is not None and len(recvcounts) == group.size
    call.receives([target.part(0, int(recvcounts[group.rank])) if given else target], ())
    if source is not target:
        call.sends([source], ())
    if recvcounts is None:
        recvcounts = await group.allgather(target.count)
    counts = list(map(int, recvcounts))
    if len(counts) != group.size or (source is not target and sum(counts) != source.count):
        raise ValueError(f"mismatch in send count {source.count} and receive counts {counts}")
    parts = list(map(source.part, accumulate(counts, initial=0), counts))
    call.claim_blocks("sends", parts if given else [], range(group.size))
    operands = [_operand(call, each, op) for each in parts]
    return [(await group.reduce_scatter(operands, on_buffers(op, source))).tobytes()]


_REDUCTIONS = Reduce, Allreduce, Scan, Exscan, Reduce_scatter, Reduce_scatter_block
COLLECTIVES: dict[str, Any] = {each.__name__: each for each in (Barrier, Bcast, *_REDUCTIONS)}
for _suffix, _blocks in (("", blocks_of), ("v", buffers.vector_of)):
    _names = (name + _suffix for name in ("Gather", "Scatter", "Allgather", "Alltoall"))
    COLLECTIVES |= dict(zip(_names, _rearranging(_blocks), strict=True))
COLLECTIVES["Alltoallw"] = _rearranging(buffers.typed_vector_of)[-1]
