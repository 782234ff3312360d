"""The collectives on buffers. Their non-blocking and persistent forms are made from these."""

from collections.abc import Callable
from itertools import accumulate
from typing import Any

from ncube_sim.node.groups import Group
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.context import peer
from ncube_sim.scripts.mpi.data.buffers import (
    Buffer,
    blocks_of,
    buffer_of,
    typed_vector_of,
    vector_of,
)
from ncube_sim.scripts.mpi.data.ops import SUM, Op, check_alike, items, on_buffers

Blocks = Callable[..., list[Buffer]]


def _in_place(spec: Any) -> bool:
    return (
        spec is None
        or spec is c.IN_PLACE
        or (type(spec) in (list, tuple) and spec[0] is c.IN_PLACE)
    )


def _root(group: Group, root: int) -> int:
    return peer(group, root, c.ERR_ROOT)


def fill(blocks: list[Buffer], messages: list[bytes]) -> None:
    """Put each message in its block."""
    for block, data in zip(blocks, messages, strict=True):
        block.write(data)


async def Barrier(group: Group) -> None:
    await group.barrier()


async def Bcast(group: Group, buf: Any, root: int = 0) -> None:
    root = _root(group, root)
    is_root = group.rank == root
    buffer = buffer_of(buf, not is_root)
    data = await group.bcast(buffer.read() if is_root else None, root)
    if not is_root:
        buffer.write(data)


def _rearranging(blocks: Blocks) -> tuple[Any, ...]:
    """Gather, scatter, all-gather and all-to-all, for one way of cutting a buffer into blocks."""

    async def gather(group: Group, sendbuf: Any, recvbuf: Any, root: int = 0) -> None:
        root = _root(group, root)
        if group.rank != root:
            await group.gather(buffer_of(sendbuf).read(), root)
            return
        targets = blocks(recvbuf, group.size, True)
        own = targets[root] if _in_place(sendbuf) else buffer_of(sendbuf)
        fill(targets, await group.gather(own.read(), root))

    async def scatter(group: Group, sendbuf: Any, recvbuf: Any, root: int = 0) -> None:
        root = _root(group, root)
        is_root = group.rank == root
        pieces = [each.read() for each in blocks(sendbuf, group.size)] if is_root else None
        data = await group.scatter(pieces, root)
        if not (is_root and _in_place(recvbuf)):
            buffer_of(recvbuf, True).write(data)

    async def allgather(group: Group, sendbuf: Any, recvbuf: Any) -> None:
        targets = blocks(recvbuf, group.size, True)
        own = targets[group.rank] if _in_place(sendbuf) else buffer_of(sendbuf)
        fill(targets, await group.allgather(own.read()))

    async def alltoall(group: Group, sendbuf: Any, recvbuf: Any) -> None:
        targets = blocks(recvbuf, group.size, True)
        sources = targets if _in_place(sendbuf) else blocks(sendbuf, group.size)
        fill(targets, await group.alltoall([each.read() for each in sources]))

    return gather, scatter, allgather, alltoall


async def Reduce(group: Group, sendbuf: Any, recvbuf: Any, op: Op = SUM, root: int = 0) -> None:
    root = _root(group, root)
    if group.rank == root:
        await _reducing(group, "reduce", sendbuf, recvbuf, op, root)
    else:
        source = buffer_of(recvbuf if _in_place(sendbuf) else sendbuf)
        await group.reduce(items(source, op), on_buffers(op, source), root)


async def Allreduce(group: Group, sendbuf: Any, recvbuf: Any, op: Op = SUM) -> None:
    await _reducing(group, "allreduce", sendbuf, recvbuf, op)


async def Scan(group: Group, sendbuf: Any, recvbuf: Any, op: Op = SUM) -> None:
    await _reducing(group, "scan", sendbuf, recvbuf, op)


async def Exscan(group: Group, sendbuf: Any, recvbuf: Any, op: Op = SUM) -> None:
    await _reducing(group, "exscan", sendbuf, recvbuf, op)


async def _reducing(
    group: Group, name: str, sendbuf: Any, recvbuf: Any, op: Op, *root: int
) -> None:
    target = buffer_of(recvbuf, True)
    source = target if _in_place(sendbuf) else buffer_of(sendbuf)
    check_alike(source, target)
    total = await getattr(group, name)(items(source, op), on_buffers(op, source), *root)
    if total is not None:
        target.write(total.tobytes())


async def Reduce_scatter_block(group: Group, sendbuf: Any, recvbuf: Any, op: Op = SUM) -> None:
    count = buffer_of(recvbuf, True, group.size if _in_place(sendbuf) else 1).count
    await Reduce_scatter(group, sendbuf, recvbuf, [count] * group.size, op)


async def Reduce_scatter(
    group: Group, sendbuf: Any, recvbuf: Any, recvcounts: Any = None, op: Op = SUM
) -> None:
    target = buffer_of(recvbuf, True)
    source = target if _in_place(sendbuf) else buffer_of(sendbuf)
    counts = list(
        map(int, await group.allgather(target.count) if recvcounts is None else recvcounts)
    )
    if len(counts) != group.size or (source is not target and sum(counts) != source.count):
        raise ValueError(f"mismatch in send count {source.count} and receive counts {counts}")
    parts = map(source.part, accumulate(counts, initial=0), counts)
    total = await group.reduce_scatter([items(each, op) for each in parts], on_buffers(op, source))
    target.part(0, counts[group.rank]).write(total.tobytes())


COLLECTIVES: dict[str, Any] = {
    each.__name__: each
    for each in (
        Barrier,
        Bcast,
        Reduce,
        Allreduce,
        Scan,
        Exscan,
        Reduce_scatter,
        Reduce_scatter_block,
    )
}
for _suffix, _blocks in (("", blocks_of), ("v", vector_of)):
    _names = (name + _suffix for name in ("Gather", "Scatter", "Allgather", "Alltoall"))
    COLLECTIVES |= dict(zip(_names, _rearranging(_blocks), strict=True))
COLLECTIVES["Alltoallw"] = _rearranging(typed_vector_of)[-1]
