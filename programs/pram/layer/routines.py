"""Reductions, prefix and segmented sums, and range minima, each on a balanced binary tree.

These are sections 5.3 to 5.6 of the ENEE651 assignment. Each takes O(log n) steps, and treats the
fields of a record separately. None needs concurrent writes, and only a range query needs concurrent
reads.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...distributed import ConcurrentWrite
from ...distributed.rounds import combiner
from .machine import Cells, SharedArray, per_cell

Combine = Callable[[Cells, Cells], Cells]


async def reduce(a: SharedArray, op: str = "sum") -> Any:
    """The sum, minimum or maximum of all the cells, on every node.

    Args:
        a: A shared array of numbers.
        op: "sum", "min" or "max".
    """
    combine, a = combiner(op), _numeric(a)
    if a.size == 0:
        return _identity(op, a.local).item()
    while a.size > 1:
        a = await _halve(a, combine)
    return await a.get(0)


async def prefix(a: SharedArray, op: str = "sum") -> SharedArray:
    """An array whose cell i is the sum, minimum or maximum of cells 0 to i of `a`.

    Args:
        a: A shared array of numbers.
        op: "sum", "min" or "max".
    """
    return await _scan(_numeric(a), combiner(op))


async def segmented(a: SharedArray, seg: SharedArray, count: int, op: str = "sum") -> SharedArray:
    """An array of `count` cells, of which cell k combines the cells i of `a` with seg[i] = k.

    The cells of a segment must be adjacent. An empty segment gets the identity of `op`.

    Args:
        a: A shared array of numbers.
        seg: A shared array with the segment of each cell.
        count: The number of segments.
        op: "sum", "min" or "max".
    """
    pram, combine, a = a.pram, combiner(op), _numeric(a)
    if seg.size != a.size:
        raise ValueError(f"there are {a.size} values and {seg.size} segment numbers")

    def within_segment(left: Cells, right: Cells) -> Cells:
        same = left[:, :1] == right[:, :1]
        values = np.where(same, combine(left[:, 1:], right[:, 1:]), right[:, 1:])
        return np.hstack((right[:, :1], values))

    sums = await _scan(pram.array(a.size, np.column_stack((seg.local, a.local))), within_segment)
    i = pram.processors(a.size)
    last = (await seg.read(i + 1, where=i + 1 < a.size) != seg.local) | (i + 1 == a.size)
    shape = (len(pram.processors(count)), *a.local.shape[1:])
    result = pram.array(count, np.full(shape, _identity(op, a.local)), "the sums of segments")
    values = sums.local[:, 1:].reshape(a.local.shape).astype(a.local.dtype)
    try:
        await result._store(seg.local, values, last, exclusive=True)
    except ConcurrentWrite as clash:
        raise ValueError(f"the cells of segment {clash.index} are not adjacent") from None
    return result


@dataclass(frozen=True)
class RangeTable:
    """A table that answers range queries. Make one with `preprocess_range`.

    Level k holds the minimum or maximum of each aligned run of 2^k cells. Tarjan and Vishkin call
    this table globallow.
    """

    _op: str
    _levels: list[SharedArray]

    async def query(self, begin: ArrayLike, end: ArrayLike) -> Cells:
        """For each processor, combine the cells from its `begin` to its `end`, both included.

        Args:
            begin: The first cell of each processor's range.
            end: The last cell of each range.

        Returns:
            A NumPy array, with an answer for each processor.
        """
        leaves, combine = self._levels[0], combiner(self._op)
        little, big = np.array(begin), np.array(end)
        for i in np.flatnonzero((little < 0) | (little > big) | (big >= leaves.size))[:1]:
            raise IndexError(
                f"{little[i]} to {big[i]} is not a range of the cells 0 to {leaves.size - 1}"
            )
        del begin, end
        identity = _identity(self._op, leaves.local)
        result = leaves.pram.keep(np.full((len(little), *leaves.local.shape[1:]), identity))
        active = np.arange(len(little))
        for level in self._levels:
            if await leaves.pram._all_halted(active):
                break
            # If an end's sibling in the tree is outside the range, that end is read at this level.
            # The rest of the range is covered at the next level.
            unpaired = np.column_stack((little % 2 == 1, big % 2 == 0))
            taken = await level.read(np.column_stack((little, big)), unpaired, identity)
            result[active] = combine(result[active], combine(taken[:, 0], taken[:, 1]))
            little, big = (little + 1) // 2, (big - 1) // 2
            active, little, big = (each[little <= big] for each in (active, little, big))
        return result


async def preprocess_range(a: SharedArray, op: str = "min") -> RangeTable:
    """A table of about 2n cells that answers range queries on `a` as it is now.

    Args:
        a: A shared array of numbers.
        op: "min" or "max".

    Returns:
        A `RangeTable`.
    """
    combine, levels = combiner(op), [a.pram.array(a.size, _numeric(a).local)]
    while levels[-1].size > 1:
        levels.append(await _halve(levels[-1], combine))
    return RangeTable(op, levels)


def _identity(op: str, like: Cells) -> Any:
    if op == "sum":
        return like.dtype.type(0)
    if like.dtype.kind == "f":
        return like.dtype.type(np.inf if op == "min" else -np.inf)
    limits = np.iinfo(like.dtype)
    return like.dtype.type(limits.max if op == "min" else limits.min)


def _numeric(a: SharedArray) -> SharedArray:
    """Convert an array of flags to 0 and 1. Any other array is returned as it is."""
    return a.pram.array(a.size, a.local.astype(np.int32)) if a.local.dtype == bool else a


async def _halve(a: SharedArray, combine: Combine) -> SharedArray:
    """One level up the tree: cell k combines cells 2k and 2k + 1."""
    size = (a.size + 1) // 2
    children = 2 * a.pram.processors(size)[:, None] + np.arange(2, dtype=np.int32)
    present = children < a.size
    pair = await a.read(children, present, default=0)
    both = per_cell(present[:, 1], pair[:, 0])
    return a.pram.array(size, np.where(both, combine(pair[:, 0], pair[:, 1]), pair[:, 0]))


async def _scan(a: SharedArray, combine: Combine) -> SharedArray:
    """Compute inclusive prefixes, by recursion on the combined pairs of cells.

    The prefixes of the pairs are the results for the odd cells. An even cell combines the result
    before it with its own value.
    """
    if a.size <= 1:
        return a.pram.array(a.size, a.local)
    of_pairs = await _scan(await _halve(a, combine), combine)
    i = a.pram.processors(a.size)
    if a.pram.mode == "erew":  # two processors need each cell, so they read it in separate steps
        before = await of_pairs.read((i - 1) // 2, where=i % 2 == 1, default=0)
        before += await of_pairs.read((i - 1) // 2, where=(i % 2 == 0) & (i > 0), default=0)
    else:
        before = await of_pairs.read((i - 1) // 2, where=i > 0, default=0)
    even = np.where(per_cell(i == 0, before), a.local, combine(before, a.local))
    return a.pram.array(a.size, np.where(per_cell(i % 2 == 1, before), before, even))
