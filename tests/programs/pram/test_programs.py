"""The PRAM programs and the one-node programs, against networkx and the papers' bounds."""

import csv
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import (
    AWKWARD,
    ROOT,
    as_networkx,
    assert_blocks,
    assert_components,
    graphs,
    public_graphs,
)

from ncube_programs.pram.problems import tours
from ncube_programs.pram.problems.bridges import verify_bridges, verify_orientation
from ncube_programs.pram.sequential import baselines
from ncube_programs.pram.steps import directions
from ncube_sim import (
    Graph,
    InputError,
    Machine,
    WrongAnswer,
    generate_graph,
    read_graph,
    run_program,
    simulate,
)

MACHINE = Machine(alpha=5e-4, t_c=2.75e-6)
BLOCKS_PROGRAMS = {
    "doubling": ("pram-blocks", {}),
    "sums": ("pram-blocks", {"lists": "sums"}),
    "matrix": ("pram-blocks-matrix", {}),
    "sequential": ("sequential-tarjan-vishkin", {}),
    "read": ("sequential-read", {}),
    "subgraphs": ("sequential-read-subgraphs", {}),
    "lists": ("pram-blocks", {"start": "lists"}),
    "example": (ROOT / "examples" / "pram_assignment.py", {}),
}

small_cubes = st.sampled_from([1, 1, 2, 4])
few = settings(max_examples=20)


def solve(program, graph, p=1, machine=MACHINE, **options):
    result = run_program(program, graph, p=p, machine=machine, options=options)
    assert result.verified
    return result


def blocks(name, graph, p=1):
    program, options = BLOCKS_PROGRAMS[name]
    return solve(program, graph, p, **options)


def assert_forest(graph, answer):
    forest, twin = Graph(graph.n, answer.forest), as_networkx(graph)
    assert_components(graph, answer)
    assert_components(forest, answer)
    assert len(answer.forest) == graph.n - nx.number_connected_components(twin)
    assert all(twin.has_edge(u, v) for u, v in answer.forest.tolist())


def assert_bridges(graph, answer):
    assert answer.tolist() == sorted(map(sorted, nx.bridges(as_networkx(graph))))


def assert_strong(graph, arcs):
    directed = nx.empty_graph(graph.n, nx.DiGraph)
    directed.add_edges_from(arcs.tolist())
    assert np.sort(arcs, axis=1).tolist() == graph.edges.tolist()
    assert nx.is_strongly_connected(directed)


def bridgeless_part(graph):
    """The largest 2-edge-connected component."""
    twin = as_networkx(graph)
    twin.remove_edges_from(list(nx.bridges(twin)))
    part = twin.subgraph(max(nx.connected_components(twin), key=len))
    return Graph(len(part), list(nx.convert_node_labels_to_integers(part).edges))


@pytest.mark.parametrize("name", BLOCKS_PROGRAMS)
@few
@given(graph=graphs(), p=small_cubes)
def test_blocks_match_networkx(name, graph, p):
    assert_blocks(graph, blocks(name, graph, p).answer)


@few
@given(graphs(), small_cubes)
def test_components_and_their_forest_match_networkx(graph, p):
    assert_forest(graph, solve("pram-components", graph, p).answer)


@few
@given(graphs(), small_cubes, st.sampled_from(["doubling", "sums"]))
def test_bridges_match_networkx(graph, p, lists):
    assert_bridges(graph, solve("pram-bridges", graph, p, lists=lists).answer)


@settings(max_examples=40)
@given(graphs().map(bridgeless_part), small_cubes, st.sampled_from(["doubling", "sums"]))
def test_the_orientation_is_strongly_connected(graph, p, lists):
    assert_strong(graph, solve("pram-orientation", graph, p, lists=lists).answer)


@settings(max_examples=10)
@given(graphs(40), small_cubes)
def test_section_5_from_the_matrix_and_from_lists(graph, p):
    part = bridgeless_part(graph)
    for suffix, options in (("-matrix", {}), ("", {"start": "lists"})):
        assert_bridges(graph, solve(f"pram-bridges{suffix}", graph, p, **options).answer)
        assert_strong(part, solve(f"pram-orientation{suffix}", part, p, **options).answer)


