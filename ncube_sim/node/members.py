"""Who is in a group, and where a grid's nodes are placed.

Every node of a group works out the same `Members`, so the nodes of one process share the object.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from math import prod


class Members:
    """The machine's rank for each rank of a group. No other group has the same `name`.

    On a hypercube, `corners` gives each rank's corner of the subcube that the group fills, if it
    does: ranks whose corners differ in one bit are neighbours.
    """

    __slots__ = ("at_corner", "corners", "is_gray", "name", "rank_of", "ranks", "size")

    def __init__(
        self, name: str, ranks: Sequence[int], corners: Sequence[int] | None = None
    ) -> None:
        self.name, self.ranks, self.size = name, ranks, len(ranks)
        self.rank_of = _inverse(ranks)
        self.corners = range(len(ranks)) if corners is None else corners
        self.at_corner = _inverse(self.corners)
        self.is_gray = corners is not None  # is it placed by Gray code?

    def part(
        self, name: str, ranks: Sequence[int], corners: Sequence[int] | None = None
    ) -> "Members":
        """A group of some of these members."""
        whole = f"{self.name}.{name}" if self.name else name
        return Members(whole, tuple(self.ranks[rank] for rank in ranks), corners)


def _inverse(numbers: Sequence[int]) -> Sequence[int] | dict[int, int]:
    if numbers == range(len(numbers)):
        return numbers
    return {number: index for index, number in enumerate(numbers)}


@lru_cache(maxsize=16)
def everyone(p: int) -> Members:
    """The whole machine."""
    return Members("", range(p))


@lru_cache(maxsize=4096)
def chosen(parent: Members, name: str, ranks: Sequence[int]) -> Members:
    """Any ranks of `parent`, in that order."""
    return parent.part(name, ranks)


@lru_cache(maxsize=4096)
def subcube(parent: Members, dimensions: tuple[int, ...], lowest: int) -> Members:
    """The ranks that differ from `lowest` only in those bits."""
    ranks = [lowest]
    for d in dimensions:
        ranks += [rank | 1 << d for rank in ranks]
    name = f"subcube({list(dimensions)})@{lowest}"
    return parent.part(name, [rank for rank in ranks if rank < len(parent.ranks)])


@lru_cache(maxsize=64)
def grid(parent: Members, shape: tuple[int, ...], name: str, on_cube: bool) -> Members:
    """A grid in row-major order. On a cube, it is placed by the Gray code of each coordinate."""
    if not on_cube or prod(shape).bit_count() != 1:
        return parent.part(name, range(prod(shape)))
    strides = strides_of(shape)
    corners = tuple(
        sum(gray(each) * stride for each, stride in zip(coords, strides, strict=True))
        for coords in product(*map(range, shape))
    )
    return parent.part(name, [parent.at_corner[corner] for corner in corners], corners)


@lru_cache(maxsize=4096)
def line(parent: Members, axis: int, ranks: range) -> Members:
    """A row, a column or the like of a grid."""
    corners = tuple(map(gray, range(len(ranks)))) if parent.is_gray else None
    return parent.part(f"along({axis})@{ranks[0]}", ranks, corners)


def gray(number: int) -> int:
    """The binary reflected Gray code."""
    return number ^ number >> 1


def strides_of(shape: Sequence[int]) -> list[int]:
    """How far apart in rank the neighbours along each axis are."""
    return [prod(shape[axis + 1 :]) for axis in range(len(shape))]
