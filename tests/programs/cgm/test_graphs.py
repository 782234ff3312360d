import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import (
    AWKWARD,
    as_networkx,
    assert_blocks,
    assert_components,
    graphs,
    partition,
    public_graphs,
)

from ncube_sim import Graph, InputError, Machine, generate_graph, read_graph, run_program

ROOMY = Machine(alpha=5e-4, t_c=3e-6)
cubes = st.sampled_from([1, 2, 4, 8])
few = settings(max_examples=15)


def solve(program, graph, p):
    return run_program(program, graph, p=p, machine=ROOMY)


def check_components(graph, p):
    answer = pickle.loads(pickle.dumps(solve("cgm-components", graph, p).answer))
    assert_components(graph, answer)
    forest = as_networkx(Graph(graph.n, answer.forest))
    assert nx.is_forest(forest)
    assert set(forest.edges) <= set(as_networkx(graph).edges)
    assert_components(Graph(graph.n, answer.forest), answer)


def check_blocks(graph, p):
    result, twin = solve("cgm-blocks", graph, p), as_networkx(graph)
    assert_blocks(graph, result.answer)
    twin.remove_edges_from(list(nx.bridges(twin)))
    expected = set(map(frozenset, nx.connected_components(twin)))
    assert partition(range(graph.n), result.answer.two_edge_components) == expected
    return result.summary


def check_ears(graph, p):
    answer, twin = solve("cgm-ears", graph, p).answer, as_networkx(graph)
    assert answer.components == nx.number_connected_components(twin)
    assert (answer.labels is not None) == (nx.is_connected(twin) and not nx.has_bridges(twin))
    if answer.labels is None:
        assert answer.components > 1 or answer.bridge in nx.bridges(twin)
        return
    ears, seen, cycles = {}, set(), 0
    for edge, ear in zip(graph.edges.tolist(), answer.labels.tolist(), strict=True):
        ears.setdefault(ear, []).append(edge)
    for number in range(len(ears)):
        degrees = Counter(v for edge in ears[number] for v in edge)
        ends = {v for v, degree in degrees.items() if degree == 1}
        assert len(ears[number]) == 1 or nx.is_connected(nx.Graph(ears[number]))
        assert max(degrees.values()) <= 2
        old = seen & degrees.keys()
        assert old == ends if ends else len(old) == min(number, 1)
        seen, cycles = seen | degrees.keys(), cycles + (not ends)
    assert cycles == len(list(nx.biconnected_components(twin)))
    assert answer.open == nx.is_biconnected(twin)


def bridgeless_part(graph):
    twin = as_networkx(graph)
    twin.remove_edges_from(list(nx.bridges(twin)))
    part = nx.convert_node_labels_to_integers(
        twin.subgraph(max(nx.connected_components(twin), key=len))
    )
    return Graph(len(part), list(part.edges))


@st.composite
def grown_by_ears(draw):
    """Bridgeless and sparse, with closed ears or without, and numbered at random."""
    rng, closing = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.booleans())
    graph = nx.cycle_graph(3)
    for _ in range(draw(st.integers(0, 25))):
        u, v = rng.choice(len(graph), 2, replace=closing)
        nx.add_path(graph, [u, *range(len(graph), len(graph) + rng.integers(2 * (u == v), 4)), v])
    return Graph(len(graph), rng.permutation(len(graph))[np.array(graph.edges)])


@few
@given(graphs(), cubes)
def test_components_and_forest_match_networkx(graph, p):
    check_components(graph, p)


@few
@given(graphs(), cubes)
def test_blocks_match_networkx(graph, p):
    check_blocks(graph, p)


@few
@given(grown_by_ears(), st.sampled_from([1, 2, 4]))
def test_ears_are_open_exactly_in_biconnected_graphs(graph, p):
    check_ears(graph, p)


def test_ears_of_all_small_bridgeless_graphs():
    for twin in nx.graph_atlas_g()[1:209]:
        if nx.is_connected(twin) and not nx.has_bridges(twin):
            check_ears(Graph(len(twin), list(twin.edges)), 1)


SHAPES = {name: generate_graph(name, 301) for name in ("path", "star", "tree", "blocks", "cycle")}


@pytest.mark.parametrize("name", [*AWKWARD, *SHAPES])
def test_awkward_graphs(name):
    graph = {**AWKWARD, **SHAPES}[name]
    check_components(graph, 8)
    check_blocks(graph, 4)
    check_ears(graph, 2)


@pytest.mark.parametrize(("path", "expected"), public_graphs())
def test_public_graphs(path, expected):
    graph = read_graph(path)
    check_components(graph, 4)
    assert check_blocks(graph, 4) == expected
    check_ears(graph, 1)
    check_ears(bridgeless_part(graph), 2)


@pytest.mark.parametrize("route", ["combined", "direct"])
def test_any_route_and_free_communication(route):
    graph, free = SHAPES["blocks"], Machine(alpha=0, t_c=0)
    result = run_program("cgm-blocks", graph, p=4, machine=free, options={"route": route})
    assert_blocks(graph, result.answer)


@settings(max_examples=8)
@given(graphs(), cubes)
def test_the_matrix_form_has_the_answer_and_the_baseline_of_its_rival(graph, p):
    for name, rival in ("cgm-components", "balanced"), ("cgm-blocks", "tarjan-vishkin"):
        result = run_program(name, graph, p=p, machine=ROOMY, options={"form": "matrix"})
        assert result.sequential_time == solve(rival, graph, 1).sequential_time
        (assert_blocks if name == "cgm-blocks" else assert_components)(graph, result.answer)


def test_the_matrix_form_ends_on_node_0():
    graph, options = SHAPES["blocks"], {"form": "matrix"}
    values = run_program("cgm-components", graph, p=4, options=options).run.values
    assert [len(labels) for labels, _ in values] == [graph.n, 0, 0, 0]
    result = run_program("cgm-blocks", graph, p=4, options=options)
    assert np.array_equal(result.run.values[0].cut_vertices, result.answer.cut_vertices)
    assert np.array_equal(result.run.values[0].bridges, result.answer.bridges)
    with pytest.raises(InputError, match="no 2-edge-connected components"):
        run_program("cgm-blocks", graph, p=4, options={**options, "table": "vertices"})


def test_the_nodes_find_the_cut_vertices_in_order_as_the_baseline_does():
    found = solve("cgm-blocks", SHAPES["blocks"], 4).answer.cut_vertices
    assert found.tolist() == sorted(nx.articulation_points(as_networkx(SHAPES["blocks"])))
