"""The two graph problems of the papers, ready for any program to solve."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim.graphs.blocks import Blocks, verify_blocks
from ncube_sim.graphs.components import label_array, verify_components
from ncube_sim.graphs.generators import generate_graph
from ncube_sim.graphs.graph import Graph
from ncube_sim.program.definition import Problem


def _distinct(labels: NDArray[Any]) -> int:
    present = np.zeros(int(labels.max(initial=0)) + 1, bool)
    for first in range(0, len(labels), 2**20):  # indexing makes a 64-bit copy
        present[labels[first : first + 2**20]] = True
    return int(present.sum())


def _count_components(graph: Graph, labels: Any) -> dict[str, int]:
    components = _distinct(label_array(labels, graph.n, "vertices"))
    return {"vertices": graph.n, "edges": graph.m, "components": components}


def _list_components(graph: Graph, labels: Any) -> Iterator[Sequence[Any]]:
    yield "vertex", "component"
    numbers: dict[int, int] = {}
    for name, label in zip(graph.names, np.asarray(labels).tolist(), strict=True):
        yield name, numbers.setdefault(label, len(numbers))


def _count_blocks(graph: Graph, answer: Blocks) -> dict[str, int]:
    return {
        "vertices": graph.n,
        "edges": graph.m,
        "components": int(answer.components),
        "blocks": _distinct(label_array(answer.labels, graph.m, "edges")),
        "cut_vertices": len(answer.cut_vertices),
        "bridges": len(answer.bridges),
    }


def _list_blocks(graph: Graph, answer: Blocks) -> Iterator[Sequence[Any]]:
    yield "u", "v", "block"
    numbers: dict[int, int] = {}
    edges = (edge for chunk in graph.edge_chunks() for edge in chunk)
    for (u, v), label in zip(edges, answer.labels, strict=True):
        yield graph.names[u], graph.names[v], numbers.setdefault(label, len(numbers))


_HARD_GRAPHS = {
    name: partial(generate_graph, name)
    for name in ("components", "path", "cycle", "bridges", "isolated", "last-edge")
}

COMPONENTS = Problem(
    "connected components",
    graphs="dense",
    verify=verify_components,
    summarize=_count_components,
    tabulate=_list_components,
    hard_inputs=_HARD_GRAPHS,
)
BLOCKS = Problem(
    "blocks",
    graphs="dense",
    verify=verify_blocks,
    summarize=_count_blocks,
    tabulate=_list_blocks,
    hard_inputs=_HARD_GRAPHS,
)
