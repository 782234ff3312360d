"""Partitioning by squares, where some nodes search while others merge (Woo and Sahni 1988, §6).

The matrix is cut into p × p squares, and only those on or above the diagonal are used. A group of k
adjacent nodes owns k rows of squares. The group's first node collects the group's spanning
structure. The first nodes then merge along a chain, from the last group to node 0 (Figure 6.2).
"""

import numpy as np
from numpy.typing import NDArray

from ncube_sim import COMPONENTS, Graph, InputError, Node, Option, Program

from .. import matrix
from ..matrix import Block, Structure, band, operations, rectangle

Square = tuple[int, int]  # its row and column among the squares


def distribute(graph: Graph, p: int, k: int, q: int) -> list[list[Block]]:
    """Give each node its squares. With k = 2, an even node gets its last q as one block."""
    bands = [band(graph.n, p, index) for index in range(p)]
    if min(k, p) > 2:
        owned = [_squares_of_node(p, min(k, p), rank) for rank in range(p)]
        return [
            [rectangle(graph, bands[i], bands[j], operations.SQUARE_INDEX) for i, j in squares]
            for squares in owned
        ]
    shares = []
    for rank in range(p):
        separate = range(rank, p) if rank % 2 else _sent_by_even(p, q, rank)
        columns = [bands[j] for j in separate]
        if rank % 2 == 0:
            columns.append(range(bands[rank + len(separate)].start, graph.n))
        shares.append([rectangle(graph, bands[rank], each) for each in columns])
    return shares


def _sent_by_even(p: int, q: int, even: int) -> range:
    """The columns of the squares whose structures an even node sends to its partner."""
    return range(even, p - (q or p))


def _group_squares(p: int, k: int, leader: int) -> list[Square]:
    """List a group's squares column by column.

    In this order, consecutive squares touch few vertices, and so give few edges to send.
    """
    return [(i, j) for j in range(leader, p) for i in range(leader, min(leader + k, j + 1))]


def _squares_of_node(p: int, k: int, rank: int) -> list[Square]:
    """The squares that one node searches: a nearly equal, consecutive part of its group's.

    The group's first node gets none, because it only merges.
    """
    place = rank % k
    squares = _group_squares(p, k, rank - place)
    if place == 0:
        return []
    part = band(len(squares), k - 1, place - 1)
    return squares[part.start : part.stop]


async def squares(node: Node, blocks: list[Block], n: int, k: int, q: int) -> object:
    """Connected components from squares of the upper triangle, in groups of k nodes."""
    k = min(k, node.size)
    is_leader = node.rank % k == 0
    if k > 2:
        structure = await (
            _merge_for_group(node, n, k) if is_leader else _search_for_group(node, blocks, n, k)
        )
    else:
        structure = await (
            _run_even_node(node, blocks, n) if is_leader else _run_odd_node(node, blocks, n, q)
        )
    if is_leader:
        with node.phase("chain"):
            if node.rank + k < node.size:
                await structure.merge(await node.recv(node.rank + k, "chain"))
            if node.rank > 0:
                await node.send(structure.edges, node.rank - k, "chain")
    return await matrix.label_components(node, structure) if node.rank == 0 else None


async def _run_even_node(node: Node, blocks: list[Block], n: int) -> Structure:
    """The even node of a pair: send the forests of the first squares to the odd node.

    Then search the last q squares, and merge what the odd node sends.
    """
    *separate, together = blocks
    with node.phase("spanning forest"):
        if separate:
            structure = await matrix.empty_structure(node, n)
            for square in separate:
                await node.send(
                    await _search_square(node, structure, square), node.rank + 1, "square"
                )
            await _search_square(node, structure, together)
        else:
            structure = await matrix.spanning_forest(node, together)
    with node.phase("merge"):
        for _ in range(node.rank + 1, node.size):
            await structure.merge(await node.recv(node.rank + 1, "square"))
    return structure


async def _run_odd_node(node: Node, blocks: list[Block], n: int, q: int) -> Structure:
    """The odd node of a pair: search the diagonal square, and merge what the even node sends.

    Then search the other squares. The edges kept from every square go to the even node.
    """
    with node.phase("spanning forest"):
        structure = await matrix.spanning_forest(node, blocks[0])
        await node.send(structure.edges, node.rank - 1, "square")
    with node.phase("merge"):
        for _ in _sent_by_even(node.size, q, node.rank - 1):
            await structure.merge(await node.recv(node.rank - 1, "square"))
    with node.phase("spanning forest"):
        for square in blocks[1:]:
            await node.send(await _search_square(node, structure, square), node.rank - 1, "square")
    return structure


async def _search_for_group(node: Node, blocks: list[Block], n: int, k: int) -> Structure:
    with node.phase("spanning forest"):
        structure = await matrix.empty_structure(node, n)
        for square in blocks:
            kept = await _search_square(node, structure, square)
            await node.send(kept, node.rank // k * k, "square")
    return structure


async def _merge_for_group(node: Node, n: int, k: int) -> Structure:
    with node.phase("merge"):
        structure = await matrix.empty_structure(node, n)
        for _ in _group_squares(node.size, k, node.rank):
            await structure.merge(await node.recv(tag="square"))
    return structure


async def _search_square(node: Node, structure: Structure, square: Block) -> NDArray[np.uint16]:
    """Steps (a) and (b): search a square, merge its forest, and return the edges that were kept.

    Only the marks of the square's own vertices are cleared. On the diagonal, its rows are among its
    columns.
    """
    marks = square.stop - square.first
    if len(square.rows) and square.rows[0] < square.first:
        marks += len(square.rows)
    return await structure.merge(await matrix.search(node, square, marks=marks))


def _group_sizes(n: int, p: int) -> list[int]:
    return [2**d for d in range(1, max(2, p.bit_length()))]


def _numbers_kept(n: int, p: int) -> list[int]:
    return [2**d for d in reversed(range(p.bit_length()))]


def _check_group_size(k: int) -> None:
    if k & (k - 1):
        raise InputError(f"k = {k} does not divide a hypercube; use a power of two, or best")


program = Program(
    squares,
    problem=COMPONENTS,
    distribute=distribute,
    baseline=matrix.components_baseline,
    options={
        "k": Option(
            "best",
            "Nodes in a group, or best; 2 is the pairing scheme, and more than p counts as p.",
            minimum=2,
            check=_check_group_size,
            candidates=_group_sizes,
            counts_as=lambda k, p: min(k, p),
        ),
        "q": Option(
            0,
            "With k = 2, the squares that an even node keeps, or best; 0 means p.",
            minimum=0,
            candidates=_numbers_kept,
            counts_as=lambda q, p: min(q or p, p),
            applies=lambda k, p: min(k, p) == 2,
        ),
    },
    operations=(*operations.FOR_COMPONENTS, operations.SQUARE_INDEX),
    needs_matrix=True,
    takes_p="powers of two",
)
