"""Connected components from the adjacency matrix, with exclusive writes (Chin, Lam and Chen).

Each iteration hooks every supervertex that has a neighbour onto its least one, and merges the
rows and columns of each tree. The matrix at least halves in size, so the work is O(n²).
"""

import numpy as np

from ..layer.machine import NULL, Cells, SharedArray
from ..layer.routines import prefix
from .shiloach_vishkin import Components
from .strips import Entries, Matrix, Shape, pack, unpack

_NO_NEIGHBOUR = np.iinfo(np.int64).max


async def matrix_components(matrix: Matrix) -> Components:
    """Find the components in O(log² n) steps. In `hooked_by`, the edge {u, v} is u·n + v."""
    pram, n = matrix.pram, matrix.shape.size
    root, hooked_by = pram.array(n, pram.processors(n), "D"), pram.array(n, NULL)
    supervertex, name = pram.processors(n), pram.processors(n)
    entries = await matrix.entries()
    entries = entries._replace(value=pram.keep(entries.row * n + entries.column))
    while True:
        size = matrix.shape.size
        tree, edge = await _hook(matrix, entries)
        await hooked_by.write(name, edge, where=edge != NULL)
        merged, count, leads = await _number_trees(tree)

        # Update each vertex's supervertex and root. A supervertex without neighbours is a finished
        # component, and its vertices are not updated again.
        names = await pram.array(size, name).read(tree.local, tree.local != NULL)
        moves = pram.array(size, np.column_stack((merged.local, names)))
        supervertex, names = (await moves.read(supervertex, supervertex != NULL)).T
        root.local[names != NULL] = names[names != NULL]
        if count <= 1:
            return Components(root, hooked_by.local)

        survivors = pram.array(count, NULL)
        await survivors.write(merged.local, name, where=leads)
        matrix = await _contract(matrix, entries, merged, Shape.of(count, n))
        name, entries = survivors.local, await matrix.entries()


async def _hook(matrix: Matrix, entries: Entries) -> tuple[SharedArray, Cells]:
    """Hook each supervertex onto its least neighbour.

    Return the root of each supervertex's tree (NULL if it has no neighbour), and the edge by which
    it hooked.
    """
    pram, size = matrix.pram, matrix.shape.size
    least = await matrix.row_minima(entries, pack(entries.column, entries.value), _NO_NEIGHBOUR)
    live, i = pram.keep(least != _NO_NEIGHBOUR), pram.processors(size)
    neighbour, edge = map(pram.keep, unpack(np.where(live, least, NULL)))
    tree = pram.array(size, neighbour, "C")
    # Each tree has one pair that chose each other. The lesser of the two becomes the root.
    is_root = pram.keep((await tree.read(neighbour, live) == i) & (i < neighbour))
    tree.local[is_root], edge[is_root] = i[is_root], NULL
    for _ in range((size - 1).bit_length()):
        tree.local[:] = await tree.read(tree.local, live)
    return tree, edge


async def _number_trees(tree: SharedArray) -> tuple[SharedArray, int, Cells]:
    """Each supervertex's number in the next iteration, how many there will be, and the roots."""
    pram = tree.pram
    is_root = pram.keep(tree.local == pram.processors(tree.size))
    roots_so_far = await prefix(pram.array(tree.size, is_root))
    merged = await roots_so_far.read(tree.local, tree.local != NULL, default=0) - 1
    return pram.array(tree.size, merged), await roots_so_far.get(tree.size - 1), is_root


async def _contract(matrix: Matrix, entries: Entries, merged: SharedArray, shape: Shape) -> Matrix:
    """Build the matrix of the merged supervertices, in which an entry is an edge that joins two.

    Entries that will become one are first put next to each other. Only the first of them is then
    written, so no concurrent write is needed.
    """
    laid_out = await _lay_out(matrix, entries, merged, shape.size)
    found = await laid_out.entries()
    pair, edge = map(matrix.pram.keep, unpack(found.value))
    first = await laid_out.preceding(found, pair) != pair
    return await Matrix.written(matrix.pram, shape, pair[first], edge[first])


async def _lay_out(matrix: Matrix, entries: Entries, merged: SharedArray, count: int) -> Matrix:
    """Rearrange the entries between different trees, so that those of each pair are adjacent.

    Each entry also records its position in the next matrix, which has `count` rows.
    """
    groups, size = await _sort_by_counting(matrix, merged), matrix.shape.size
    await matrix.scan()
    c, d = await merged.read(entries.row), await merged.read(entries.column)
    (start, members, rank), (d_start, d_members, d_rank) = [
        (await groups.read(ends[c != d])).T for ends in (entries.row, entries.column)
    ]
    position = start * size + members * d_start + rank * d_members + d_rank
    value = pack(c * count + d, entries.value)[c != d]
    return await Matrix.written(matrix.pram, matrix.shape, position, value)


async def _sort_by_counting(matrix: Matrix, key: SharedArray) -> SharedArray:
    """For each i, count the keys that are less than key i, equal to it, and equal but earlier."""
    pram, (size, width) = matrix.pram, matrix.shape
    own = await key.read(matrix.row)
    counts = np.zeros((len(own), 3), np.int32)
    await matrix.scan()
    columns = np.flatnonzero(np.isin(np.arange(size) // width, matrix.place))
    keys = await key._fetch(columns)  # the node fetches a column's key once, for all its strips
    rows, places = matrix.row, matrix.place
    for place in np.unique(places):
        strips, within = places == place, columns // width == place
        j, other = columns[within], keys[within]
        less, equal = other < own[strips, None], other == own[strips, None]
        earlier = equal & (j < rows[strips, None])
        counts[strips] = np.column_stack([each.sum(axis=1) for each in (less, equal, earlier)])
    del rows, places
    return pram.array(size, await matrix.across_rows(counts, np.add))
