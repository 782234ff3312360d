"""Rounds of communication on a coarse-grained multicomputer (CGM), and their statistics.

In a round, every node may send to every other. h is the most bytes that one node sends or receives
in the round.
"""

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
_SENT_DIRECTLY = b""  # stands for a packet that was sent directly; a real packet is never empty
_HEADER_ITEMS = 4  # the number of items in `CGM._header`

Packets = dict[int, bytes]  # the key is the packet's path: the source's rank xor the destination's
Shares = dict[int, int]  # the number of rows for or from each node that has any, in rank order


class CGM:
    """One node's view of a coarse-grained multicomputer. `rounds` counts the rounds so far.

    Every round includes a sweep, in which each node exchanges one message along each dimension of
    the cube. Small packets travel inside those messages. A large packet is sent directly, and the
    sweep tells its receiver to expect it, so each sender can choose by itself. `route="combined"`
    or `route="direct"` sends all packets in one of the two ways.

    Args:
        node: The `Node` that the program was given.
        route: How packets travel. "auto" chooses by their size, and "combined" or "direct" sends
            them all one way.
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
        self._last_round_end = node.now
        # Every message of a sweep starts with these four items. The first describes the call, so
        # that nodes that make different calls get an error. The others become maxima over all
        # nodes: the time spent computing before this round, the h of the previous round, and
        # whether a node relays rows. Only that last item is part of the algorithm. The others are
        # for measuring and checking, and take no simulated time.
        self._header: tuple[Any, ...] = "", 0.0, 0, False
        self._call_detail = ""  # text that the PRAM layer adds to the description of the next call

    async def exchange(self, dest: ArrayLike, rows: ArrayLike) -> "Delivery":
        """Send `rows[i]` to node `dest[i]`, with one packet for each destination.

        This takes one round.

        Args:
            dest: The node that each row goes to.
            rows: A NumPy array, with one width and dtype on all nodes.

        Returns:
            A `Delivery` of the rows that came here.
        """
        ranks = np.asarray(dest)
        if ranks.size and ranks.dtype.kind not in "iub":
            raise TypeError(f"destinations must be integers, not {ranks.dtype}")
        return await self._exchange(ranks.astype(np.int64, copy=False), np.asarray(rows), False)

    async def allgather(self, rows: ArrayLike) -> Array:
        """Return the rows of all nodes, in rank order, on every node. This takes one round.

        Args:
            rows: This node's rows, as a NumPy array.
        """
        rows = np.asarray(rows)
        packet: bytes = (
            await self._scan(
                rows.tobytes(), operator.add, len, _describe_call("an allgather", rows)
            )
        )[1]
        self._hold_briefly(len(packet))
        return _rows_from_bytes(packet, rows)

    async def allreduce(self, value: Any, op: str = "sum") -> Any:
        """Return the "sum", "min" or "max" of every node's `value`. This takes one round.

        An array is combined entry by entry.

        Args:
            value: This node's number or array.
            op: "sum", "min" or "max".
        """
        value = np.asarray(value)
        if op == "sum" and value.dtype == bool:
            value = value.astype(np.int32)
        call = f"an allreduce ({op}) of shape {value.shape}"
        return (await self._scan(value, combiner(op), lambda each: each.nbytes, call))[1][()]

    async def offsets(self, count: int) -> tuple[int, int]:
        """Return the sums of `count` over the lower ranks and over all ranks.

        This takes one round.

        Args:
            count: This node's number.
        """
        before, total = await self._scan(int(count), operator.add, lambda _: WORD, "offsets")
        return before or 0, total

    def report(self) -> None:
        """Publish `rounds`, `max_h_bytes` and `bsp_time_s`. Call it when the program is done."""
        last = self._g * self._h + self.node.now - self._last_round_end
        self.node.report(
            rounds=self.rounds, max_h_bytes=self._max_h, bsp_time_s=self._bsp_time + last
        )

    async def _exchange(self, dest: Longs, rows: Array, relayed: bool) -> "Delivery":
        p = self.node.size
        if dest.shape != rows.shape[:1]:
            raise ValueError(f"there are {len(rows)} rows and {dest.size} destinations")
        order, ranks, counts = kernels.packets(dest, p)
        if len(order) < len(dest):
            bad_rank = dest[(dest < 0) | (dest >= p)][0]
            raise ValueError(f"destination {bad_rank} is outside the cube, 0 to {p - 1}")
        if len(rows):
            await self.node.compute({ROUTE: len(rows), MOVE: rows.nbytes // WORD})
        shares = dict(zip(ranks.tolist(), counts.tolist(), strict=True))
        return Delivery(
            self, *await self._route(rows.take(order, 0), shares, relayed, order), order
        )

    async def _route(
        self, rows: Array, shares: Shares, relayed: bool, order: Longs
    ) -> tuple[Array, Shares]:
        """Send each node in `shares` its number of `rows`.

        Return the rows received, and their sources. `order` is needed only for its size: the node
        holds one word for each of its entries during the round.
        """
        node, data, width = self.node, rows.tobytes(), rows.itemsize * math.prod(rows.shape[1:])
        rank, end = node.rank, 0
        packets: Packets = {
            rank ^ dest: data[end : (end := end + count * width)] for dest, count in shares.items()
        }
        kept = shares.get(rank, 0) * width
        self._begin_round(_describe_call("an exchange", rows), relayed)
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
        self._end_round(max(len(data), len(arrived)) - kept)
        shares = {source: len(packets[rank ^ source]) // width for source in sources}
        return _rows_from_bytes(arrived, rows), shares

    async def _send_large(self, packets: Packets) -> None:
        for path in sorted(packets):
            if path and len(packets[path]) > self._largest_combined:
                await self.node.send(packets[path], self.node.rank ^ path, _PACKET)
                packets[path] = _SENT_DIRECTLY

    async def _sweep(self, packets: Packets) -> int:
        """Pass packets along each dimension, until `packets` holds those addressed to this node.

        Return the number of bytes that this node only forwarded.

        A packet crosses the dimensions of its path in order, so a node never has two packets with
        the same path. The message, and each packet in it, is charged one extra word as a header.
        The message is a flat tuple of numbers and bytes, so the simulator does not have to copy it.
        """
        node, received, peak_bytes = self.node, 0, 0
        held_bytes = sum(map(len, packets.values()))
        for d in range(node.dim):
            bit, message, nbytes = 1 << d, self._header, WORD
            if paths := [path for path in packets if path & bit] if packets else ():
                leaving = [*map(packets.pop, paths)]
                size = sum(map(len, leaving))
                message, held_bytes = (*message, size, *paths, *leaving), held_bytes - size
                nbytes += size + WORD * len(paths)
            message = await node.sendrecv(message, node.rank ^ bit, None, _SWEEP, nbytes)
            self._read_header(node.rank ^ bit, message)
            if len(message) > _HEADER_ITEMS:
                size, middle = message[_HEADER_ITEMS], (_HEADER_ITEMS + 1 + len(message)) // 2
                packets.update(
                    zip(message[_HEADER_ITEMS + 1 : middle], message[middle:], strict=True)
                )
                received, held_bytes = received + size, held_bytes + size
            if held_bytes > peak_bytes:
                peak_bytes = held_bytes
        node.hold(_BUFFERS, peak_bytes)
        return received - held_bytes + len(packets.get(0, b""))

    async def _scan(
        self,
        value: Any,
        combine: Callable[[Any, Any], Any],
        size: Callable[[Any], int],
        call: str,
    ) -> tuple[Any, Any]:
        """Combine the nodes' values in one round.

        Return the result for the lower ranks (None on node 0), and the result for all ranks.
        """
        node, before, received = self.node, None, 0
        self._begin_round(call, False)
        for d in range(node.dim):
            partner = node.rank ^ 1 << d
            message = await node.sendrecv(
                (*self._header, value), partner, None, _SWEEP, size(value)
            )
            self._read_header(partner, message)
            other = message[_HEADER_ITEMS]
            received += size(other)
            if node.rank >> d & 1:
                before = other if before is None else combine(other, before)
                value = combine(other, value)
            else:
                value = combine(value, other)
        self._end_round(received)
        return before, value

    def _read_header(self, partner: int, message: tuple[Any, ...]) -> None:
        """Check that the partner made the same call, and update the maxima in the header."""
        call, work, h, relayed = self._header
        if message[0] != call:
            raise ValueError(
                f"round {self.rounds + 1} is {call} here, but {message[0]} on node "
                f"{partner}; all nodes must make the same calls, with rows of one dtype and width"
            )
        if message[1] > work or message[2] > h or message[3] > relayed:
            self._header = call, max(work, message[1]), max(h, message[2]), relayed or message[3]

    def _begin_round(self, call: str, relayed: bool) -> None:
        work = self.node.now - self._last_round_end
        self._header = call + self._call_detail, work, self._h, relayed
        self._call_detail = ""

    def _end_round(self, h: int) -> None:
        _, work, last_h, _ = self._header
        self._bsp_time += self._g * last_h + work + self._latency
        self.rounds += 1
        self._h, self._max_h, self._last_round_end = h, max(self._max_h, h), self.node.now

    def _hold_briefly(self, nbytes: int) -> None:
        """Count `nbytes` towards the node's peak memory, and release them at once."""
        self.node.hold(_BUFFERS, nbytes)
        self.node.hold(_BUFFERS, 0)


