from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import transcriptions
from hypothesis import given
from oracles import AWKWARD, as_networkx, assert_blocks, cubes, graphs, partition

from ncube_programs.blocks.steps import spanning_tree
from ncube_programs.shared.matrix.block_baseline import sequential
from ncube_programs.shared.matrix.depth_first import depth_first
from ncube_programs.shared.matrix.partition import balanced_triangle
from ncube_programs.shared.matrix.trees import preorder
from ncube_sim import BLOCKS, WrongAnswer, generate_graph, run_program, simulate

both = pytest.mark.parametrize("name", ["tarjan-vishkin", "read"])


@both
@given(graph=graphs(), p=cubes)
def test_random_graphs_match_networkx(name, graph, p):
    assert_blocks(graph, run_program(name, graph, p=p).answer)


@both
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_graphs_match_networkx(name, case):
    for p in (1, 2, 8, 32):
        assert_blocks(AWKWARD[case], run_program(name, AWKWARD[case], p=p).answer)


@both
def test_a_path_of_ten_thousand_vertices(name):
    result = run_program(name, generate_graph("path", 10_000), p=16, machine="cluster")
    counts = {"components": 1, "blocks": 9999, "cut_vertices": 9998, "bridges": 9999}
    assert result.summary == {"vertices": 10_000, "edges": 9999, **counts}


@both
def test_the_last_step_always_runs_and_can_go_untimed(name):
    graph = generate_graph("blocks", 200)
    whole = run_program(name, graph, p=4, trace=True)
    paper = run_program(name, graph, p=4, options={"time_last_step": False})
    last = [e for e in whole.run.trace.events if (e.kind, e.phase) == ("phase", "label edges")]
    assert paper.time == max(e.start_ps for e in last) / 1e12 < whole.time
    assert_blocks(graph, paper.answer)


def shares_and_tree(graph, p):
    shares = balanced_triangle(graph, p)
    matrix = nx.to_numpy_array(as_networkx(graph)).tolist()
    return matrix, shares, simulate(spanning_tree, p, inputs=shares).values[0]


@given(graphs())
def test_the_baseline_counts_what_the_search_does(graph):
    matrix = nx.to_numpy_array(as_networkx(graph)).tolist()
    blocks, counts = transcriptions.hopcroft_tarjan(matrix, None, [])
    found = simulate(sequential, 1, inputs=[graph]).values[0]
    assert transcriptions.named(found.counts) == counts
    assert partition(map(frozenset, graph.edges.tolist()), found.blocks_of(graph.edges)) == blocks


@given(graphs(), cubes)
def test_reads_search_counts_what_the_search_does(graph, p):
    matrix, shares, tree = shares_and_tree(graph, p)
    assert all(matrix[u][v] for u, v in tree)
    for share in shares[:3]:
        blocks, counts = transcriptions.hopcroft_tarjan(matrix, share.rows.tolist(), tree.tolist())
        found = depth_first(share, tree)
        edges = [edge for block in blocks for edge in block]
        pairs = np.array([list(edge) for edge in edges], int).reshape(-1, 2)
        assert transcriptions.named(found.counts) == counts
        assert partition(edges, found.blocks_of(pairs)) == blocks


@given(graphs(), cubes)
def test_tarjan_vishkin_counts_what_figure_2_does(graph, p):
    matrix, shares, tree = shares_and_tree(graph, p)
    order = [each.tolist() for each in preorder(graph.n, tree)]
    events = run_program("tarjan-vishkin", graph, p=p, trace=True).run.trace.events
    counted = {(e.node, e.phase): Counter(e.operations) for e in events if e.kind == "compute"}
    for rank, share in enumerate(shares[:3]):
        expected = transcriptions.tarjan_vishkin(matrix, share.rows.tolist(), *order)
        assert (counted[rank, "low and high"], counted[rank, "auxiliary graph"]) == expected


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"labels": np.zeros(6, int)}, "same label, but no cycle holds both"),
        ({"labels": np.arange(6)}, "edges 0–2 and 0–1 lie on one cycle"),
        ({"cut_vertices": np.array([], int)}, "2 is a cut vertex, but was not reported"),
        ({"bridges": np.array([[1, 0]])}, "0–1 was reported as a bridge"),
        ({"components": 2}, "there are 1 components"),
    ],
)
def test_the_verifier_names_an_offender(change, said):
    graph = AWKWARD["bow tie"]
    with pytest.raises(WrongAnswer, match=said):
        BLOCKS.verify(graph, replace(run_program("read", graph, p=2).answer, **change))
