"""Which bytes of a buffer an element of a datatype is made of."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim.scripts.mpi.data.signatures import Signature, of_items, of_record

Offsets = NDArray[np.int64]


class Recipe(NamedTuple):
    """The call that made a datatype: `Create_` and `name`, on the layout `base`."""

    name: str
    base: "Layout | None"
    arguments: dict[str, Any]


@dataclass(eq=False)
class Layout:
    """`index` lists the element's bytes in the order in which they travel; None if 0, 1, 2, ...

    `dtype` is that of all its basic items, or None if they differ.
    """

    size: int
    dtype: np.dtype[Any] | None
    lb: int
    extent: int
    index: Offsets | None = None
    alignment: int = 1
    committed: bool = False
    name: str = ""
    recipe: Recipe | None = None  # a predefined type has none
    parts: tuple[tuple["Layout", int], ...] = ()  # what it is made of, and how many of each
    is_resized: bool = False

    @property
    def has_set_bounds(self) -> bool:
        """Has it, or a part of it, been resized? Then a struct of it gets no padding."""
        return self.is_resized or any(part.has_set_bounds for part, _ in self.parts)

    def item_ends(self) -> list[int]:
        """Where each basic item ends, among the element's bytes as they travel."""
        if self.dtype is not None and not self.dtype.fields:
            return list(range(self.dtype.itemsize, self.size + 1, self.dtype.itemsize))
        ends = [0]
        for part, count in self.parts:
            for _ in range(count):
                start = ends[-1]
                ends += [start + end for end in part.item_ends()]
        return ends[1:]

    def swapped(self, data: bytes) -> bytes:
        """Some elements with each item's bytes reversed, as "external32" has them."""
        if self.dtype is not None:
            return np.frombuffer(data, self.dtype).byteswap().tobytes()
        order = [i for a, b in pairwise([0, *self.item_ends()]) for i in reversed(range(a, b))]
        return np.frombuffer(data, np.uint8).reshape(-1, self.size or 1)[:, order].tobytes()

    @cached_property
    def signature(self) -> Signature:
        """The kinds of its items."""
        if self.dtype is not None and not self.dtype.fields:
            return of_items(str(self.dtype), self.dtype.itemsize)
        return of_record([(part.signature, part.size * count) for part, count in self.parts])

    @cached_property
    def repeats_bytes(self) -> bool:
        """Is some byte in an element twice? Then nothing can be received into it."""
        return self.index is not None and len(np.unique(self.index)) < len(self.index)

    @property
    def offsets(self) -> Offsets:
        """`index`, written out."""
        return np.arange(self.size) if self.index is None else self.index

    @property
    def is_dense(self) -> bool:
        """Do elements lie one after another, without a gap?"""
        return self.index is None and self.extent == self.size


def joined(blocks: Iterable[tuple[Layout, Offsets]]) -> Layout:
    """Elements of several layouts, each at some places in bytes."""
    used = [(layout, places) for layout, places in blocks if len(places)]
    if not used:
        return Layout(0, None, 0, 0)
    index = np.concatenate([(at[:, None] + layout.offsets).ravel() for layout, at in used])
    lb = min(int(at.min()) + layout.lb for layout, at in used)
    ub = max(int(at.max()) + layout.lb + layout.extent for layout, at in used)
    dtypes, alignment = {each.dtype for each, _ in used}, max(each.alignment for each, _ in used)
    plain = np.array_equal(index, np.arange(len(index)))
    dtype = dtypes.pop() if len(dtypes) == 1 else None
    parts = tuple((layout, len(at)) for layout, at in used)
    return Layout(len(index), dtype, lb, ub - lb, None if plain else index, alignment, parts=parts)
