"""The Euler tour problem: which graphs it takes, and the check of an answer."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ncube_sim import Graph, InputError, Option, Problem, WrongAnswer, generate_graph

from ..arrays import Ints
from . import checks
from .checks import first_offender

ROOT = Option("", "The name of the root; if empty, the first vertex.")


@dataclass(frozen=True)
class EulerTour:
    """Arrays with an entry for each vertex.

    The root has parent -1, preorder number 0 and depth 0.
    """

    parent: Ints
    preorder: Ints
    depth: Ints
    size: Ints

    @property
    def first(self) -> Ints:
        """Where each vertex first appears in `tour`."""
        return np.asarray(2 * self.preorder - self.depth)

    @property
    def last(self) -> Ints:
        """Where each vertex last appears in `tour`."""
        return np.asarray(self.first + 2 * (self.size - 1))

    @property
    def tour(self) -> Ints:
        """The 2n - 1 vertices of the closed walk from the root."""
        walk, below = np.empty(2 * len(self.parent) - 1, np.int32), self.parent >= 0
        walk[self.first] = np.arange(len(self.parent))
        walk[self.last[below] + 1] = self.parent[below]
        return walk


def checked_root(tree: Graph, root: str) -> int:
    """Check that the graph is a tree, and return the number of the vertex named `root`."""
    labels, names = checks.component_labels(tree.n, tree.edges), tree.names
    for v in first_offender(labels != labels[0]):
        raise InputError(f"an Euler tour needs a tree, but no path joins {names[0]} and {names[v]}")
    if tree.m >= tree.n:
        edge = checks.edge_name(names, _closing_edge(tree))
        raise InputError(f"an Euler tour needs a tree, but the edge {edge} lies on a cycle")
    found = next((v for v, name in enumerate(names) if str(name) == root), None) if root else 0
    if found is None:
        raise InputError(f"root = {root}, but the tree has no vertex of that name")
    return found


def _closing_edge(graph: Graph) -> Ints:
    """The first edge whose ends are already connected by earlier edges."""

    def has_cycle(count: int) -> bool:
        return checks.count_components(graph.n, graph.edges[:count]) > graph.n - count

    edge: Ints = graph.edges[bisect_left(range(graph.n + 1), True, key=has_cycle) - 1]
    return edge


def verify(tree: Graph, answer: EulerTour, root: str) -> None:
    """Each vertex's numbers must agree with its parent's and its children's."""
    n, top = tree.n, checked_root(tree, root)
    preorder = checks.answer_array(answer.preorder, n, "the preorder numbers", n)
    depth = checks.answer_array(answer.depth, n, "the depths")
    size = checks.answer_array(answer.size, n, "the sizes")
    parent, is_top = checks.answer_array(answer.parent, n, "the parents"), np.arange(n) == top
    joined = checks.among(np.column_stack((np.arange(n), parent)), tree.edges)
    for v in first_offender(np.where(is_top, parent != -1, ~joined)):
        raise WrongAnswer(f"vertex {tree.names[v]} has the wrong parent")
    end = preorder + size
    faults = {
        "depth": depth != np.where(is_top, 0, depth[parent] + 1),
        "size": size != 1 + np.bincount(parent[~is_top], size[~is_top], n),
        "preorder number": (np.bincount(preorder)[preorder] > 1)
        | (~is_top & ((preorder < preorder[parent]) | (end > end[parent]))),
    }
    for what, wrong in faults.items():
        for v in first_offender(wrong):
            raise WrongAnswer(f"the {what} of vertex {tree.names[v]} does not fit its neighbours'")


def summarize(tree: Graph, answer: EulerTour) -> dict[str, Any]:
    """Counts for --json."""
    return {
        "vertices": tree.n,
        "edges": tree.m,
        "root": tree.names[int(answer.parent.argmin())],
        "height": int(answer.depth.max()),
        "leaves": int((answer.size == 1).sum()),
    }


def tabulate(tree: Graph, answer: EulerTour) -> Iterator[Sequence[Any]]:
    """Rows for --answer."""
    yield "vertex", "parent", "preorder", "depth", "size", "first", "last"
    numbers = np.column_stack(
        (answer.preorder, answer.depth, answer.size, answer.first, answer.last)
    )
    for name, parent, row in zip(tree.names, answer.parent.tolist(), numbers.tolist(), strict=True):
        yield name, tree.names[parent] if parent >= 0 else "", *row


EULER_TOUR = Problem(
    "Euler tour",
    graphs="tree",
    verify=verify,
    summarize=summarize,
    tabulate=tabulate,
    hard_inputs={name: partial(generate_graph, name) for name in ("path", "star")},
)
