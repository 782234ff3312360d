"""An array of which each node holds one block, and which every node can read and write."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import kernels
from .kernels import Array, Longs
from .operations import ACCESS, MOVE, PROBE, WORD
from .rounds import CGM, Delivery

# The `sign` argument of `kernels.winners` for each way to combine values.
_SIGNS = {"min": -1, "max": 1, "first": 0}
RULES = (*_SIGNS, "sum", "exclusive")
# A packet is too large if it has more rows than _FAIR_SHARES times an even share of the rows,
# plus _EXTRA_ROWS. With `relay`, its rows are then sent by way of other nodes.
_FAIR_SHARES, _EXTRA_ROWS = 3, 8
# Memory for each index: two slots of the hash table, a copy of it, and its position.
_TABLE_BYTES = 4 * WORD


class ConcurrentWrite(ValueError):
    """Two values were written to `index` in one exclusive write.

    Args:
        index: The index, which is kept as an attribute.
    """

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.index = index

    def __str__(self) -> str:
        return f"index {self.index} was written more than once in an exclusive write"


def block(n: int, p: int, rank: int) -> slice:
    """The indices, out of n, that a node holds: ceil(n / p) of them, or fewer on the last nodes.

    Args:
        n: The number of entries.
        p: The number of nodes.
        rank: The node.

    Returns:
        A slice.
    """
    size = -(-n // p)
    return slice(min(n, rank * size), min(n, (rank + 1) * size))


def checked_cast(values: ArrayLike, dtype: DTypeLike, name: str = "the array") -> Array:
    """Convert `values` to `dtype`. Floats may be rounded, but any other change is an error."""
    given = np.asarray(values)
    with np.errstate(invalid="ignore"):
        cast = given.astype(dtype, copy=False)
    if cast is not given and cast.dtype.kind != "f" and (cast != given).any():
        raise ValueError(f"{name} holds {cast.dtype}, not {given[cast != given][0]}")
    return cast


class DistributedArray:
    """An array of n entries, each a number or a row of numbers, spread over the nodes.

    `local` is this node's block, and `first` is the index of its first entry.

    Making the array takes no simulated time. `local` is not copied, and the caller must declare its
    memory with `node.hold`.

    Args:
        cgm: This node's `CGM`.
        n: The number of entries, which is below 2³¹.
        local: This node's block of the entries.
    """

    def __init__(self, cgm: CGM, n: int, local: Array) -> None:
        own = block(n, cgm.node.size, cgm.node.rank)
        if len(local) != own.stop - own.start:
            raise ValueError(
                f"node {cgm.node.rank} holds {own.stop - own.start} of {n} entries, not "
                f"{len(local)}; in `distribute`, cut an array with block(n, p, rank)"
            )
        self.n, self.local, self.first = n, local, own.start
        self._cgm, self._block_size = cgm, max(1, -(-n // cgm.node.size))

    @classmethod
    def full(
        cls, cgm: CGM, n: int, value: Any, dtype: DTypeLike | None = None
    ) -> "DistributedArray":
        """An array whose every entry is `value`, a number or a row; by default int32 or float64.

        Args:
            cgm: This node's `CGM`.
            n: The number of entries.
            value: A number or a row. The dtype must be able to hold it.
            dtype: The NumPy type of the entries.
        """
        own = block(n, cgm.node.size, cgm.node.rank)
        if dtype is None:
            dtype = np.float64 if np.asarray(value).dtype.kind == "f" else np.int32
        entry = checked_cast(value, dtype)
        return cls(cgm, n, np.full((own.stop - own.start, *entry.shape), entry))

    @property
    def indices(self) -> Array:
        """The index of each entry of `local`."""
        return np.arange(self.first, self.first + len(self.local), dtype=np.int32)

    def owners(self, indices: ArrayLike) -> Array:
        """The node that holds each of `indices`.

        Args:
            indices: An array of indices.
        """
        return np.asarray(np.asarray(indices) // self._block_size)

    async def read(self, indices: ArrayLike, *, relay: bool = False) -> Array:
        """Return the entries at `indices`, which may have any shape. This takes two rounds.

        A node asks only once for a repeated index, so the owner gets at most p requests for it.
        With `relay`, a node that has many requests for one owner sends them by way of other nodes,
        which remove repeats again. If any node does so, the read takes two more rounds.

        Args:
            indices: The indices to read.
            relay: Whether many requests for one node may go by way of other nodes.
        """
        node, indices = self._cgm.node, self._checked_indices(indices)
        wanted, places, probes = kernels.distinct(indices.ravel())
        if probes:
            await node.compute({PROBE: probes})
        # A relayed read calls `read` again, so the two calls hold memory under different names.
        batch = f"cgm read {relay}"
        node.hold(batch, _TABLE_BYTES * len(places))
        node.hold(batch, WORD * len(places))
        asked = await self._send(wanted, wanted.astype(np.int32), relay)
        held = WORD * (len(places) + len(wanted))  # `places`, and the order of the answers
        if asked._any_relayed:
            node.hold(batch, held)  # the inner read holds the memory for `asked.rows`
            answers = await self.read(asked.rows)
        else:
            node.hold(batch, held + asked.rows.nbytes)
            answers = self.local.take(asked.rows - self.first, 0)
            self._cgm._hold_briefly(answers.nbytes)
            if len(answers):
                await node.compute({ACCESS: len(answers), MOVE: answers.nbytes // WORD})
        node.hold(batch, WORD * len(places))
        entries = (await asked.reply(answers)).take(places, 0)
        node.hold(batch, WORD * len(places) + entries.nbytes)
        if probes:
            await node.compute({MOVE: entries.nbytes // WORD})
        node.hold(batch, 0)
        return entries.reshape(indices.shape + self.local.shape[1:])

    async def write(
        self,
        indices: ArrayLike,
        values: ArrayLike,
        combine: str = "exclusive",
        *,
        keep: bool = False,
        relay: bool = False,
    ) -> None:
        """Put `values[i]`, or one value for all, at `indices[i]`. This takes one round.

        `combine` says what happens to several values for one index. The sender combines its own
        values first.

        - "sum" adds them.
        - "min" and "max" choose a whole row, comparing the columns from left to right.
        - "first" chooses the earliest value of the lowest rank.
        - "exclusive" raises `ConcurrentWrite`.

        With `keep`, the old entry is combined too, as the first value. `relay` works as in `read`,
        and may take one more round. It has no effect with "first".

        Args:
            indices: The indices to write.
            values: A value for each, or one for all.
            combine: "exclusive", "sum", "min", "max" or "first".
            keep: Whether the old entry takes part in "sum", "min" and "max".
            relay: Whether many values for one node may go by way of other nodes.
        """
        if combine not in RULES:
            raise ValueError(f"combine must be one of {', '.join(RULES)}, not {combine!r}")
        if combine in ("first", "exclusive") and keep:
            raise ValueError(f'keep goes with "sum", "min" or "max", not with "{combine}"')
        indices, table = self._checked_indices(indices), self.local
        table = table[:, None] if table.ndim == 1 else table
        given = np.empty(indices.shape + self.local.shape[1:], np.result_type(np.int32, table))
        given[...] = checked_cast(values, table.dtype)
        given = given.reshape(-1, table.shape[1])
        indices, given = await self._combine_repeats(indices.ravel(), given, combine)
        rows = np.concatenate((indices[:, None], given), axis=1, dtype=given.dtype)
        received = await self._send(indices, rows, relay and combine != "first")
        indices = received.rows[:, 0].astype(np.int64)
        given = np.ascontiguousarray(received.rows[:, 1:])
        if received._any_relayed:
            shaped = given.reshape(-1, *self.local.shape[1:]).astype(table.dtype)
            return await self.write(indices, shaped, combine, keep=keep)
        indices, given = await self._combine_repeats(
            indices - self.first, given, combine, self.first
        )
        if keep:
            both = np.concatenate((table[indices], given))
            given = _combine_rows(np.tile(np.arange(len(given)), 2), len(given), both, combine)
        table[indices] = given
        return None

    def _checked_indices(self, indices: ArrayLike) -> Longs:
        given = np.asarray(indices)
        if given.size and given.dtype.kind not in "iu":
            raise TypeError(f"indices must be integers, not {given.dtype}")
        longs = given.astype(np.int64, order="C")
        if given.size and longs.view(np.uint64).max() >= self.n:
            bad_index = longs[(longs < 0) | (longs >= self.n)][0]
            raise IndexError(
                f"index {bad_index} is outside a distributed array of {self.n} entries"
            )
        return longs

    async def _send(self, indices: Longs, rows: Array, relay: bool) -> Delivery:
        """Send each row to the owner of its index.

        With `relay`, the rows of a packet that is too large go instead to nodes that are chosen by
        a hash of the index.
        """
        node, dest, relayed = self._cgm.node, self.owners(indices), False
        if relay:
            limit = _FAIR_SHARES * max(self._block_size, len(dest)) / node.size + _EXTRA_ROWS
            too_large = np.bincount(dest, minlength=node.size) > limit
            too_large[node.rank] = False
            if relayed := bool(too_large.any()):
                relays = (indices * 0x85EBCA6B & 0xFFFFFFFF) * node.size >> 32
                dest = np.where(too_large[dest], relays, dest)
        return await self._cgm._exchange(dest, rows, relayed)

    async def _combine_repeats(
        self, indices: Longs, rows: Array, combine: str, first: int = 0
    ) -> tuple[Longs, Array]:
        """Combine the rows that have the same index. Return each index once, with its row."""
        found, places, probes = kernels.distinct(indices)
        self._cgm._hold_briefly(_TABLE_BYTES * len(places) + rows.nbytes)
        if probes:
            await self._cgm.node.compute({PROBE: probes, ACCESS: len(indices)})
        if len(found) == len(indices):
            return indices, rows
        if combine == "exclusive":
            raise ConcurrentWrite(first + int(found[np.bincount(places) > 1].min()))
        return found, _combine_rows(places, len(found), rows, combine)


def _combine_rows(places: Longs, count: int, rows: Array, combine: str) -> Array:
    """Combine `rows` into `count` rows. Row i is combined into row `places[i]`."""
    if combine != "sum":
        return rows.take(kernels.winners(places, count, rows, _SIGNS[combine]), 0)
    sums = np.zeros((rows.shape[1], count), rows.dtype)
    for column, total in enumerate(sums):
        np.add.at(total, places, rows[:, column])
    return np.ascontiguousarray(sums.T)
