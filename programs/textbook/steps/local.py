"""Work within one node. NumPy computes the result, and the node is charged as for a plain loop."""

import numpy as np

from ncube_sim import Node

from .blocks import Array
from .formulas import log
from .operations import FFT_POINT, MERGE_STEP, MULTIPLY_ADD, RELAX, STENCIL_POINT


async def multiply(node: Node, a: Array, b: Array) -> Array:
    """Multiply two matrices, at the cost of three nested loops."""
    await node.compute({MULTIPLY_ADD: a.size * b.shape[1]})
    product: Array = a @ b
    return product


async def merge_sort(node: Node, keys: Array) -> Array:
    """Sort m keys, at the cost of a bottom-up merge sort: log m passes that each move m keys."""
    node.hold("merged keys", keys.nbytes)
    await node.compute({MERGE_STEP: len(keys) * log(len(keys))})
    return np.sort(keys)


def merged(one: Array, other: Array) -> Array:
    """Merge two sorted arrays. This charges nothing, so the caller must charge for the steps."""
    return np.sort(np.concatenate([one, other]), kind="stable")


def twiddles(offsets: Array, half: int) -> Array:
    """The factors for butterflies at these offsets, whose two points lie `half` apart."""
    factors: Array = np.exp(-1j * np.pi * offsets / half)
    return factors


async def butterflies(node: Node, points: Array) -> Array:
    """Transform m points by decimation in frequency. The result is in bit-reversed order."""
    for stage in reversed(range(log(len(points)))):
        half = 1 << stage
        low, high = points.reshape(-1, 2, half).swapaxes(0, 1)
        points = np.hstack([low + high, (low - high) * twiddles(np.arange(half), half)]).ravel()
        await node.compute({FFT_POINT: len(points)})
    return points


def natural_order(points: Array) -> Array:
    """Undo the bit reversal of the indices. Neither `fft` nor its baseline is charged for it."""
    return points.reshape([2] * log(len(points))).transpose().ravel()


async def relax(node: Node, distances: Array, to_k: Array, from_k: Array) -> None:
    """Update, in place, each distance that is shorter by way of vertex k."""
    np.minimum(distances, to_k[:, None] + from_k, out=distances)
    await node.compute({RELAX: distances.size})


async def first_guess(node: Node, edges: Array, rows: slice, columns: slice) -> Array:
    """Return a block's starting values, inside a frame that holds the values of the plate's edges.

    Each point is the mean of the four edge values in its row and its column.
    """
    (top, bottom), (left, right) = edges[:2, columns], edges[2:, rows]
    framed = np.pad((top + bottom + (left + right)[:, None]) / 4, 1)
    framed[[0, -1], 1:-1], framed[1:-1, 0], framed[1:-1, -1] = (top, bottom), left, right
    node.hold("old and new values", 2 * framed.nbytes)
    await node.compute({STENCIL_POINT: len(top) * len(left)})
    return framed


async def average_neighbors(node: Node, framed: Array) -> None:
    """One Jacobi step, in place, on all but the outermost rows and columns."""
    new = (framed[:-2, 1:-1] + framed[2:, 1:-1] + framed[1:-1, :-2] + framed[1:-1, 2:]) / 4
    framed[1:-1, 1:-1] = new
    await node.compute({STENCIL_POINT: new.size})