@few
@given(graphs(), st.sampled_from([1, 2, 7, 10**9]))
def test_any_number_of_subgraphs_gives_the_blocks(graph, subgraphs):
    graph = Graph(graph.n, graph.edges[:150])
    assert_blocks(graph, solve("sequential-read-subgraphs", graph, subgraphs=subgraphs).answer)


def assert_numbered(tree, root, answer):
    """Against networkx's search, which is made to take the children in the answer's order."""
    ordered = nx.empty_graph(tree.n)
    ordered.add_edges_from(sorted(tree.edges.tolist(), key=lambda e: answer.preorder[e].max()))
    assert np.argsort(answer.preorder).tolist() == list(nx.dfs_preorder_nodes(ordered, root))
    assert np.argsort(answer.postorder).tolist() == list(nx.dfs_postorder_nodes(ordered, root))
    assert dict(enumerate(answer.parent.tolist())) == nx.dfs_predecessors(ordered, root) | {
        root: -1
    }


@few
@given(st.integers(1, 50), st.integers(0, 99), small_cubes, st.sampled_from(["edges", "lists"]))
def test_the_erew_euler_tour_numbers_a_tree_in_preorder_and_postorder(n, seed, p, start):
    tree, root = generate_graph("tree", n, seed=seed), seed % n
    assert_numbered(
        tree, root, solve("pram-euler-tour", tree, p, root=str(root), start=start).answer
    )
    assert_numbered(tree, root, alone(baselines.euler_tour, tree, start, str(root)))


@pytest.mark.parametrize("generator", ["star", "path"])
def test_the_euler_tour_takes_two_more_steps_when_the_tree_doubles(generator):
    small, large = (solve("pram-euler-tour", generate_graph(generator, n)) for n in (256, 512))
    assert large.run.metrics["steps"] - small.run.metrics["steps"] == 2


def test_the_euler_tour_needs_a_tree_and_its_verifier_checks_postorder():
    with pytest.raises(InputError, match="needs a tree"):
        solve("pram-euler-tour", AWKWARD["bow tie"])
    tree = Graph(3, [(0, 1), (0, 2)], "abc")
    answer = solve("pram-euler-tour", tree).answer
    assert [row[-1] for row in tours.tabulate(tree, answer)] == ["postorder", 2, 0, 1]
    with pytest.raises(WrongAnswer, match="the postorder number of vertex b"):
        tours.verify(tree, replace(answer, postorder=np.array([2, 1, 0])), "")


def alone(baseline, *arguments):
    async def main(node):
        return await baseline(node, *arguments)

    return simulate(main, 1, MACHINE).values[0]


@few
@given(graphs())
def test_the_baselines_end_with_their_programs_answers(graph):
    part, answer = bridgeless_part(graph), alone(baselines.blocks, graph, "edges")
    assert_blocks(graph, answer)
    assert alone(baselines.bcc, graph, "lists").tolist() == answer.labels.tolist()
    assert_bridges(graph, np.unique(alone(baselines.bridges, graph, "edges"), axis=0))
    assert_strong(part, alone(baselines.orientation, part, "edges"))
    assert (alone(baselines.orientation, graph, "edges") is None) == (part.n < graph.n)


@pytest.mark.parametrize("graph", AWKWARD.values(), ids=AWKWARD)
def test_awkward_graphs_even_with_more_nodes_than_vertices(graph):
    p = 8 if graph.n < 8 else 2
    for name in BLOCKS_PROGRAMS:
        assert_blocks(graph, blocks(name, graph, p).answer)
    assert_forest(graph, solve("pram-components", graph, p).answer)
    assert_bridges(graph, solve("pram-bridges", graph, p).answer)


