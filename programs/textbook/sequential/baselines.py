"""The sequential baselines. Each starts with the whole input on one node."""

from ncube_sim import Node

from ..steps import local
from ..steps.blocks import Array, Pair


async def matrix_product(node: Node, matrices: Pair) -> Array:
    """Multiply two matrices with n³ multiply-adds."""
    node.hold("product", matrices[0].nbytes)
    return await local.multiply(node, *matrices)


async def merge_sort(node: Node, keys: Array) -> Array:
    """Sort with n log n merge steps."""
    return await local.merge_sort(node, keys)


async def fft(node: Node, points: Array) -> Array:
    """Transform n points in log n stages."""
    return local.natural_order(await local.butterflies(node, points))


async def floyd(node: Node, distances: Array) -> Array:
    """Find all shortest paths with n³ relaxations."""
    for k in range(len(distances)):
        await local.relax(node, distances, distances[:, k], distances[k])
    return distances


async def jacobi(node: Node, edges: Array, iterations: int) -> Array:
    """Compute all n² points for the first guess, and again in each iteration."""
    framed = await local.first_guess(node, edges, slice(None), slice(None))
    for _ in range(iterations):
        await local.average_neighbors(node, framed)
    return framed[1:-1, 1:-1]
