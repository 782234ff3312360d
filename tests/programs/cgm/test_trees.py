import operator
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_networkx, public_graphs

from ncube_sim import generate_graph, read_graph, run_program

cubes = st.sampled_from([1, 2, 4, 8])
few = settings(max_examples=20)


@st.composite
def trees(draw):
    """Directed away from the root: paths, deep trees, bushy ones and stars, numbered at random."""
    n, reach = draw(st.integers(1, 150)), draw(st.sampled_from([1, 3, 150, None]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    name, tree = rng.permutation(n).tolist(), nx.empty_graph(n, nx.DiGraph)
    for v in range(1, n):
        tree.add_edge(name[rng.integers(max(0, v - reach), v) if reach else 0], name[v])
    return tree


def check_tour(tree, p):
    root, n = next(nx.topological_sort(tree)), len(tree)
    result = run_program("cgm-euler-tour", tree.to_undirected(), p=p, options={"root": str(root)})
    answer, names = result.answer, list(result.data.names)
    walk = [names[v] for v in answer.tour]
    arcs = sorted(pairwise(walk))
    assert arcs == sorted([*tree.edges, *tree.reverse().edges])
    assert walk[0] == walk[-1] == root
    assert [names[v] for v in np.argsort(answer.preorder)] == list(dict.fromkeys(walk))
    assert dict(zip(names, answer.depth, strict=True)) == nx.shortest_path_length(tree, root)
    sizes = {}
    for v in nx.dfs_postorder_nodes(tree, root):
        sizes[v] = 1 + sum(sizes[child] for child in tree[v])
    assert dict(zip(names, answer.size, strict=True)) == sizes
    assert {(names[u], names[v]) for v, u in enumerate(answer.parent) if u >= 0} == {*tree.edges}
    assert len(walk) == 2 * n - 1


def check_ancestors(tree, p, count):
    pairs = np.random.default_rng(len(tree)).choice(list(tree), (count, 2)).tolist()
    pairs = [tuple(pair) for pair in pairs]
    result = run_program("cgm-lca", (tree, pairs), p=p)
    true = dict(nx.tree_all_pairs_lowest_common_ancestor(tree, pairs=pairs))
    assert [result.data.names[v] for v in result.answer] == [true[pair] for pair in pairs]


@few
@given(trees(), cubes)
def test_euler_tours_match_networkx(tree, p):
    check_tour(tree, p)


@few
@given(trees(), cubes, st.integers(1, 300))
def test_ancestors_match_networkx(tree, p, count):
    check_ancestors(tree, p, count)


@pytest.mark.parametrize(("path", "expected"), public_graphs())
def test_spanning_trees_of_public_graphs(path, expected):
    graph = as_networkx(read_graph(path))
    tree = nx.dfs_tree(graph, min(max(nx.connected_components(graph), key=len)))
    check_tour(tree, 4)
    check_ancestors(tree, 4, 300)


def test_the_tour_does_not_depend_on_p():
    tree = generate_graph("tree", 200)
    tours = {tuple(run_program("cgm-euler-tour", tree, p=p).answer.tour) for p in (1, 2, 8)}
    assert len(tours) == 1


def test_queries_in_one_block_flood_no_node():
    n, p = 4096, 16
    pairs = np.random.default_rng(1).integers(0, n // p, (4 * n, 2))
    result = run_program("cgm-lca", (np.arange(n) - 1, pairs), p=p)
    assert np.array_equal(result.answer, pairs.min(1))
    assert result.run.metrics["max_h_bytes"] <= 2.5 * 8 * len(pairs) / p


def plain_values(tree):
    """With Python's unbounded integers, cut down to 64 bits."""
    apply = {1: operator.add, 2: operator.sub, 3: operator.mul}
    order, values = [tree.root], tree.constant.tolist()
    for v in order:
        order += tree.children[v].tolist() if tree.operator[v] else []
    for v in reversed(order):
        if tree.operator[v]:
            exact = apply[tree.operator[v]](*(values[child] for child in tree.children[v]))
            values[v] = (exact + 2**63) % 2**64 - 2**63
    return values


@settings(max_examples=30)
@given(
    st.integers(1, 600), cubes, st.sampled_from(["random", "balanced", "deep"]), st.integers(0, 99)
)
def test_every_value_matches_plain_evaluation(n, p, shape, seed):
    result = run_program("cgm-expression", n=n, p=p, seed=seed, options={"shape": shape})
    assert result.answer.tolist() == plain_values(result.data)


@pytest.mark.parametrize(
    ("expression", "value", "overflowed"),
    [
        (7, 7, False),
        (("-", ("*", ("+", 1, 2), -4), ("-", 5, ("-", 6, 7))), -18, False),
        (("+", 2**62, 2**62 - 1), 2**63 - 1, False),
        (("-", ("*", 2**32, 2**32), 1), -1, True),
    ],
)
def test_nested_tuples(expression, value, overflowed):
    summary = run_program("cgm-expression", expression, p=4).summary
    assert (summary["value"], summary["overflowed"]) == (value, overflowed)
