from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import as_networkx, cubes, graphs
from transcriptions import Sets, named, spanning_forest

from ncube_programs.components import balanced, rectangles, stripes
from ncube_programs.matrix import search
from ncube_programs.matrix import spanning_forest as first_structure
from ncube_programs.shared.matrix.search import find_forest
from ncube_sim import Graph, simulate

modules = st.sampled_from([stripes, rectangles, balanced])


@given(graphs(most=140), cubes, modules)
def test_the_search_counts_what_the_papers_loop_does(graph, p, module):
    matrix = nx.to_numpy_array(as_networkx(graph)).tolist()
    for block in module.program.distribute(graph, p):
        columns = range(block.first, block.stop)
        edges, history, counts = spanning_forest(matrix, block.rows.tolist(), columns, block.upper)
        found = find_forest(block)
        assert found.edges.tolist() == edges
        so_far = [found.counts(0, i + 1) for i in range(len(edges))]
        for ours, theirs in zip([*so_far, found.counts()], [*history, counts], strict=True):
            if block.index:
                theirs[block.index.name] = theirs["row_entry"] + theirs["column_entry"]
            assert named(ours) == theirs


@given(graphs(), cubes, modules)
def test_merging_counts_what_union_find_does(graph, p, module):
    own, *others = module.program.distribute(graph, p)

    async def main(node):
        structure = await first_structure(node, own)
        sets = Sets(graph.n, structure.edges.tolist())
        for block in others:
            edges = await search(node, block)
            with node.phase("sets"):
                kept = await structure.merge(edges)
            assert kept.tolist() == [edge for edge in edges.tolist() if sets.join(*edge)]
        with node.phase("sets"):
            assert (await structure.roots()).tolist() == [sets.find(v) for v in range(graph.n)]
        return sets.counts

    run = simulate(main, 1, trace=True)
    charged = (Counter(e.operations) for e in run.trace.events if e.phase == "sets")
    assert sum(charged, Counter()) == run.values[0]


@pytest.mark.parametrize("module", [stripes, rectangles, balanced])
def test_the_shares_hold_each_entry_once_and_nothing_else(module):
    n = 100
    seen = np.zeros((n, 256), int)
    for block in module.program.distribute(Graph(n, np.argwhere(np.ones((n, n)))), 8):
        entries = np.unpackbits(block._bits.view(np.uint8), axis=1, bitorder="little")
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
