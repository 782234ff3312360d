"""The small charges that a program adds to those of its searches and merges."""

from collections import Counter, defaultdict

import networkx as nx
from oracles import as_networkx
from transcriptions import spanning_forest

from ncube_sim import HOST, generate_graph, run_program

N = 32
GRAPH = generate_graph("dense", N, seed=1)
MATRIX = nx.to_numpy_array(as_networkx(GRAPH)).tolist()
HALVES = range(N // 2), range(N // 2, N)


def counted(name, p, **options):
    """The operations of each node."""
    result = run_program(name, GRAPH, p=p, options=options, reference=False, trace=True)
    found = defaultdict(Counter)
    for event in result.run.trace.events:
        if event.kind == "compute":
            found[event.node].update(event.operations)
    return found


def test_an_address_is_computed_for_each_entry_of_a_row_and_of_a_column():
    found = counted("rectangles", 2)
    for rank, rows in enumerate(HALVES):
        _, _, counts = spanning_forest(MATRIX, rows, range(N), upper=False)
        assert counts["column_entry"]
        assert found[rank]["rectangle_index"] == counts["row_entry"] + counts["column_entry"]


def test_the_marks_of_a_squares_rows_and_columns_are_cleared_before_each_search():
    """Every node clears its structure once. Nodes 1 to 3 share ten squares of 8 × 8 entries.

    A square on the diagonal has 8 vertices, and any other has 16.
    """
    found = counted("squares", 4, k=4)
    expected = [N + 8 * on + 16 * above for on, above in ((0, 0), (2, 1), (1, 2), (1, 3))]
    assert [found[rank]["init_vertex"] for rank in range(4)] == expected


def test_the_host_clears_its_structure_once():
    assert counted("host-stripes", 2, packet=7)[HOST]["init_vertex"] == N
