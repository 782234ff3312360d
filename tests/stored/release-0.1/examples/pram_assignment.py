"""The ENEE651 biconnectivity assignment, written with its library routines.

    ncube-sim run examples/pram_assignment.py --generator blocks -n 200 -p 4

It ranks one list only: a vertex's first and last places in the Euler tour do the work of its
preorder number and its subtree's size.
"""

import numpy as np

from ncube_programs.pram import (
    PRAM,
    assignment,
    connectivity,
    list_rank,
    prefix,
    preprocess_range,
    segmented,
    spanning_forest,
)


async def main(node, share):
    """Blocks, by the seven steps of the assignment's section 2.1."""
    async with PRAM(node, "crcw") as pram:
        return await blocks(pram, *share.load(pram))


program = assignment(main)


async def blocks(pram, edges, antiparallel, vertices, degrees):
    """This node's part of bcc."""
    n, m, (u, v) = vertices.size, edges.size, edges.local.T
    root, marked = await spanning_forest(edges, n, antiparallel)  # 1
    in_tree = marked.local == 1
    span = await tour_spans(pram, edges, antiparallel, root, marked)  # 2 and 3

    enter_u, leave_u = (await span.read(u)).T
    enter_v = (await span.read(v))[:, 0]
    reach = pram.array(m, np.where(in_tree, enter_u, enter_v))
    low = await over_subtrees(pram, reach, u, span, "min")  # 4
    high = await over_subtrees(pram, reach, u, span, "max")

    down = in_tree & (enter_u < enter_v)  # 5, where w stands for the tree edge {p(w), w}
    escapes = (await low.read(v, down) < enter_u) | (await high.read(v, down) > leave_u)
    block = await connectivity(edges, n, where=(leave_u < enter_v) | (down & escapes))  # 6
    return await block.read(np.where(enter_u > enter_v, u, v))  # 7


async def tour_spans(pram, edges, antiparallel, root, marked):
    """Where each vertex is entered and left, in the tours of all the trees end to end."""
    n, in_tree = root.size, marked.local == 1
    serial = await prefix(marked)
    k = await serial.get(edges.size - 1) if edges.size else 0
    tree = pram.array(k, np.zeros((len(pram.processors(k)), 3), np.int32))
    reverse = await serial.read(antiparallel.local, in_tree) - 1
    await tree.write(serial.local - 1, np.column_stack((edges.local, reverse)), in_tree)

    arc, (u, v, reverse) = pram.processors(k), tree.local.T
    first = pram.array(n, -1)
    await first.write(u, arc)  # the lowest-numbered writer wins
    wraps = (await tree.read(reverse + 1, reverse + 1 < k))[:, 0] != v
    is_last = wraps & (await root.read(v) == v)
    successor = np.select([is_last, wraps], [arc, await first.read(v, wraps)], reverse + 1)
    to_go = await list_rank(pram.array(k, successor), pram.array(k, 1))

    is_root = root.local == pram.processors(n)
    length = is_root * (2 + await to_go.read(first.local, is_root & (first.local >= 0)))
    end = await prefix(pram.array(n, length))
    span = pram.array(n, np.column_stack((end.local - length, end.local - 1)))
    last, back = await end.read(await root.read(v)) - 1, await to_go.read(reverse)
    await span.write(v, np.column_stack((last - to_go.local, last - back)), to_go.local > back)
    return span


async def over_subtrees(pram, reach, u, span, op):
    """The least or the greatest place that an edge from each vertex's subtree reaches."""
    n, (enter, leave) = span.size, span.local.T
    local = await segmented(reach, pram.array(reach.size, u), n, op)
    in_tour = pram.array(2 * n, pram.processors(2 * n))
    await in_tour.write(enter, local.local)
    return pram.array(n, await (await preprocess_range(in_tour, op)).query(enter, leave))
