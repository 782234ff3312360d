"""The programs give right answers, for awkward sizes and on every machine."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import linalg, sparse

from ncube_sim import InputError, Program, load_machine, run_program
from ncube_sim.machine.algorithms import ALGORITHMS
from ncube_sim.program.loading import load_program
from ncube_sim.trace.events import TOPOLOGY_NAMES

TEXTBOOK = load_machine("textbook")
NODES = {
    "cannon": (1, 4, 9, 16),
    "dns": (1, 8, 27, 64),
    "bitonic-sort": (1, 2, 8, 16),
    "hyperquicksort": (1, 2, 8, 16),
    "fft": (1, 2, 8, 16),
    "floyd": (1, 4, 9, 16),
    "jacobi": (1, 6, 7, 16),
}
quick = settings(max_examples=20)


def run(name, data=None, machine=TEXTBOOK, **how):
    return run_program(name, data, machine=machine, reference=False, **how)


def matrices(elements, count=1):
    return st.integers(1, 7).flatmap(lambda n: arrays(float, (count, n, n), elements=elements))


@pytest.mark.parametrize("name", NODES)
def test_any_n_is_taken_even_below_p(name):
    sizes = (1, 2, 8, 64) if name == "fft" else (1, 2, 3, 13)
    assert all(run(name, n=n, p=p).verified for n in sizes for p in NODES[name])


@pytest.mark.parametrize("topology", TOPOLOGY_NAMES)
@pytest.mark.parametrize("name", NODES)
def test_every_topology_with_one_port_or_all(name, topology):
    n = 32 if name == "fft" else 11
    for ports, p in zip(("all", 1), NODES[name][2:], strict=True):
        machine = TEXTBOOK.replace(topology=topology, ports=ports)
        assert run(name, n=n, p=p, machine=machine).verified


@pytest.mark.parametrize("name", NODES)
def test_the_baseline_gives_the_same_answer_and_one_node_takes_its_time(name):
    built_in = load_program(name).program
    alone = Program(
        built_in.baseline,
        problem=built_in.problem,
        options=built_in.options,
        distribute=lambda data: [data],
    )
    baseline = run(alone, n=16, p=1)
    assert baseline.verified
    np.testing.assert_allclose(run(name, n=16, p=NODES[name][2]).answer, baseline.answer)
    assert run(name, n=16, p=1).time == baseline.time


@pytest.mark.parametrize("name", ["cannon", "dns"])
@quick
@given(pair=matrices(st.floats(-100, 100).map(lambda x: round(x, 3)), 2), which=st.integers(0, 3))
def test_products_are_numpys(name, pair, which):
    product = run(name, pair, p=NODES[name][which]).answer
    np.testing.assert_allclose(product, pair[0] @ pair[1], atol=1e-9)


@pytest.mark.parametrize("name", ["bitonic-sort", "hyperquicksort"])
@quick
@given(
    keys=st.lists(st.sampled_from([-(2**63), -1, 0, 1, 2**63 - 2, 2**63 - 1]), min_size=1)
    | st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1),
    p=st.sampled_from([1, 2, 4, 16]),
)
@example(keys=[2**63 - 1, 0, 2**63 - 2], p=2)
@example(keys=[1e308, -0.5, 1e300], p=4)
def test_sorts_are_pythons(name, keys, p):
    assert run(name, keys, p=p).answer.tolist() == sorted(keys)


@quick
@given(st.integers(0, 6), st.integers(0, 5), st.integers(0, 99))
def test_the_transform_is_the_product_with_the_fourier_matrix(log_n, log_p, seed):
    result = run("fft", n=2**log_n, p=2**log_p, seed=seed)
    np.testing.assert_allclose(result.answer, linalg.dft(2**log_n) @ result.data, atol=1e-9)


@quick
@given(matrices(st.sampled_from([np.inf, np.inf, 0, 0.5, 1, 7]), 1), st.sampled_from([1, 4, 9, 16]))
def test_distances_are_networkxs_even_with_negative_arcs(lengths, p):
    heights = np.arange(len(lengths[0])) % 3 * 2.0  # these change the length of no cycle
    lengths = lengths[0] + heights[:, None] - heights
    graph = nx.empty_graph(len(lengths), nx.DiGraph)
    graph.add_weighted_edges_from((*arc, w) for arc, w in np.ndenumerate(lengths) if w < np.inf)
    due = np.full(lengths.shape, np.inf)
    for source, found in nx.all_pairs_bellman_ford_path_length(graph):
        due[source, list(found)] = list(found.values())
    assert run("floyd", lengths, p=p).answer.tolist() == due.tolist()


@quick
@given(st.integers(1, 9), st.integers(1, 16), st.sampled_from(["blocks", "strips"]))
def test_jacobi_is_the_iteration_of_the_sparse_system(n, p, layout):
    result = run("jacobi", n=n, p=p, options={"iterations": 3, "layout": layout})
    top, bottom, left, right = result.data
    path = sparse.csr_array(np.eye(n, k=1) + np.eye(n, k=-1))
    fixed = np.zeros((n, n))
    for line, edge in zip(
        (fixed[0], fixed[-1], fixed[:, 0], fixed[:, -1]), result.data, strict=True
    ):
        line += edge
    values = np.array([(top[j] + bottom[j] + left[i] + right[i]) / 4 for i, j in np.ndindex(n, n)])
    for _ in range(3):
        values = (sparse.kronsum(path, path) @ values + fixed.ravel()) / 4
    np.testing.assert_allclose(result.answer.ravel(), values)


@pytest.mark.parametrize(
    "collective", sorted(each for each in ALGORITHMS if each != "barrier" and each[-1] != "v")
)
def test_every_algorithm_of_a_collective_can_be_timed(collective):
    for algorithm in ALGORITHMS[collective]:
        options = {"collective": collective, "algorithm": algorithm}
        assert all(run("collective", n=5, p=p, options=options).verified for p in (1, 6, 8))


def test_equal_keys_stay_balanced_and_sorted_ones_fare_worst():
    def most(order):
        result = run("hyperquicksort", n=256, p=8, options={"order": order})
        return result.run.metrics["most_keys"]

    assert most("equal") == 32 < most("random") < most("sorted")


@pytest.mark.parametrize(
    ("name", "p", "words"),
    [
        ("cannon", 16, 3 * 144),
        ("dns", 64, 3 * 144),
        ("floyd", 16, 144 + 24),
        ("bitonic-sort", 4, 36),
    ],
)
def test_working_memory_is_held(name, p, words):
    quick_nodes = TEXTBOOK.replace(mips=1e6)
    assert min(run(name, n=48, p=p, machine=quick_nodes).run.peak_memory) >= 8 * words


@pytest.mark.parametrize(
    ("name", "p", "said"),
    [("cannon", 8, "4 or 9"), ("floyd", 2, "1 or 4"), ("dns", 9, "8 or 27"), ("fft", 6, "4 or 8")],
)
def test_another_p_is_refused(name, p, said):
    with pytest.raises(InputError, match=said):
        run(name, n=8, p=p)
