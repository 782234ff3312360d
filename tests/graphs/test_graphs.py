"""Graphs from Python, generated graphs, the limits, and names in the output."""

import gzip
import tracemalloc
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
from oracles import as_networkx

from ncube_sim import Graph, InputError, generate_graph, run_program
from ncube_sim.graphs.generators import GENERATORS
from ncube_sim.inputs.text import read_bytes

TWO_PARTS = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])


@pytest.mark.parametrize(
    ("given", "names", "note"),
    [
        (
            nx.MultiDiGraph([("a", "b"), ("a", "b"), ((1, 2), (1, 2))]),
            ["a", "b", (1, 2)],
            "directed",
        ),
        (scipy.sparse.csr_array(([0.0], ([0], [1])), shape=(3, 3)), [0, 1, 2], "directed"),
        (scipy.sparse.coo_matrix(TWO_PARTS), [0, 1, 2], "merged"),
        (TWO_PARTS, [0, 1, 2], ""),
        (np.triu(TWO_PARTS) + np.eye(3), [0, 1, 2], "dropped 3 self-loops"),
        (np.array([[10, 20], [20, 10], [99, 99]]), [10, 20, 99], "self-loop"),
        (pd.DataFrame({"u": ["a", "b", "c"], "v": ["b", "a", "c"]}), ["a", "b", "c"], "merged"),
        ([("a", "b"), ("c", "c")], ["a", "b", "c"], "self-loop"),
    ],
)
def test_python_values_are_graphs(given, names, note):
    result = run_program("balanced", given, p=2)
    assert result.summary == {"vertices": 3, "edges": 1, "components": 2}
    assert list(result.data.names) == names
    assert note in " ".join(result.data.notes)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (np.array([[0, 1], [1, 2]]), "a matrix or two edges"),
        (np.zeros((2, 3)), "neither a square matrix"),
        (TWO_PARTS.tolist(), "edge 0 is not a pair"),
        ([(1, float("nan"))], "missing end"),
        (nx.Graph(), "no vertices"),
        (42, "not a int"),
    ],
)
def test_other_values_are_refused(given, said):
    with pytest.raises(InputError, match=said):
        run_program("balanced", given, p=2)


def test_a_graph_checks_its_vertex_numbers():
    with pytest.raises(InputError, match=r"edge 1, \[2, 3\], is outside 0 to 2"):
        Graph(3, [(0, 1), (2, 3)])


@pytest.mark.parametrize("generator", GENERATORS)
@pytest.mark.parametrize("n", [1, 2, 3, 10, 300])
def test_generators_are_seeded_and_have_their_shape(generator, n):
    graph = generate_graph(generator, n, seed=4)
    assert np.array_equal(graph.edges, generate_graph(generator, n, seed=4).edges)
    twin = as_networkx(graph)
    assert (len(twin), twin.size()) == (n, graph.m)
    if n == 300:
        assert {
            "dense": lambda: 0.69 < nx.density(twin) < 0.91,
            "sparse": lambda: 7 < 2 * graph.m / n < 9,
            "grid": lambda: nx.is_bipartite(twin) and nx.is_biconnected(twin) and graph.m == 565,
            "path": lambda: nx.diameter(twin) == n - 1,
            "cycle": lambda: nx.is_biconnected(twin) and graph.m == n,
            "star": lambda: nx.is_tree(twin) and twin.degree[0] == n - 1,
            "tree": lambda: nx.is_tree(twin),
            "blocks": lambda: {len(b) for b in nx.biconnected_components(twin)} == {*range(2, 9)},
            "components": lambda: sorted(map(len, nx.connected_components(twin))) == [100] * 3,
            "bridges": lambda: len(list(nx.bridges(twin))) == 99 and nx.is_connected(twin),
            "isolated": lambda: nx.number_of_isolates(twin) == 151 and graph.m == 149,
            "last-edge": lambda: list(twin.edges) == [(298, 299)],
        }[generator]()


@pytest.mark.parametrize("density", [0, 0.01, 0.03, 0.04, 0.5, 1])
def test_a_density_is_met(density):
    graph = generate_graph("dense", 1000, density=density)
    assert graph.m / 499_500 == pytest.approx(density, rel=0.05)
    assert sum(map(len, graph.edge_chunks())) == graph.m


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("run stripes -n 10000000", "use a CGM program (cgm-components or cgm-blocks)"),
        ("run stripes -n 10000000 --generator sparse", "stripes needs the whole adjacency matrix"),
        ("run stripes --graph wide.col", "stripes needs the whole adjacency matrix"),
        ("run cgm-components -n 10000000", "--generator sparse"),
        ("run cgm-components -n 1e12 --generator path", "past the limit"),
        ("run cgm-components -n 1e7 --degree 1e5", "edges is past the limit"),
        ("run stripes -p 1099511627776", "past the limit of 1,048,576 nodes"),
        ("sweep stripes -n 16..4096 --graphs 1000000", "runs is past the limit"),
    ],
)
def test_past_a_limit_nothing_is_allocated(cli, write, command, said):
    write("wide.col", "p edge 90000000 1\ne 1 2\n")
    cli(command)  # so that imports are not counted
    tracemalloc.start()
    outcome = cli(command)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (outcome.status, said in outcome.err, peak < 2**24) == (2, True, True), outcome.err


def test_the_size_limit_applies_after_decompression(write):
    with pytest.raises(InputError, match="holds more than 1 MiB"):
        read_bytes(write("g.gz", gzip.compress(b"1 2\n" * 2**19)), limit=2**20)


def test_a_sparse_graph_is_made_dense_only_for_a_program_that_needs_it():
    graph = generate_graph("sparse", 500)
    assert run_program("cgm-components", graph, p=4).verified
    assert "bits" not in vars(graph)


def test_names_stay_text_in_a_spreadsheet_and_in_the_terminal(cli, write):
    write("[red]g.csv", "from,to\n=1+1,@SUM(A1)\n-5,+x\n[bold],\x1b[31m\n")
    outcome = cli("run read --graph [red]g.csv --answer a.csv")
    assert "[red]g.csv" in outcome.err
    assert Path("a.csv").read_text().splitlines()[1:3] == ["'=1+1,'@SUM(A1),0", "-5,'+x,1"]
    write("mine.py", "async def main(node):\n    raise ValueError('[bold] \\x1b[31m')")
    assert "[bold] \\x1b[31m" in cli("run mine.py").err
    write("mine.py", "async def main(node):\n    return '[bold] :smile:'")
    assert "[bold] :smile:" in cli("run mine.py").out


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize("rows", [2, 3])
def test_a_data_frame_gives_its_named_ends(library, rows):
    columns = {"weight": [0.5] * rows, "target": [2, 4, 6][:rows], "source": [1, 3, 5][:rows]}
    result = run_program("balanced", library.DataFrame(columns), p=2)
    assert (result.data.names, result.summary["components"]) == ([*range(1, 2 * rows + 1)], rows)
    with pytest.raises(InputError, match="named like source and target"):
        run_program("balanced", library.DataFrame({k[0]: v for k, v in columns.items()}), p=2)


def test_a_pandas_matrix_keeps_its_labels():
    graph = run_program("balanced", nx.to_pandas_adjacency(nx.path_graph("abc")), p=2).data
    assert (graph.names, graph.edges.tolist()) == (list("abc"), [[0, 1], [1, 2]])
