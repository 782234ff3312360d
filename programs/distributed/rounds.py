"""Communication rounds, and the account that is kept of them."""

import math
import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ncube_sim import Node

from . import costs, kernels
from .kernels import Array, Longs
from .operations import MOVE, ROUTE, WORD

ROUTES = ("auto", "combined", "direct")
COMBINERS: dict[str, np.ufunc] = {"sum": np.add, "min": np.minimum, "max": np.maximum}

_SWEEP, _PACKET = "cgm sweep", "cgm packet"
_BUFFERS, _ORDER = "cgm buffers", "cgm order"
_SENT_DIRECTLY = b""  # the notice that takes a packet's place; no real packet is empty
_HEAD = 4  # items

Packets = dict[int, bytes]  # by path: the source's rank xor the destination's
Shares = dict[int, int]  # the rows for or from each node that has any, in rank order


class CGM:
    """One node's view of a coarse-grained multicomputer. `rounds` counts the rounds so far.

    Every round sweeps the cube once: log p messages a node, one along each dimension. Small
    packets ride in those messages. A large one is sent directly, and the sweep carries a notice
    of it, so the nodes need not agree on the route. `route` forces either kind.
    """

    def __init__(self, node: Node, route: str = "auto") -> None:
        if route not in ROUTES:
            raise ValueError(f"route must be one of {', '.join(ROUTES)}, not {route!r}")
        if node.size.bit_count() != 1:
            raise ValueError(
                f"the CGM and PRAM layers need a power of two of nodes, not {node.size}"
            )
        self.node = node
        self.rounds = 0
        limits = (costs.break_even(node.machine, node.size), math.inf, 0)
        self._largest_combined = limits[ROUTES.index(route)]
        self._g, self._latency = costs.bsp_parameters(node.machine, node.size)
        self._bsp_time = 0.0
        self._h = self._max_h = 0  # this node's bytes in the last round, and in any round
        self._resumed = node.now
        # What heads each message of a sweep. First what this round is, only to catch a mismatch.
        # Then maxima over the nodes: the work before this round, the h of the last one, and a
        # flag. All but the flag are for measuring and checking, and travel free of charge.
        self._head: tuple[Any, ...] = "", 0.0, 0, False
        self._subject = ""  # what a layer above adds to the call, for the next round

    async def exchange(self, dest: ArrayLike, rows: ArrayLike) -> "Delivery":
        """One round, an h-relation: send `rows[i]` to node `dest[i]`, in one packet a node."""
        ranks = np.asarray(dest)
        if ranks.size and ranks.dtype.kind not in "iub":
            raise TypeError(f"destinations must be integers, not {ranks.dtype}")
        return await self._exchange(ranks.astype(np.int64, copy=False), np.asarray(rows), False)

    async def allgather(self, rows: ArrayLike) -> Array:
        """One round: the rows of all nodes, in rank order, on every node."""
        rows = np.asarray(rows)
        packet: bytes = (
            await self._scan(rows.tobytes(), operator.add, len, _described("an allgather", rows))
        )[1]
        self._hold_briefly(len(packet))
        return _unpacked(packet, rows)

    async def allreduce(self, value: Any, op: str = "sum") -> Any:
        """One round: the "sum", "min" or "max" of a number, or of an array entry by entry."""
        value = np.asarray(value)
        if op == "sum" and value.dtype == bool:
            value = value.astype(np.int32)
        call = f"an allreduce ({op}) of shape {value.shape}"
        return (await self._scan(value, combiner(op), lambda each: each.nbytes, call))[1][()]

    async def offsets(self, count: int) -> tuple[int, int]:
        """One round: the sum of `count` over the lower ranks, and over all."""
        before, total = await self._scan(int(count), operator.add, lambda _: WORD, "offsets")
        return before or 0, total

    def report(self) -> None:
        """Publish `rounds`, `max_h_bytes` and `bsp_time_s`. Call it when the program is done."""
        last = self._g * self._h + self.node.now - self._resumed
        self.node.report(
            rounds=self.rounds, max_h_bytes=self._max_h, bsp_time_s=self._bsp_time + last
        )

    async def _exchange(self, dest: Longs, rows: Array, flag: bool) -> "Delivery":
        p = self.node.size
        if dest.shape != rows.shape[:1]:
            raise ValueError(f"there are {len(rows)} rows and {dest.size} destinations")
        order, ranks, counts = kernels.packets(dest, p)
        if len(order) < len(dest):
            stray = dest[(dest < 0) | (dest >= p)][0]
            raise ValueError(f"destination {stray} is outside the cube, 0 to {p - 1}")
        if len(rows):
            await self.node.compute({ROUTE: len(rows), MOVE: rows.nbytes // WORD})
        shares = dict(zip(ranks.tolist(), counts.tolist(), strict=True))
        return Delivery(self, *await self._route(rows.take(order, 0), shares, flag, order), order)

    async def _route(
        self, rows: Array, shares: Shares, flag: bool, order: Longs
    ) -> tuple[Array, Shares]:
        """Send each node in `shares` its number of `rows`. Return what came, and from where.

        `order`, which puts answers back in the order of their rows, takes a word a row meanwhile.
        """
        node, data, width = self.node, rows.tobytes(), rows.itemsize * math.prod(rows.shape[1:])
        rank, end = node.rank, 0
        packets: Packets = {
            rank ^ dest: data[end : (end := end + count * width)] for dest, count in shares.items()
        }
        kept = shares.get(rank, 0) * width
        self._begin(_described("an exchange", rows), flag)
        node.hold(_ORDER, WORD * len(order))
        node.hold(_BUFFERS, len(data))
        if len(data) - kept > self._largest_combined:
            await self._send_large(packets)
        forwarded = await self._sweep(packets)
        if _SENT_DIRECTLY in packets.values():
            for path in sorted(path for path in packets if not packets[path]):
                packets[path] = await node.recv(rank ^ path, _PACKET)
        sources = sorted([rank ^ path for path in packets])
        arrived = b"".join([packets[rank ^ source] for source in sources])
        if forwarded:
            await node.compute({MOVE: forwarded // WORD})
        self._hold_briefly(len(data) + len(arrived))
        node.hold(_ORDER, 0)
        self._end(max(len(data), len(arrived)) - kept)
        shares = {source: len(packets[rank ^ source]) // width for source in sources}
        return _unpacked(arrived, rows), shares

    async def _send_large(self, packets: Packets) -> None:
        for path in sorted(packets):
            if path and len(packets[path]) > self._largest_combined:
                await self.node.send(packets[path], self.node.rank ^ path, _PACKET)
                packets[path] = _SENT_DIRECTLY

    async def _sweep(self, packets: Packets) -> int:
        """Replace this node's packets by those for it. Give the bytes that only passed through.

        A packet crosses the dimensions of its path in order, so no two with one path ever meet.
        A word heads the message and each packet in it. The message is a flat tuple of numbers and
        bytes, which the simulator need not copy.
        """
        node, came, most = self.node, 0, 0
        here = sum(map(len, packets.values()))
        for d in range(node.dim):
            bit, message, nbytes = 1 << d, self._head, WORD
            if paths := [path for path in packets if path & bit] if packets else ():
                leaving = [*map(packets.pop, paths)]
                size = sum(map(len, leaving))
                message, here = (*message, size, *paths, *leaving), here - size
                nbytes += size + WORD * len(paths)
            message = await node.sendrecv(message, node.rank ^ bit, None, _SWEEP, nbytes)
            self._open(node.rank ^ bit, message)
            if len(message) > _HEAD:
                size, middle = message[_HEAD], (_HEAD + 1 + len(message)) // 2
                packets.update(zip(message[_HEAD + 1 : middle], message[middle:], strict=True))
                came, here = came + size, here + size
            if here > most:
                most = here
        node.hold(_BUFFERS, most)
        return came - here + len(packets.get(0, b""))

    async def _scan(
        self,
        value: Any,
        combine: Callable[[Any, Any], Any],
        size: Callable[[Any], int],
        call: str,
    ) -> tuple[Any, Any]:
        """One round: the lower ranks' values combined (None on node 0), and all the values."""
        node, before, came = self.node, None, 0
        self._begin(call, False)
        for d in range(node.dim):
            partner = node.rank ^ 1 << d
            message = await node.sendrecv((*self._head, value), partner, None, _SWEEP, size(value))
            self._open(partner, message)
            other = message[_HEAD]
            came += size(other)
            if node.rank >> d & 1:
                before = other if before is None else combine(other, before)
                value = combine(other, value)
            else:
                value = combine(value, other)
        self._end(came)
        return before, value

    def _open(self, partner: int, message: tuple[Any, ...]) -> None:
        """Check the call of a message of the sweep, and take in its maxima."""
        call, work, h, flag = self._head
        if message[0] != call:
            raise ValueError(
                f"round {self.rounds + 1} is {call} here, but {message[0]} on node "
                f"{partner}; all nodes must make the same calls, with rows of one dtype and width"
            )
        if message[1] > work or message[2] > h or message[3] > flag:
            self._head = call, max(work, message[1]), max(h, message[2]), flag or message[3]

    def _begin(self, call: str, flag: bool) -> None:
        self._head = call + self._subject, self.node.now - self._resumed, self._h, flag
        self._subject = ""

    def _end(self, h: int) -> None:
        _, work, last_h, _ = self._head
        self._bsp_time += self._g * last_h + work + self._latency
        self.rounds += 1
        self._h, self._max_h, self._resumed = h, max(self._max_h, h), self.node.now

    def _hold_briefly(self, nbytes: int) -> None:
        self.node.hold(_BUFFERS, nbytes)
        self.node.hold(_BUFFERS, 0)


class Delivery:
    """What an exchange brought: `rows`, by source and then in the order that they were given."""

    def __init__(self, cgm: CGM, rows: Array, sizes: Shares | list[int], order: Longs) -> None:
        if not isinstance(sizes, dict):  # one for every node
            sizes = {source: size for source, size in enumerate(sizes) if size}
        self.rows = rows
        self._cgm, self._shares, self._order = cgm, sizes, order
        self._flagged = cgm._head[3]

    @property
    def sources(self) -> Array:
        """The node that sent each of `rows`."""
        return np.repeat(np.array([*self._shares], np.int32), [*self._shares.values()])

    async def reply(self, answers: ArrayLike) -> Array:
        """One round: answer each of `rows`. Return the answers to this node's rows, in order."""
        answers = np.asarray(answers)
        if len(answers) != len(self.rows):
            raise ValueError(f"there are {len(self.rows)} rows and {len(answers)} answers")
        came, _ = await self._cgm._route(answers, self._shares, False, self._order)
        ordered = np.empty_like(came)
        ordered[self._order] = came
        self._cgm._hold_briefly(2 * came.nbytes + WORD * len(came))
        if len(came):
            await self._cgm.node.compute({MOVE: came.nbytes // WORD})
        return ordered


def combiner(op: str) -> np.ufunc:
    """The NumPy function for "sum", "min" or "max"."""
    if op not in COMBINERS:
        raise ValueError(f"op must be one of {', '.join(COMBINERS)}, not {op!r}")
    return COMBINERS[op]


def _described(call: str, rows: Array) -> str:
    return _worded(call, rows.shape[1:], rows.dtype)


@lru_cache
def _worded(call: str, shape: tuple[int, ...], dtype: np.dtype[Any]) -> str:
    return f"{call} of {math.prod(shape)} × {dtype.kind}{8 * dtype.itemsize} rows"


def _unpacked(data: bytes, like: Array) -> Array:
    return np.frombuffer(bytearray(data), like.dtype).reshape(-1, *like.shape[1:])
