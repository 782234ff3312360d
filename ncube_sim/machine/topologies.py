"""How the nodes are wired, and the route that a message takes."""

from abc import ABC, abstractmethod
from functools import cache
from math import prod


class Topology(ABC):
    """The links between p nodes. A node's links are numbered, and `directions` names them."""

    directions: list[str]

    @abstractmethod
    def step(self, here: int, dest: int) -> int:
        """The next node on the route to `dest`."""

    @abstractmethod
    def direction(self, here: int, neighbor: int) -> int:
        """Which of its links leads from `here` to `neighbor`."""


class Hypercube(Topology):
    """E-cube routes: the lowest differing dimension that leads to one of the p nodes."""

    def __init__(self, p: int) -> None:
        self.p = p
        self.directions = [f"dim {d}" for d in range((p - 1).bit_length())]

    def step(self, here: int, dest: int) -> int:
        differing = here ^ dest
        while (there := here ^ (differing & -differing)) >= self.p:
            differing &= differing - 1
        return there

    def direction(self, here: int, neighbor: int) -> int:
        return (here ^ neighbor).bit_length() - 1


class Mesh(Topology):
    """Ranks are row-major. A route takes the last axis first and, if `wraps`, the shorter way."""

    def __init__(self, sides: tuple[int, ...], wraps: bool) -> None:
        self.sides, self.wraps = sides, wraps
        self.strides = [prod(sides[axis + 1 :]) for axis in range(len(sides))]
        self.directions = [f"axis {axis} {way}" for axis in range(len(sides)) for way in "+−"]

    def step(self, here: int, dest: int) -> int:
        axis, position, way = self._turn(here, dest)
        return here + ((position + way) % self.sides[axis] - position) * self.strides[axis]

    def direction(self, here: int, neighbor: int) -> int:
        axis, _, way = self._turn(here, neighbor)
        return 2 * axis + (way < 0)

    def _turn(self, here: int, dest: int) -> tuple[int, int, int]:
        """The axis to go along, the position on it, and +1 or -1. A tie goes upward."""
        axis = len(self.sides) - 1
        while here % (side := self.sides[axis]) == dest % side:
            here, dest, axis = here // side, dest // side, axis - 1
        ahead = dest % side - here % side
        upward = 2 * (ahead % side) <= side if self.wraps else ahead > 0
        return axis, here % side, 1 if upward else -1


class Complete(Topology):
    """A switch: one hop between any two."""

    def __init__(self) -> None:
        self.directions = ["out"]

    def step(self, here: int, dest: int) -> int:
        return dest

    def direction(self, here: int, neighbor: int) -> int:
        return 0


def topology_of(name: str, axes: int, p: int) -> Topology:
    """The topology of that name, with p nodes."""
    if name in ("ring", "mesh", "torus"):
        return Mesh(even_sides(p, 1 if name == "ring" else axes), wraps=name != "mesh")
    return Hypercube(p) if name == "hypercube" else Complete()


@cache
def even_sides(p: int, axes: int) -> tuple[int, ...]:
    """The most nearly equal sides whose product is p, longest first."""
    if axes == 1:
        return (p,)
    return next(
        (side, *rest)
        for side in range(int(p ** (1 / axes)), p + 1)
        if p % side == 0 and (rest := even_sides(p // side, axes - 1))[0] <= side
    )