@pytest.mark.parametrize(("path", "expected"), public_graphs())
def test_public_graphs(path, expected):
    graph = read_graph(path)
    assert_blocks(graph, blocks("doubling", graph, p=4).answer)
    for name in BLOCKS_PROGRAMS:
        if name != "matrix" or graph.n <= 2000:
            assert blocks(name, graph).summary == expected
    assert solve("pram-components", graph, 4).summary["components"] == expected["components"]
    assert solve("pram-bridges", graph).summary["bridges"] == expected["bridges"]
    part = bridgeless_part(graph)
    assert_strong(part, solve("pram-orientation", part).answer)


@pytest.mark.parametrize("name", ["doubling", "sums", "matrix"])
def test_the_cube_and_the_machine_change_neither_the_answer_nor_the_steps(name):
    program, options = BLOCKS_PROGRAMS[name]
    graph, free = generate_graph("blocks", 40), Machine(alpha=0, t_c=0)
    one, many = solve(program, graph, **options), solve(program, graph, 8, free, **options)
    assert one.answer.labels.tolist() == many.answer.labels.tolist()
    for metric in ("steps", "work", "rounds"):
        assert one.run.metrics[metric] == many.run.metrics[metric]


def growth(name, generator, logs, metric="steps"):
    results = (blocks(name, generate_graph(generator, 2**log_n)) for log_n in logs)
    return np.array([result.run.metrics[metric] for result in results])


@pytest.mark.parametrize("generator", ["sparse", "path", "cycle", "star", "tree", "grid", "blocks"])
@pytest.mark.parametrize("name", ["doubling", "sums"])
def test_the_steps_of_pram_blocks_grow_like_log_n(name, generator):
    logs = np.array([4, 7, 10, 13])
    steps = growth(name, generator, logs)
    per_level = steps / logs
    assert (np.diff(steps) > 0).all()
    assert 10 < per_level.min() < per_level.max() < 60
    assert (per_level[1:] / per_level[:-1] < 1.15).all()  # log² n would give 1.3 and more


@pytest.mark.parametrize("generator", ["dense", "sparse", "path", "tree", "blocks"])
def test_the_matrix_version_takes_log_squared_steps_and_quadratic_work(generator):
    logs = np.array([6, 8, 10])
    per_square = growth("matrix", generator, logs) / logs**2
    per_entry = growth("matrix", generator, logs, "work") / 4.0**logs
    assert per_square[-1] <= per_square[0] < 45
    assert per_entry[-1] < 1.05 * per_entry[0] < 45


def test_shiloach_vishkin_is_not_slowed_by_the_order_of_a_stars_edges():
    for centre in (0, 511, 1023):
        star = Graph(1024, [(centre, v) for v in range(1024)])
        assert solve("pram-components", star).run.metrics["steps"] < 50


def test_doubling_along_the_lists_does_log_n_times_the_work_of_partial_sums():
    def ratio(n):
        doubling, sums = (growth(name, "dense", [n], "work")[0] for name in ("doubling", "sums"))
        return doubling - sums, generate_graph("dense", 2**n).m

    (small, few_edges), (large, many_edges) = ratio(6), ratio(9)
    # Three more levels, on two walks, with two processors for each edge.
    assert large / many_edges - small / few_edges == pytest.approx(3 * 2 * 2, rel=0.25)


def test_section_2_is_linear_where_reads_algorithm_is_not():
    def time_per_edge(name, n):
        graph = generate_graph("grid", n)
        return blocks(name, graph).time / graph.m

    assert time_per_edge("sequential", 6400) == pytest.approx(time_per_edge("sequential", 400), 0.1)
    assert time_per_edge("read", 25600) > 3 * time_per_edge("read", 1600)  # cycles of about √n


def test_read_walks_every_fundamental_cycle_in_full():
    assert blocks("read", generate_graph("cycle", 31)).run.metrics["cycle_edges"] == 31
    assert blocks("read", AWKWARD["complete"]).run.metrics["cycle_edges"] == 3 * math.comb(10, 2)


def test_the_one_node_programs_ignore_the_other_nodes():
    for name in ("sequential", "read", "subgraphs"):
        one, many = (blocks(name, AWKWARD["bow tie"], p) for p in (1, 8))
        assert (many.time, many.run.messages) == (one.time, 0)


