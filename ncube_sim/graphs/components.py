"""Connected components, found sequentially, to check a program's answer against.

The method is one that no program uses: one pass over the edges, relabelling the smaller side.
"""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ncube_sim.errors import WrongAnswer
from ncube_sim.graphs.graph import Edges, Graph
from ncube_sim.kernels import kernel

Ints = NDArray[np.int32]


class Forest(NamedTuple):
    """A spanning forest, and for each vertex one vertex that stands for its component."""

    component: Ints
    edges: Edges


_FORESTS: WeakKeyDictionary[Graph, Forest] = WeakKeyDictionary()


def spanning_forest(graph: Graph) -> Forest:
    """A spanning forest of `graph`, worked out once."""
    if graph not in _FORESTS:
        component, ring = np.arange(graph.n, dtype=np.int32), np.arange(graph.n, dtype=np.int32)
        size, edges = np.ones(graph.n, np.int32), np.empty((graph.n, 2), np.int32)
        found = 0
        for chunk in graph.edge_chunks():
            found = _relabel(chunk, component, ring, size, edges, found)
            if found == graph.n - 1:
                break
        _FORESTS[graph] = Forest(component, edges[:found])
    return _FORESTS[graph]


@kernel
def _relabel(chunk: Edges, component: Ints, ring: Ints, size: Ints, tree: Edges, found: int) -> int:
    for index in range(len(chunk)):
        small, large = component[chunk[index, 0]], component[chunk[index, 1]]
        if small == large:
            continue
        if size[small] > size[large]:
            small, large = large, small
        member = small
        for _ in range(size[small]):
            component[member] = large
            member = ring[member]
        ring[small], ring[large] = ring[large], ring[small]
        size[large] += size[small]
        tree[found, 0], tree[found, 1] = chunk[index, 0], chunk[index, 1]
        found += 1
    return found


def label_array(answer: Any, count: int, what: str) -> NDArray[Any]:
    """`answer` as `count` integer labels that are small enough to index an array."""
    labels = np.asarray(answer)
    if labels.shape != (count,) or (count and labels.dtype.kind not in "iu"):
        given = f"{labels.dtype} of shape {labels.shape}" if labels.ndim else repr(answer)[:60]
        raise WrongAnswer(
            f"the answer must be an integer for each of {count:,} {what}, not {given}"
        )
    if count == 0:
        return labels.astype(np.int32)
    if labels.min() < 0 or labels.max() > 4 * count + 2**16:
        return np.unique(labels, return_inverse=True)[1]
    return labels


def verify_components(graph: Graph, answer: Any) -> None:
    """Check that two vertices have the same label exactly when a path joins them."""
    labels, truth = label_array(answer, graph.n, "vertices"), spanning_forest(graph).component
    names = graph.names
    for v in np.flatnonzero(labels != labels[truth])[:1]:
        pair = f"vertices {names[v]} and {names[truth[v]]}"
        raise WrongAnswer(f"{pair} are connected, but have different labels")
    holder = np.zeros(int(labels.max(initial=0)) + 1, np.int32)
    holder[labels] = truth
    for v in np.flatnonzero(holder[labels] != truth)[:1]:
        pair = f"vertices {names[v]} and {names[holder[labels[v]]]}"
        raise WrongAnswer(f"{pair} have the same label, but no path joins them")
