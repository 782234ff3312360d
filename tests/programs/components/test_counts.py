"""The small charges that a program adds to those of its searches and merges."""

from collections import Counter, defaultdict

import networkx as nx
import pytest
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


def test_every_edge_is_packed_once_even_if_its_packet_is_not_full():
    found = counted("stripes", 2, packet=7)
    for rank, rows in enumerate(HALVES):
        edges, _, _ = spanning_forest(MATRIX, rows, range(N), upper=False)
        assert len(edges) % 7
        assert found[rank]["pack_edge"] == len(edges)


@pytest.mark.parametrize(
    ("packet", "index"), [(0, "rectangle_index"), (7, "packet_rectangle_index")]
)
def test_an_address_is_computed_for_each_entry_of_a_row_and_of_a_column(packet, index):
    found = counted("rectangles", 2, packet=packet)
    for rank, rows in enumerate(HALVES):
        _, _, counts = spanning_forest(MATRIX, rows, range(N), upper=False)
        assert counts["column_entry"]
        assert found[rank][index] == counts["row_entry"] + counts["column_entry"]


def test_the_marks_of_a_squares_rows_and_columns_are_cleared_before_each_search():
    """Every node clears its structure once. Nodes 1 to 3 share ten squares of 8 × 8 entries."""
    found = counted("squares", 4, k=4)
    expected = [N + squares * (8 + 8) for squares in (0, 3, 3, 4)]
    assert [found[rank]["init_vertex"] for rank in range(4)] == expected


def test_the_host_clears_its_structure_once():
    assert counted("host-stripes", 2, packet=7)[HOST]["init_vertex"] == N
