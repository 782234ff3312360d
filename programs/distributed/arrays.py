"""An array in blocks, one to a node, which every node can read and write in batches."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import kernels
from .kernels import Array, Longs
from .operations import ACCESS, MOVE, PROBE, WORD
from .rounds import CGM, Delivery

_SIGNS = {"min": -1, "max": 1, "first": 0}
RULES = (*_SIGNS, "sum", "exclusive")
_FAIR_SHARES, _FEW = 3, 8  # a packet is crowded above this many fair shares, plus a few rows
_TABLE_BYTES = 4 * WORD  # for each index of a batch: two slots, its copy and its place


class ConcurrentWrite(ValueError):
    """Two values were written to `index` in one exclusive write."""

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.index = index

    def __str__(self) -> str:
        return f"index {self.index} was written more than once in an exclusive write"


def block(n: int, p: int, rank: int) -> slice:
    """The indices that a node holds: ceil(n / p) of them, or what is left."""
    size = -(-n // p)
    return slice(min(n, rank * size), min(n, (rank + 1) * size))


def fitted(values: ArrayLike, dtype: DTypeLike, name: str = "the array") -> Array:
    """`values` in the type of an array, which may round a float but must not change an integer."""
    given = np.asarray(values)
    with np.errstate(invalid="ignore"):
        cast = given.astype(dtype, copy=False)
    if cast is not given and cast.dtype.kind != "f" and (cast != given).any():
        raise ValueError(f"{name} holds {cast.dtype}, not {given[cast != given][0]}")
    return cast


class DistributedArray:
    """n entries, each a number or a row of numbers. This node has `local`, from index `first`.

    Making one is free, and shares `local` with the caller, who accounts for its memory.
    """

    def __init__(self, cgm: CGM, n: int, local: Array) -> None:
        own = block(n, cgm.node.size, cgm.node.rank)
        if len(local) != own.stop - own.start:
            raise ValueError(
                f"node {cgm.node.rank} holds {own.stop - own.start} of {n} entries, not "
                f"{len(local)}; in `distribute`, cut an array with block(n, p, rank)"
            )
        self.n, self.local, self.first = n, local, own.start
        self._cgm, self._size = cgm, max(1, -(-n // cgm.node.size))

    @classmethod
    def full(
        cls, cgm: CGM, n: int, value: Any, dtype: DTypeLike | None = None
    ) -> "DistributedArray":
        """An array whose every entry is `value`, a number or a row; by default int32 or float64."""
        own = block(n, cgm.node.size, cgm.node.rank)
        if dtype is None:
            dtype = np.float64 if np.asarray(value).dtype.kind == "f" else np.int32
        entry = fitted(value, dtype)
        return cls(cgm, n, np.full((own.stop - own.start, *entry.shape), entry))

    @property
    def indices(self) -> Array:
        """The index of each entry of `local`."""
        return np.arange(self.first, self.first + len(self.local), dtype=np.int32)

    def owners(self, indices: ArrayLike) -> Array:
        """The node that holds each of `indices`."""
        return np.asarray(np.asarray(indices) // self._size)

    async def read(self, indices: ArrayLike, *, relay: bool = False) -> Array:
        """Two rounds: the entries at `indices`, which may have any shape.

        A node asks once for an index that it repeats, so an owner hears of each at most p times.
        With `relay`, many requests for one owner go by way of other nodes, which combine them
        again; that takes two more rounds, if any node needs it.
        """
        node, indices = self._cgm.node, self._checked(indices)
        wanted, places, probes = kernels.distinct(indices.ravel())
        if probes:
            await node.compute({PROBE: probes})
        batch = f"cgm read {relay}"  # a relay reads while its own read is under way
        node.hold(batch, _TABLE_BYTES * len(places))
        node.hold(batch, WORD * len(places))
        asked = await self._send(wanted, wanted.astype(np.int32), relay)
        held = WORD * (len(places) + len(wanted))  # the places, and the order of the answers
        if asked._flagged:
            node.hold(batch, held)  # the inner read turns what was asked into its own places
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
        """One round: put `values[i]`, or one value for all, at `indices[i]`.

        Values for one index are combined, first by the sender: "sum", "min" or "max" (of whole
        rows, by their first column, then their second, ...), or "first" (by rank, then position).
        "exclusive" raises `ConcurrentWrite`. With `keep`, the old entry takes part, as the first
        value. `relay` is as in `read`, at one more round; "first" ignores it.
        """
        if combine not in RULES:
            raise ValueError(f"combine must be one of {', '.join(RULES)}, not {combine!r}")
        if combine in ("first", "exclusive") and keep:
            raise ValueError(f'keep goes with "sum", "min" or "max", not with "{combine}"')
        indices, table = self._checked(indices), self.local
        table = table[:, None] if table.ndim == 1 else table
        given = np.empty(indices.shape + self.local.shape[1:], np.result_type(np.int32, table))
        given[...] = fitted(values, table.dtype)
        given = given.reshape(-1, table.shape[1])
        indices, given = await self._combined(indices.ravel(), given, combine)
        rows = np.concatenate((indices[:, None], given), axis=1, dtype=given.dtype)
        came = await self._send(indices, rows, relay and combine != "first")
        indices, given = came.rows[:, 0].astype(np.int64), np.ascontiguousarray(came.rows[:, 1:])
        if came._flagged:
            shaped = given.reshape(-1, *self.local.shape[1:]).astype(table.dtype)
            return await self.write(indices, shaped, combine, keep=keep)
        indices, given = await self._combined(indices - self.first, given, combine, self.first)
        if keep:
            both = np.concatenate((table[indices], given))
            given = _reduced(np.tile(np.arange(len(given)), 2), len(given), both, combine)
        table[indices] = given
        return None

    def _checked(self, indices: ArrayLike) -> Longs:
        given = np.asarray(indices)
        if given.size and given.dtype.kind not in "iu":
            raise TypeError(f"indices must be integers, not {given.dtype}")
        longs = given.astype(np.int64, order="C")
        if given.size and longs.view(np.uint64).max() >= self.n:
            stray = longs[(longs < 0) | (longs >= self.n)][0]
            raise IndexError(f"index {stray} is outside a distributed array of {self.n} entries")
        return longs

    async def _send(self, indices: Longs, rows: Array, relay: bool) -> Delivery:
        """Send rows to their indices' owners or, from a crowded packet, to relays."""
        node, dest, relayed = self._cgm.node, self.owners(indices), False
        if relay:
            limit = _FAIR_SHARES * max(self._size, len(dest)) / node.size + _FEW
            crowded = np.bincount(dest, minlength=node.size) > limit
            crowded[node.rank] = False
            if relayed := bool(crowded.any()):
                scattered = (indices * 0x85EBCA6B & 0xFFFFFFFF) * node.size >> 32
                dest = np.where(crowded[dest], scattered, dest)
        return await self._cgm._exchange(dest, rows, relayed)

    async def _combined(
        self, indices: Longs, rows: Array, combine: str, first: int = 0
    ) -> tuple[Longs, Array]:
        """One row for each index that occurs."""
        found, places, probes = kernels.distinct(indices)
        self._cgm._hold_briefly(_TABLE_BYTES * len(places) + rows.nbytes)
        if probes:
            await self._cgm.node.compute({PROBE: probes, ACCESS: len(indices)})
        if len(found) == len(indices):
            return indices, rows
        if combine == "exclusive":
            raise ConcurrentWrite(first + int(found[np.bincount(places) > 1].min()))
        return found, _reduced(places, len(found), rows, combine)


def _reduced(places: Longs, count: int, rows: Array, combine: str) -> Array:
    if combine != "sum":
        return rows.take(kernels.winners(places, count, rows, _SIGNS[combine]), 0)
    sums = np.zeros((rows.shape[1], count), rows.dtype)
    for column, total in enumerate(sums):
        np.add.at(total, places, rows[:, column])
    return np.ascontiguousarray(sums.T)