TWO_TRIANGLES = "ann bo\nbo cy\ncy ann\ndee eve\neve flo\nflo dee\n"


def test_a_bridge_is_refused_by_name(cli, write):
    outcome = cli("run", "pram-orientation", "--graph", write("g.txt", TWO_TRIANGLES + "cy dee\n"))
    assert outcome.status == 2
    assert "the edge cy–dee is a bridge" in outcome.err
    assert "Traceback" not in outcome.err


def test_a_disconnected_graph_has_no_strong_orientation():
    with pytest.raises(InputError, match="no path joins the vertices ann and dee"):
        solve("pram-orientation", [line.split() for line in TWO_TRIANGLES.splitlines()])


@settings(max_examples=10)
@given(graphs(30), st.sampled_from(["pram-orientation", "pram-orientation-matrix"]))
def test_an_orientation_is_refused_exactly_when_there_is_none(graph, program):
    twin = as_networkx(graph)
    if nx.is_connected(twin) and not nx.has_bridges(twin):
        assert_strong(graph, solve(program, graph).answer)
    else:
        with pytest.raises(InputError, match="bridge" if nx.has_bridges(twin) else "no path"):
            solve(program, graph)


@pytest.mark.parametrize("program", ["pram-orientation", "pram-orientation-matrix"])
@pytest.mark.parametrize(
    ("lie", "message"),
    [
        ({"bridges": np.array([[1, 2]])}, "1–2 was reported as a bridge, but is not one"),
        ({"roots": np.array([0, 3])}, "0 and 3 were reported apart, but a path joins them"),
    ],
)
def test_a_false_refusal_is_a_wrong_answer(monkeypatch, program, lie, message):
    honest = directions.Directed
    monkeypatch.setattr(directions, "Directed", lambda *part: honest(*part)._replace(**lie))
    with pytest.raises(WrongAnswer, match=message):
        solve(program, AWKWARD["bow tie"])


def test_the_command_line_reports_rounds_and_writes_the_inputs_names(cli, write, tmp_path):
    def answer(program, text):
        flags = ["--graph", write("g.txt", text), "-p", 2, "--json", "--answer", "a.csv"]
        assert cli("run", program, *flags).json["rounds"] > 0
        return list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))

    assert answer("pram-bridges", TWO_TRIANGLES + "cy dee\n") == [["u", "v"], ["cy", "dee"]]
    assert answer("pram-components", TWO_TRIANGLES)[3:5] == [["cy", "0"], ["dee", "1"]]
    header, *arcs = answer("pram-orientation", TWO_TRIANGLES + "cy dee\nann flo\n")
    assert (header, len(arcs)) == (["from", "to"], 8)
    assert nx.is_strongly_connected(nx.DiGraph(arcs))


def test_the_matrix_version_refuses_what_it_cannot_hold():
    with pytest.raises(InputError, match="10,001 vertices is past its limit"):
        solve("pram-blocks-matrix", Graph(10_001))


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([], "c–d is a bridge, but was not reported"),
        ([(3, 2), (0, 1)], "a–b was reported as a bridge, but is not one"),
        ([(3, 2), (2, 3)], "reported twice"),
        ([(2, 4)], "4 is not a vertex number"),
        ([2, 3], "must be pairs"),
    ],
)
def test_the_bridge_verifier_names_an_offender(answer, message):
    with pytest.raises(WrongAnswer, match=message):
        verify_bridges(Graph(4, [(0, 1), (1, 2), (2, 0), (2, 3)], "abcd"), answer)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([(0, 1), (0, 2), (1, 2)], "no directed path leads from b to a"),
        ([(0, 1), (2, 0), (2, 1)], "no directed path leads from a to c"),
        ([(0, 1), (1, 0), (1, 2)], "b–a stands for a–c"),
        ([(0, 1), (2, 0)], "3 edges, but 2 directed"),
    ],
)
def test_the_orientation_verifier_names_an_offender(answer, message):
    with pytest.raises(WrongAnswer, match=message):
        verify_orientation(Graph(3, [(0, 1), (1, 2), (2, 0)], "abc"), answer)
