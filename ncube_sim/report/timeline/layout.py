"""Where the nodes of a small network are drawn, and which of them are linked."""

from itertools import combinations
from math import cos, prod, sin, tau

from ncube_sim.machine.topologies import Complete, Mesh, Topology

Point = tuple[float, float]  # y grows downward

_DEPTH = 0.9, -0.72  # the third axis, in all
_GAP = 0.5


def positions(topology: Topology, p: int) -> list[Point]:
    """A ring or a switch on a circle. A mesh in perspective, and a cube as a mesh of twos."""
    if isinstance(topology, Complete) or (isinstance(topology, Mesh) and _is_ring(topology)):
        return [(sin(tau * rank / p), -cos(tau * rank / p)) for rank in range(p)]
    sides = topology.sides[::-1] if isinstance(topology, Mesh) else (2,) * (p - 1).bit_length()
    sides = tuple(side for side in sides if side > 1)
    steps, points = _steps(sides), []
    for rank in range(p):
        coords = [rank // prod(sides[:axis]) % side for axis, side in enumerate(sides)]
        x, y = (sum(c * step[i] for c, step in zip(coords, steps, strict=True)) for i in (0, 1))
        points.append((x, y))
    return points


def links(topology: Topology, p: int) -> list[tuple[int, int]]:
    """Each pair of neighbours once. A switch has none worth drawing while they are idle."""
    pairs = () if isinstance(topology, Complete) else combinations(range(p), 2)
    return [(a, b) for a, b in pairs if topology.step(a, b) == b]


def _is_ring(mesh: Mesh) -> bool:
    return mesh.wraps and sum(side > 1 for side in mesh.sides) == 1


def _steps(sides: tuple[int, ...]) -> list[Point]:
    """One step along each axis. Three axes make a block, and the next three a block of blocks."""
    steps: list[Point] = []
    extent = 0.0
    for first in range(0, len(sides), 3):
        block = sides[first : first + 3]
        deep = block[2] if len(block) == 3 else 0
        unit = (extent + _GAP) * max(1.15, deep / _DEPTH[0]) if first else 1.0
        askew = bool(first) and len(block) == 1  # two cubes, with room for the links between
        steps += [(unit, 0.62 * unit * askew), (0.0, unit)][: len(block)]
        steps += [(_DEPTH[0] * unit / deep, _DEPTH[1] * unit / deep)] if deep else []
        extent += unit * max(block[:2]) - unit + (steps[-1][0] * (deep - 1) if deep else 0)
    return steps
