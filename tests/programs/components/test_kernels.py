from unittest.mock import Mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import as_networkx, cubes, graphs
from transcriptions import Sets, named, spanning_forest

from ncube_programs.components import balanced, rectangles, stripes
from ncube_programs.shared.matrix.search import search
from ncube_programs.shared.matrix.structure import Structure
from ncube_sim import Graph

modules = st.sampled_from([stripes, rectangles, balanced])


@given(graphs(most=140), cubes, modules)
def test_the_search_counts_what_the_papers_loop_does(graph, p, module):
    matrix = nx.to_numpy_array(as_networkx(graph)).tolist()
    for block in module.program.distribute(graph, p):
        columns = range(block.first, block.stop)
        edges, history, counts = spanning_forest(matrix, block.rows.tolist(), columns, block.upper)
        found = search(block)
        assert found.edges.tolist() == edges
        assert named(found.counts()) == counts
        assert [named(found.counts(0, i + 1)) for i in range(len(edges))] == history


@given(graphs(), cubes, modules)
def test_merging_counts_what_union_find_does(graph, p, module):
    own, *others = (search(block).edges for block in module.program.distribute(graph, p))
    structure, sets = Structure(Mock(), graph.n), Sets(graph.n, own.tolist())
    structure.adopt(own)
    for edges in others:
        sets.counts.clear()
        merged = structure.merge(edges)
        assert merged.kept.tolist() == [edge for edge in edges.tolist() if sets.join(*edge)]
        assert named(merged.counts) == sets.counts
    sets.counts.clear()
    roots, counts = structure.roots()
    assert roots.tolist() == [sets.find(v) for v in range(graph.n)]
    assert named(counts) == sets.counts


@pytest.mark.parametrize("module", [stripes, rectangles, balanced])
def test_the_shares_hold_each_entry_once_and_nothing_else(module):
    n = 100
    seen = np.zeros((n, 256), int)
    for block in module.program.distribute(Graph(n, np.argwhere(np.ones((n, n)))), 8):
        entries = np.unpackbits(block.bits.view(np.uint8), axis=1, bitorder="little")
        start = block.first // 64 * 64
        seen[block.rows, start : start + entries.shape[1]] += entries
    whole = 1 - np.eye(n, dtype=int)
    assert (seen[:, :n] == (np.triu(whole) if module is balanced else whole)).all()
    assert not seen[:, n:].any()


def test_the_shapes_of_figures_4_1_and_4_4_and_of_the_triangle():
    graph = Graph(32)
    assert {(len(b.rows), b.stop - b.first) for b in stripes.distribute(graph, 8)} == {(4, 32)}
    assert {(len(b.rows), b.stop - b.first) for b in rectangles.distribute(graph, 8)} == {(8, 16)}
    assert {b.nbytes for b in balanced.program.distribute(graph, 8)} == {32 * 31 // 16}
