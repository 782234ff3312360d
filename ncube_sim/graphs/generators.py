"""Seeded graph generators."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ncube_sim import limits
from ncube_sim.errors import InputError
from ncube_sim.graphs.graph import Graph, check_matrix_size, check_size
from ncube_sim.inputs import values

Pairs = NDArray[Any]

PAPER_DENSITIES = (0.7, 0.9)
SPARSE_DEGREE = 8.0
_MATRIX_DENSITY = 1 / 32  # above this, a matrix of bits is smaller than a list of edges


def _shuffled(pairs: Pairs, n: int, rng: Generator) -> Pairs:
    return np.take(rng.permutation(n), pairs)


def _path(n: int, rng: Generator) -> Pairs:
    return np.column_stack((np.arange(n - 1), np.arange(1, n)))


def _cycle(n: int, rng: Generator) -> Pairs:
    return np.column_stack((np.arange(n), np.roll(np.arange(n), 1)))


def _star(n: int, rng: Generator) -> Pairs:
    return np.column_stack((np.zeros(n - 1, int), np.arange(1, n)))


def _grid(n: int, rng: Generator) -> Pairs:
    width, cells = math.isqrt(n - 1) + 1, np.arange(n)
    left, above = cells[cells % width > 0], cells[width:]
    return np.column_stack((np.append(left, above), np.append(left - 1, above - width)))


def _tree(n: int, rng: Generator) -> Pairs:
    children = np.arange(1, n)
    return _shuffled(np.column_stack((rng.integers(0, children), children)), n, rng)


def _blocks(n: int, rng: Generator) -> Pairs:
    """A path, with chords that close stretches of 2 to 8 vertices into blocks."""
    cuts = np.cumsum(np.append(0, rng.integers(1, 8, n)))
    cuts = np.append(cuts[cuts < n - 1], n - 1)
    first, last = cuts[:-1], cuts[1:]
    chords = np.column_stack((np.append(first, first), np.append(last, (first + last + 1) // 2)))
    return _shuffled(np.concatenate((_path(n, rng), chords)), n, rng)


def _components(n: int, rng: Generator) -> Pairs:
    """Each vertex v is joined to v + 3, which makes three paths. The first is closed."""
    vertices = np.arange(n)
    closing = [(0, (n - 1) // 3 * 3)]
    return np.concatenate((np.column_stack((vertices[:-3], vertices[3:])), closing))


def _bridges(n: int, rng: Generator) -> Pairs:
    """A path, in which the vertices 3i, 3i + 1 and 3i + 2 are closed into a triangle."""
    corners = np.arange(0, n - 2, 3)
    chords = np.column_stack((corners, corners + 2))
    return _shuffled(np.concatenate((_path(n, rng), chords)), n, rng)


def _isolated(n: int, rng: Generator) -> Pairs:
    joined = np.arange(1, n - 1, 2)
    return np.column_stack((joined, np.roll(joined, 1)))


def _last_edge(n: int, rng: Generator) -> Pairs:
    return _path(n, rng)[-1:]


_SHAPES: dict[str, Callable[[int, Generator], Pairs]] = {
    "grid": _grid,
    "path": _path,
    "cycle": _cycle,
    "star": _star,
    "tree": _tree,
    "blocks": _blocks,
    "components": _components,
    "bridges": _bridges,
    "isolated": _isolated,
    "last-edge": _last_edge,
}
GENERATORS = {
    "dense": "each pair is an edge with one probability, drawn from 70% to 90% (as in the papers)",
    "sparse": f"each pair is an edge with one probability, for a mean degree of {SPARSE_DEGREE:g}",
    "grid": "a square mesh, filled row by row",
    "path": "0, 1, ..., n - 1 in a line",
    "cycle": "the path, closed",
    "star": "vertex 0 joined to all the others",
    "tree": "a random recursive tree, with shuffled vertex numbers",
    "blocks": "a chain of bridges and blocks of 3 to 8 vertices, with shuffled vertex numbers",
    "components": "three components, each with every third vertex: a cycle and two paths",
    "bridges": "a chain of triangles that bridges join, with shuffled vertex numbers",
    "isolated": "a cycle through the odd vertices; the even ones and the last have no edge",
    "last-edge": "only the edge between the last two vertices, which the last stripe holds",
}


def generate_graph(
    generator: str,
    n: int,
    seed: int = 1,
    *,
    density: float | None = None,
    degree: float | None = None,
) -> Graph:
    """Make a graph.

    Args:
        generator: "dense", "sparse", "grid", "path", "cycle", "star", "tree", "blocks",
            "components", "bridges", "isolated" or "last-edge". `ncube-sim list` describes them.
        n: The number of vertices.
        seed: The seed of its random choices.
        density: For the first two, the probability of each edge.
        degree: For the first two, the mean degree, in place of the density.

    Returns:
        A `Graph`.

    Examples:
        >>> generate_graph("cycle", 5).m
        5
    """
    n, seed = values.integer(n, "n", low=1), values.integer(seed, "seed", low=0)
    chance = check_request(generator, n, density, degree)
    rng = np.random.default_rng([seed, n])
    if generator in _SHAPES:
        graph = Graph(n, _SHAPES[generator](n, rng))
    else:
        graph = _random(n, rng.uniform(*PAPER_DENSITIES) if chance is None else chance, rng)
    graph.notes.clear()
    return graph


def check_request(generator: str, n: int, density: Any, degree: Any) -> float | None:
    """Refuse a graph that cannot be made. Return the chance of each edge, if that is fixed."""
    values.choice(generator, "generator", GENERATORS)
    check_size(n, 0)
    if density is not None and degree is not None:
        raise InputError("give density or degree, not both")
    if generator in _SHAPES:
        if density is not None or degree is not None:
            raise InputError(f"the {generator} generator takes no density or degree")
        return None
    if density is not None:
        chance = values.number(density, "density", 0, 1)
    elif degree is not None or generator == "sparse":
        mean = SPARSE_DEGREE if degree is None else values.number(degree, "degree", low=0)
        chance = min(1.0, mean / max(1, n - 1))
    else:
        check_matrix_size(n, "a dense random graph", "give --generator sparse, or --degree")
        return None
    if chance < _MATRIX_DENSITY or n > limits.MATRIX_VERTICES:
        check_size(n, round(chance * n * (n - 1) / 2))
    return chance


def _random(n: int, chance: float, rng: Generator) -> Graph:
    if chance >= _MATRIX_DENSITY:
        from ncube_sim.graphs import bitmatrix  # imported here, since loading Numba is slow

        return Graph._from_bits(bitmatrix.random(n, chance, np.uint64(rng.integers(2**63))))
    # Throwing this many pairs at random hits each one at least once with the chance wanted.
    thrown = rng.poisson(-math.log1p(-chance) * n * n / 2)
    return Graph(n, rng.integers(0, n, (thrown, 2), dtype=np.int32))
