"""Compiled loops for the baselines, and for the work that a CGM program does within one node."""

import numpy as np

from ncube_sim import kernel

from ...shared.arrays import Ints

LEAF, ADD, SUBTRACT, MULTIPLY = range(4)


@kernel
def find(leader: Ints, item: int) -> tuple[int, int]:
    """Return the root of `item` and the number of links followed. The path is halved."""
    links = 0
    while leader[item] != item:
        leader[item] = leader[leader[item]]
        item, links = leader[item], links + 1
    return item, links


@kernel
def walk_lists(following: Ints, weights: Ints) -> tuple[Ints, Ints, int]:
    """Walk each list twice, first to add up its weights and then to rank its elements.

    Return each element's total weight from itself to the end of its list, that end, and the number
    of links followed. A last element follows itself. An element on a cycle gets the end -1.
    """
    size, links = len(following), 0
    ranks, ends, is_head = np.zeros(size, np.int32), np.full(size, -1), np.ones(size, np.bool_)
    for element in range(size):
        if following[element] != element:
            is_head[following[element]] = False
    for head in range(size):
        if is_head[head]:
            end, total = head, weights[head]
            while following[end] != end:
                # The second walk, below, follows this link again.
                end, links = following[end], links + 2
                total += weights[end]
            element = head
            while ends[element] < 0:
                ranks[element], ends[element] = total, end
                total -= weights[element]
                element = following[element]
    return ranks, ends, links


@kernel
def sweep_minima(values: Ints, first: Ints, order: Ints, starts: Ints) -> tuple[Ints, int]:
    """Return the position of each range's minimum, and the number of links followed.

    `order` and `starts` group the ranges by their last position. The stack holds the positions of
    the minima of all suffixes so far. When an entry is popped, its `leader` becomes the position
    that replaced it.
    """
    leader, stack = np.arange(len(values)), np.empty(len(values), np.int64)
    places, height, links = np.empty(len(first), np.int64), 0, 0
    for last in range(len(values)):
        while height and values[stack[height - 1]] >= values[last]:
            height, links = height - 1, links + 1
            leader[stack[height]] = last
        stack[height] = last
        height += 1
        for index in range(starts[last], starts[last + 1]):
            places[order[index]], followed = find(leader, first[order[index]])
            links += followed
    return places, links


@kernel
def evaluate(operator: Ints, children: Ints, values: Ints, function: Ints) -> int:
    """Fill in the values of the inner nodes, and return how many there are.

    A child passes a·value + b to its parent, where (a, b) is its row of `function`.
    """
    parent, waiting, inner = np.full(len(values), -1), np.full(len(values), 2, np.int8), 0
    for v in range(len(values)):
        if operator[v] != LEAF:
            parent[children[v, 0]] = parent[children[v, 1]] = v
    for leaf in range(len(values)):
        v = parent[leaf] if operator[leaf] == LEAF else -1
        while v >= 0:
            waiting[v] -= 1
            if waiting[v]:
                break
            left, right = children[v, 0], children[v, 1]
            x = function[left, 0] * values[left] + function[left, 1]
            y = function[right, 0] * values[right] + function[right, 1]
            values[v] = x + y if operator[v] == ADD else x - y if operator[v] == SUBTRACT else x * y
            v, inner = parent[v], inner + 1
    return inner


@kernel
def chains(back_edges: Ints, parent: Ints) -> tuple[Ints, int]:
    """Schmidt's chain decomposition.

    Return, for each vertex, the first back edge whose chain covers the tree edge above it, and also
    the number of chains that are cycles. Each back edge is (upper end, lower end), and they must be
    sorted by the preorder numbers of their upper ends.
    """
    chain, seen, closed = np.full(len(parent), -1, np.int32), parent < 0, 0
    for index in range(len(back_edges)):
        v = back_edges[index, 1]
        while not seen[v]:
            seen[v], chain[v] = True, index
            v = parent[v]
        closed += v == back_edges[index, 0]
    return chain, closed
