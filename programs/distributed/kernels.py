"""The compiled inner loops of the CGM layer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim import kernel

Array = NDArray[Any]
Longs = NDArray[np.int64]


@kernel
def group(keys: Longs, size: int) -> tuple[Longs, Longs]:
    """Sort keys from 0 to `size` - 1 by a stable counting sort.

    Return the sorted order, and the position where each key starts in it. If a key is out of range,
    the second array is empty.
    """
    starts, order = np.zeros(size + 2, np.int64), np.empty(len(keys), np.int64)
    for key in keys:
        if not 0 <= key < size:
            return order, starts[:0]
        starts[key + 2] += 1
    for key in range(size):
        starts[key + 2] += starts[key + 1]
    for index in range(len(keys)):
        order[starts[keys[index] + 1]] = index
        starts[keys[index] + 1] += 1
    return order, starts[:-1]


@kernel
def packets(dest: Longs, p: int) -> tuple[Longs, Longs, Longs]:
    """Return the order of the rows by destination, the nodes that get rows, and how many each gets.

    If a destination is out of range, all three arrays are empty.
    """
    order, starts = group(dest, p)
    if not len(starts):
        return order[:0], starts, starts
    counts = starts[1:] - starts[:-1]
    ranks = np.flatnonzero(counts)
    return order, ranks, counts[ranks]


@kernel
def distinct(keys: Longs) -> tuple[Longs, Longs, int]:
    """Remove repeated keys with a hash table.

    Return the distinct keys, the position of each given key among them, and the number of slots of
    the table that were tried.
    """
    bits = 1
    while 1 << bits < 2 * len(keys):
        bits += 1
    table = np.full(1 << bits, -1, np.int32)
    found, places = np.empty(len(keys), np.int64), np.empty(len(keys), np.int64)
    count, probes = 0, len(keys)
    for index in range(len(keys)):
        slot = (keys[index] * 0x9E3779B1 & 0xFFFFFFFF) >> (32 - bits)
        while table[slot] >= 0 and found[table[slot]] != keys[index]:
            slot = (slot + 1) & (len(table) - 1)
            probes += 1
        if table[slot] < 0:
            table[slot], found[count] = count, keys[index]
            count += 1
        places[index] = table[slot]
    return found[:count], places, probes


@kernel
def winners(places: Longs, count: int, rows: Array, sign: int) -> Longs:
    """Choose one row from each of `count` groups, and return the indices of the chosen rows.

    Row i is in group `places[i]`. `sign` is -1 for the least row, 1 for the greatest, and 0 for the
    first.
    """
    best = np.full(count, -1, np.int64)
    for index in range(len(places)):
        best_so_far = best[places[index]]
        if best_so_far < 0:
            best[places[index]] = index
        elif sign:
            for column in range(rows.shape[1]):
                if rows[index, column] != rows[best_so_far, column]:
                    if (rows[index, column] > rows[best_so_far, column]) == (sign > 0):
                        best[places[index]] = index
                    break
    return best


@kernel
def _precedes(keys: Array, a: int, b: int) -> bool:
    for column in range(keys.shape[1]):
        if keys[a, column] != keys[b, column]:
            return bool(keys[a, column] < keys[b, column])
    return False


@kernel
def merge_sort(keys: Array) -> tuple[Longs, int]:
    """Return the stable sorted order of the rows, and the number of comparisons that it took.

    The sort finds the runs that are already ascending, and merges them in pairs.
    """
    size = len(keys)
    order, merged = np.arange(size), np.arange(size)
    starts, runs, comparisons = np.full(size + 2, size), 0, max(size - 1, 0)
    for index in range(size):
        if index == 0 or _precedes(keys, index, index - 1):
            starts[runs] = index
            runs += 1
    while runs > 1:
        for run in range(0, runs, 2):
            left, middle, end = starts[run], starts[run + 1], starts[run + 2]
            right = middle
            for place in range(starts[run], end):
                both = left < middle and right < end
                comparisons += both
                if left == middle or (both and _precedes(keys, order[right], order[left])):
                    merged[place], right = order[right], right + 1
                else:
                    merged[place], left = order[left], left + 1
            starts[run // 2] = starts[run]
        order, merged, runs = merged, order, (runs + 1) // 2
        starts[runs] = starts[runs + 1] = size
    return order, comparisons


@kernel
def cuts(keys: Array, first: int, splitters: Array) -> tuple[Longs, int]:
    """Return how many sorted rows come before each splitter, and the number of comparisons.

    The last column of a splitter is a position, which breaks ties. The position of `keys[i]` is
    `first + i`.
    """
    found, comparisons, width = np.zeros(len(splitters), np.int64), 0, keys.shape[1]
    for index, splitter in enumerate(splitters):
        low, high = 0, len(keys)
        while low < high:
            middle, column = (low + high) // 2, 0
            while column < width and keys[middle, column] == splitter[column]:
                column += 1
            comparisons += 1
            if (
                keys[middle, column] < splitter[column]
                if column < width
                else first + middle < splitter[width]
            ):
                low = middle + 1
            else:
                high = middle
        found[index] = low
    return found, comparisons
