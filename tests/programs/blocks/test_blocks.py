from collections import Counter, defaultdict
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import transcriptions
from hypothesis import given
from oracles import AWKWARD, as_networkx, assert_blocks, cubes, graphs, partition

from ncube_programs.matrix import (
    balanced_triangle,
    blocks_baseline,
    collect_blocks,
    depth_first,
    preorder,
    spanning_tree,
)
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
    starts = [min(e.start_ps for e in last if e.node == rank) for rank in range(4)]
    assert paper.time == max(starts) / 1e12 < whole.time
    assert_blocks(graph, paper.answer)


def shares_and_tree(graph, p):
    shares = balanced_triangle(graph, p)
    matrix = nx.to_numpy_array(as_networkx(graph)).tolist()
    return matrix, shares, simulate(spanning_tree, p, inputs=shares).values[0]


def on_one_node(step, *arguments):
    """The run of one step, and all that it counted."""
    run = simulate(lambda node: step(node, *arguments), 1, trace=True)
    return run, sum((Counter(e.operations) for e in run.trace.events), Counter())


@given(graphs())
def test_the_baseline_gives_the_whole_answer_and_counts_what_the_search_does(graph):
    matrix = nx.to_numpy_array(as_networkx(graph)).tolist()
    _, counts = transcriptions.hopcroft_tarjan(matrix, None, [])
    run, untimed = on_one_node(blocks_baseline, graph, False)
    assert untimed == counts
    assert_blocks(graph, collect_blocks(graph, run))


@both
@given(graph=graphs())
def test_the_last_step_is_the_same_job_for_a_program_and_its_baseline(name, graph):
    last_step = (
        on_one_node(blocks_baseline, graph)[1] - on_one_node(blocks_baseline, graph, False)[1]
    )
    results = [
        run_program(name, graph, p=4, trace=True, options={"time_last_step": timed})
        for timed in (True, False)
    ]
    events = (e for e in results[0].run.trace.events if e.phase == "label edges")
    in_parallel = sum((Counter(e.operations) for e in events), Counter())
    assert last_step == Counter({key: in_parallel[key] for key in ("row_entry", "classify_edge")})
    assert last_step["row_entry"] == graph.n * (graph.n - 1) // 2
    assert (results[0].sequential_time > results[1].sequential_time) == (graph.n > 1)


@given(graphs(), cubes)
def test_reads_search_counts_what_the_search_does(graph, p):
    matrix, shares, tree = shares_and_tree(graph, p)
    assert all(matrix[u][v] for u, v in tree)
    for share in shares[:3]:
        blocks, counts = transcriptions.hopcroft_tarjan(matrix, share.rows.tolist(), tree.tolist())
        run, counted = on_one_node(depth_first, share, tree)
        found = run.values[0]
        edges = [edge for block in blocks for edge in block]
        pairs = np.array([list(edge) for edge in edges], int).reshape(-1, 2)
        assert counted == counts + Counter(init_vertex=graph.n, tree_edge=len(tree))
        assert partition(edges, found.blocks_of(pairs)) == blocks


@given(graphs(), cubes)
def test_tarjan_vishkin_counts_what_figure_2_does(graph, p):
    matrix, shares, tree = shares_and_tree(graph, p)
    order = [each.tolist() for each in on_one_node(preorder, graph.n, tree)[0].values[0]]
    events = run_program("tarjan-vishkin", graph, p=p, trace=True).run.trace.events
    counted = defaultdict(Counter)
    for event in events:
        counted[event.node, event.phase].update(event.operations or {})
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
