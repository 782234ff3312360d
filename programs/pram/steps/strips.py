"""A square matrix whose rows are cut into strips, with a processor for each strip.

This is the layout of Tarjan and Vishkin 1985, section 4.
"""

from typing import NamedTuple, Self

import numpy as np

from ..layer.machine import PRAM, Cells
from ..layer.routines import Combine, prefix


class Shape(NamedTuple):
    """`size` rows and columns, in strips of `width` entries. A row's last strip is padded."""

    size: int
    width: int

    @classmethod
    def of(cls, size: int, n: int) -> Self:
        """The shape of a matrix with `size` rows, for a graph that began with n vertices.

        It has at most about n²/log² n strips.
        """
        log_n = max(1, (n - 1).bit_length())
        width = max(log_n, -(-((size * log_n) ** 2) // n**2))
        return cls(size, min(size, width))

    @property
    def per_row(self) -> int:
        """The number of strips in a row."""
        return -(-self.size // self.width)

    @property
    def strips(self) -> int:
        """The number of strips in the matrix, which is also the number of processors."""
        return self.size * self.per_row


class Entries(NamedTuple):
    """This node's entries that are not zero, row by row."""

    strip: Cells  # the strip of each entry, counted from this node's first strip
    row: Cells
    column: Cells
    value: Cells

    @property
    def opens_strip(self) -> Cells:
        """Is each entry the first of its strip?"""
        return np.asarray(np.diff(self.strip, prepend=-1) != 0)

    @property
    def closes_strip(self) -> Cells:
        """Is each entry the last of its strip?"""
        return np.roll(self.opens_strip, -1)


class Matrix:
    """A node's part of a matrix. Each row of `strips` is one strip, and zero means no entry."""

    def __init__(self, pram: PRAM, shape: Shape, strips: Cells) -> None:
        self.pram, self.shape, self.strips = pram, shape, strips

    @property
    def row(self) -> Cells:
        """The row of each of this node's strips."""
        return self.pram.processors(self.shape.strips) // self.shape.per_row

    @property
    def place(self) -> Cells:
        """For each of this node's strips, how many strips lie to its left in its row."""
        return self.pram.processors(self.shape.strips) % self.shape.per_row

    @classmethod
    async def written(cls, pram: PRAM, shape: Shape, position: Cells, value: Cells) -> Self:
        """Make a matrix that is zero except for `value` at each `position`, row · size + column."""
        row, column = np.divmod(position, shape.size)
        own, most = len(pram.processors(shape.strips)), -(-shape.strips // pram.node.size)
        size = most * shape.width * pram.node.size  # so that no strip is split between nodes
        cells = pram._adopt(size, np.zeros(most * shape.width, value.dtype), "a matrix")
        await pram.step(own, times=shape.width)
        await cells.write(row * (shape.per_row * shape.width) + column, value)
        return cls(pram, shape, cells.local.reshape(most, shape.width)[:own])

    async def scan(self) -> None:
        """Count the steps in which each processor goes along its strip, one entry at a time.

        The caller makes the reads and writes of all those steps in one batch.
        """
        await self.pram.step(len(self.strips), times=self.shape.width)

    async def entries(self) -> Entries:
        """A scan that finds the entries that are not zero."""
        await self.scan()
        strip, offset = (each.astype(np.int32) for each in np.nonzero(self.strips))
        column = self.place[strip] * self.shape.width + offset
        found = strip, self.row[strip], column, self.strips[strip, offset]
        return Entries(*map(self.pram.keep, found))

    def at(self, entries: Entries) -> Cells:
        """This matrix's values at the positions of `entries`, from a matrix of the same shape."""
        return np.asarray(self.strips[entries.strip, entries.column % self.shape.width])

    def keeping(self, entries: Entries, kept: Cells) -> "Matrix":
        """A matrix of flags, set at the entries that are `kept`."""
        flags = self.pram._adopt(self.shape.strips, np.zeros(self.strips.shape, bool), "a matrix")
        flags.local[entries.strip[kept], entries.column[kept] % self.shape.width] = True
        return Matrix(self.pram, self.shape, flags.local)

    async def row_minima(self, entries: Entries, values: Cells, empty: int) -> Cells:
        """For this node's rows, the least of the entries' `values`, or `empty` without any."""
        await self.scan()
        least = np.full((len(self.strips), *values.shape[1:]), empty, values.dtype)
        firsts = np.flatnonzero(entries.opens_strip)
        least[entries.strip[firsts]] = np.minimum.reduceat(values, firsts)
        return await self.across_rows(least, np.minimum)

    async def across_rows(self, of_strips: Cells, op: Combine) -> Cells:
        """Combine the values of each row's strips up a binary tree, for this node's rows."""
        size, per_row = self.shape.size, self.shape.per_row
        partial = self.pram.array(self.shape.strips, of_strips)
        strip = self.pram.processors(self.shape.strips)
        for level in range((per_row - 1).bit_length()):
            gap = 1 << level
            active = (self.place % (2 * gap) == 0) & (self.place + gap < per_row)
            partial.local[active] = op(
                partial.local[active], await partial.read(strip[active] + gap)
            )
        return await partial.read(self.pram.processors(size) * per_row)

    async def preceding(self, entries: Entries, keys: Cells) -> Cells:
        """For each entry, the key of the one before it, or -1. Keys must not decrease."""
        await self.scan()
        last = self.pram.array(self.shape.strips, keys.dtype.type(-1))
        last.local[entries.strip[entries.closes_strip]] = keys[entries.closes_strip]
        so_far = await prefix(last, "max")
        strip = self.pram.processors(self.shape.strips)
        carried = await so_far.read(strip - 1, where=strip > 0)
        return np.where(entries.opens_strip, carried[entries.strip], np.roll(keys, 1))


def pack(high: Cells, low: Cells) -> Cells:
    """Pack two non-negative numbers into one, so that packed numbers compare by `high` first."""
    return np.asarray(high.astype(np.int64) << 32 | low)


def unpack(packed: Cells) -> tuple[Cells, Cells]:
    """Split packed numbers into their two parts. Both parts of -1 are -1."""
    return (packed >> 32).astype(np.int32), packed.astype(np.int32)
