"""Wyllie's doubling, or pointer jumping, along linked lists."""

import numpy as np

from .machine import NULL, PRAM, Cells, SharedArray
from .routines import Combine


async def to_end(pram: PRAM, size: int, next_: Cells, values: Cells, op: Combine) -> SharedArray:
    """Combine each element's value with the values of all later elements of its list.

    `next_` and `values` are this node's parts of two arrays of `size` cells. The last element of a
    list has NULL in `next_`.
    """
    cells = pram.array(size, np.column_stack((next_, values)), "list pointers")
    shape, dtype = values.shape, values.dtype
    del next_, values  # `cells` has a copy of both, so their memory can be freed
    pointer, total = cells.local[:, 0], cells.local[:, 1:]
    active = np.flatnonzero(pointer != NULL)
    for _ in range(max(size - 1, 0).bit_length()):
        if await pram._all_halted(active):
            break
        ahead = await cells.read(pointer[active].astype(np.int32))
        pointer[active], total[active] = ahead[:, 0], op(total[active], ahead[:, 1:])
        active = active[ahead[:, 0] != NULL]
    for element in pram.processors(size)[active[:1]]:
        raise ValueError(f"the list from element {element} runs into a cycle, and has no tail")
    return pram.array(size, total.reshape(shape).astype(dtype))


async def list_rank(successor: SharedArray, distance: SharedArray) -> SharedArray:
    """The distance from each element to the tail of its list (the assignment's section 5.2).

    A tail is its own successor, at distance 0. The arrays may hold any number of lists.

    Args:
        successor: A shared array with each element's successor.
        distance: A shared array with the distance to that successor.

    Returns:
        A shared array of distances.
    """
    pram, size = successor.pram, successor.size
    if distance.size != size:
        raise ValueError(f"there are {size} successors and {distance.size} distances")
    element = pram.processors(size)
    for i in np.flatnonzero((successor.local < 0) | (successor.local >= size))[:1]:
        raise IndexError(
            f"element {element[i]} has the successor {successor.local[i]}, outside 0 to "
            f"{size - 1}; a tail is its own successor"
        )
    tail = successor.local == element
    await pram.step(len(element))
    next_, length = np.where(tail, NULL, successor.local), np.where(tail, 0, distance.local)
    return await to_end(pram, size, next_, length, np.add)
