"""The components and blocks problems, with a spanning forest and 2-edge-connected components."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ncube_sim import BLOCKS, COMPONENTS, Blocks, Graph, Option, WrongAnswer

from ..arrays import Ints
from . import checks
from .checks import first_offender

COMPONENTS_TABLE = Option("vertices", "The rows of --answer.", choices=("vertices", "forest"))
BLOCKS_TABLE = Option("edges", "The rows of --answer.", choices=("edges", "vertices", "bridges"))


class Components(np.ndarray[Any, Any]):
    """An array with a label for each vertex, which also carries a spanning `forest`."""

    forest: Ints  # pairs of vertex numbers
    table: str

    def __array_finalize__(self, source: Any) -> None:
        vars(self).update(getattr(source, "__dict__", {}))

    def __reduce__(self) -> tuple[Any, ...]:
        return labelled, (np.asarray(self), self.forest, self.table)


@dataclass(frozen=True)
class Connectivity(Blocks):
    """`Blocks`, with a label for each vertex that names its 2-edge-connected component."""

    two_edge_components: Ints
    table: str = "edges"


def labelled(labels: Ints, forest: Ints, table: str = "vertices") -> Components:
    """The answer of a components program that finds a spanning forest."""
    answer = labels.view(Components)
    answer.forest, answer.table = forest, table
    return answer


def verify_components(graph: Graph, answer: Components) -> None:
    """Check the labels, and that the forest is made of edges and spans each component."""
    assert COMPONENTS.verify is not None
    labels, forest = np.asarray(answer), answer.forest
    COMPONENTS.verify(graph, labels)
    for index in first_offender(~checks.among(forest, graph.edges)):
        raise WrongAnswer(
            f"the forest holds {checks.edge_name(graph.names, forest[index])}, no edge"
        )
    _check_partition(graph, labels, forest, "component", "the forest")
    if surplus := len(forest) + len(np.unique(labels)) - graph.n:
        raise WrongAnswer(f"the forest has a cycle: its edges are {surplus} too many")


def verify_blocks(graph: Graph, answer: Connectivity, form: str = "edges") -> None:
    """Check the blocks, then the 2-edge-connected components against the graph without bridges."""
    assert BLOCKS.verify is not None
    BLOCKS.verify(graph, answer)
    if form == "matrix":  # like the matrix programs, this form finds no 2-edge-connected components
        return
    labels = checks.answer_array(answer.two_edge_components, graph.n, "the vertex labels")
    rest = graph.edges[~checks.among(graph.edges, answer.bridges)]
    _check_partition(graph, labels, rest, "2-edge-connected component", "the graph without bridges")


def _check_partition(graph: Graph, labels: Ints, edges: Ints, kind: str, edges_name: str) -> None:
    """Check that two vertices have the same label exactly if `edges` connect them."""
    true = checks.component_labels(graph.n, edges)
    given_first, true_first = _first_with_same_label(labels), _first_with_same_label(true)
    for v in first_offender(given_first != true_first):
        other = min(given_first[v], true_first[v])
        fault = "are in one {}, but {} parts them"
        if true[v] == true[other]:
            fault = "are not in one {}, but {} joins them"
        pair = f"vertices {graph.names[other]} and {graph.names[v]}"
        raise WrongAnswer(f"{pair} {fault.format(kind, edges_name)}")


def _first_with_same_label(labels: Ints) -> Ints:
    """For each entry, the first index that has its label."""
    _, first, which = np.unique(labels, return_index=True, return_inverse=True)
    return first[which]


def _edge_rows(graph: Graph, edges: Ints) -> Iterable[Sequence[Any]]:
    return [("u", "v"), *((graph.names[u], graph.names[v]) for u, v in sorted(edges.tolist()))]


def tabulate_components(graph: Graph, answer: Components) -> Iterable[Sequence[Any]]:
    """Rows for --answer."""
    assert COMPONENTS.tabulate is not None
    if answer.table == "forest":
        return _edge_rows(graph, answer.forest)
    return COMPONENTS.tabulate(graph, answer)


def tabulate_blocks(graph: Graph, answer: Connectivity) -> Iterable[Sequence[Any]]:
    """Rows for --answer."""
    assert BLOCKS.tabulate is not None
    if answer.table == "edges":
        return BLOCKS.tabulate(graph, answer)
    if answer.table == "bridges":
        return _edge_rows(graph, answer.bridges)
    numbers = np.unique(_first_with_same_label(answer.two_edge_components), return_inverse=True)[1]
    is_cut = np.bincount(answer.cut_vertices, minlength=graph.n)
    rows = zip(graph.names, numbers.tolist(), is_cut.tolist(), strict=True)
    return [("vertex", "two_edge_component", "cut_vertex"), *rows]


COMPONENTS_AND_FOREST = replace(COMPONENTS, verify=verify_components, tabulate=tabulate_components)
BLOCKS_AND_BRIDGES = replace(BLOCKS, verify=verify_blocks, tabulate=tabulate_blocks)