class Delivery:
    """The `rows` that an exchange brought, ordered by source and then as the source gave them."""

    def __init__(self, cgm: CGM, rows: Array, sizes: Shares | list[int], order: Longs) -> None:
        if not isinstance(sizes, dict):  # a list has a size for every node, including zeros
            sizes = {source: size for source, size in enumerate(sizes) if size}
        self.rows = rows
        self._cgm, self._shares, self._order = cgm, sizes, order
        self._any_relayed = cgm._header[3]

    @property
    def sources(self) -> Array:
        """The node that sent each of `rows`."""
        return np.repeat(np.array([*self._shares], np.int32), [*self._shares.values()])

    async def reply(self, answers: ArrayLike) -> Array:
        """Send an answer to the source of each of `rows`. This takes one round.

        Return the answers to the rows that this node sent, in the order of those rows.

        Args:
            answers: An answer for each of `rows`.
        """
        answers = np.asarray(answers)
        if len(answers) != len(self.rows):
            raise ValueError(f"there are {len(self.rows)} rows and {len(answers)} answers")
        received, _ = await self._cgm._route(answers, self._shares, False, self._order)
        ordered = np.empty_like(received)
        ordered[self._order] = received
        self._cgm._hold_briefly(2 * received.nbytes + WORD * len(received))
        if len(received):
            await self._cgm.node.compute({MOVE: received.nbytes // WORD})
        return ordered


def combiner(op: str) -> np.ufunc:
    """The NumPy function for "sum", "min" or "max"."""
    if op not in COMBINERS:
        raise ValueError(f"op must be one of {', '.join(COMBINERS)}, not {op!r}")
    return COMBINERS[op]


def _describe_call(call: str, rows: Array) -> str:
    return _cached_description(call, rows.shape[1:], rows.dtype)


@lru_cache
def _cached_description(call: str, shape: tuple[int, ...], dtype: np.dtype[Any]) -> str:
    return f"{call} of {math.prod(shape)} × {dtype.kind}{8 * dtype.itemsize} rows"


def _rows_from_bytes(data: bytes, like: Array) -> Array:
    return np.frombuffer(bytearray(data), like.dtype).reshape(-1, *like.shape[1:])
