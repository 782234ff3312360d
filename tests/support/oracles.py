"""Graphs to try, and networkx's answers for them."""

import json
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import strategies as st

from ncube_sim import Graph

ROOT = Path(__file__).parents[2]

AWKWARD = {
    "one vertex": Graph(1),
    "no edges": Graph(9),
    "one edge": Graph(2, [(0, 1)]),
    "path 0-2-1": Graph(3, [(0, 2), (2, 1)]),
    "isolated first and last": Graph(7, [(1, 2), (2, 3), (3, 1), (4, 5)]),
    "star": Graph(13, [(12, v) for v in range(12)]),
    "bow tie": Graph(5, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)]),
    "complete": Graph(11, list(nx.complete_graph(11).edges)),
    "over a word": Graph(131, [(v, (v + 64) % 131) for v in range(130)]),
}

cubes = st.sampled_from([1, 2, 4, 8, 16, 32])


@st.composite
def graphs(draw, most=70):
    """Seeded random graphs of every density, most of them near the threshold of connectivity."""
    n = draw(st.integers(1, most))
    density = draw(st.sampled_from([0, 0.5 / n, 1 / n, 1.5 / n, 2 / n, 3 / n, 0.2, 0.5, 0.8, 1]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    return Graph(n, np.argwhere(np.triu(rng.random((n, n)) < density, 1)))


def public_graphs():
    """Parameters (path, expected counts) for a folder of public graphs outside the project."""
    if "NCUBE_SIM_TEST_GRAPHS" not in os.environ:
        return [pytest.param(None, None, marks=pytest.mark.skip(reason="no public graphs here"))]
    folder = Path(os.environ["NCUBE_SIM_TEST_GRAPHS"]).resolve()
    listed = json.loads((folder / "graphs.json").read_text())
    return [pytest.param(folder / name, each["expected"], id=name) for name, each in listed.items()]


def as_networkx(graph):
    twin = nx.empty_graph(graph.n)
    twin.add_edges_from(graph.edges.tolist())
    return twin


def partition(items, labels):
    parts = {}
    for item, label in zip(items, np.asarray(labels).tolist(), strict=True):
        parts.setdefault(label, set()).add(item)
    return {frozenset(part) for part in parts.values()}


def assert_components(graph, labels):
    expected = {frozenset(part) for part in nx.connected_components(as_networkx(graph))}
    assert partition(range(graph.n), labels) == expected


def assert_blocks(graph, answer):
    twin = as_networkx(graph)
    expected = {frozenset(map(frozenset, part)) for part in nx.biconnected_component_edges(twin)}
    assert partition(map(frozenset, graph.edges.tolist()), answer.labels) == expected
    assert sorted(answer.cut_vertices.tolist()) == sorted(nx.articulation_points(twin))
    assert sorted(map(sorted, answer.bridges.tolist())) == sorted(map(sorted, nx.bridges(twin)))
    assert answer.components == nx.number_connected_components(twin)
