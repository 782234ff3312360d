"""The charges and messages of the steps around the searches, on a graph of two components."""

from collections import Counter

import pytest

from ncube_sim import Graph, run_program

N, TREE_EDGES = 8, 6
GRAPH = Graph(N, [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (2, 4), (5, 6), (6, 7), (5, 7)])

both = pytest.mark.parametrize("name", ["tarjan-vishkin", "read"])


def events(name, kind):
    trace = run_program(name, GRAPH, p=2, reference=False, trace=True).run.trace
    return [event for event in trace.events if event.kind == kind]


def counted(name, phase, operation):
    """How often each node performs an operation in a phase."""
    found = Counter()
    for event in events(name, "compute"):
        if event.phase == phase:
            found[event.node] += event.operations.get(operation, 0)
    return [found[0], found[1]]


@both
def test_the_classes_are_broadcast_in_two_bytes_for_each_vertex(name):
    sizes = [send.nbytes for send in events(name, "send") if send.phase == "broadcast classes"]
    assert sizes == [2 * N]


def test_a_parent_combines_one_pair_of_low_and_high_for_each_vertex():
    assert counted("tarjan-vishkin", "combine low and high", "low_high_vertex") == [N, 0]


@both
def test_each_node_labels_its_own_edges_and_node_0_also_labels_the_tree(name):
    """Node 0 has rows 0, 3, 4 and 7 of the upper triangle, which hold 3 of the 9 edges."""
    assert counted(name, "label edges", "classify_edge") == [3 + TREE_EDGES, 6]


@pytest.mark.parametrize(
    ("name", "phase"), [("tarjan-vishkin", "preorder"), ("read", "blocks of subgraph")]
)
def test_every_node_enters_each_tree_edge_in_its_lists(name, phase):
    assert counted(name, phase, "tree_edge") == [TREE_EDGES] * 2


def test_read_pays_for_its_first_classes():
    """A node clears three arrays: its lists, the search's numbers, and its classes."""
    assert counted("read", "blocks of subgraph", "classify_edge") == [TREE_EDGES] * 2
    unions, finds = (counted("read", "blocks of subgraph", each) for each in ("union", "find"))
    assert sum(unions) > 0
    assert finds == [2 * each for each in unions]
    assert counted("read", "blocks of subgraph", "init_vertex") == [3 * N] * 2
