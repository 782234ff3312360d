"""The paper's claims: O(log p) rounds whatever n is, and O(N/p) memory and h."""

from functools import cache

import numpy as np
import pytest

from ncube_sim import Graph, Machine, generate_graph, run_program

COMBINING = Machine(alpha=1e-2, t_c=1e-7)  # sends few messages, which keeps these tests quick
WORDS = {"expression": 48}  # of memory for each item of N/p; 32 for the rest
PROGRAMS = ["list-ranking", "euler-tour", "components", "lca", "expression", "ears", "blocks"]


def with_cycle(n, pairs):
    """Biconnected, so that cgm-ears does all its work."""
    order = np.random.default_rng(n).permutation(n)
    return Graph(n, np.concatenate((np.column_stack((order, np.roll(order, 1))), pairs)))


@cache
def measure(program, n, p):
    """The run, and its N."""
    if program in ("components", "ears", "blocks"):
        graph = with_cycle(n, np.random.default_rng(1).integers(0, n, (n, 2)))
        return run_program(f"cgm-{program}", graph, p=p, machine=COMBINING).run, n + graph.m
    run = run_program(f"cgm-{program}", n=n, p=p, machine=COMBINING).run
    return run, n * (2 if program in ("euler-tour", "lca") else 1)


def rounds(program, n, p):
    return measure(program, n, p)[0].metrics["rounds"]


@pytest.mark.parametrize("program", PROGRAMS)
def test_rounds_stay_bounded_as_n_grows_64_fold(program):
    assert rounds(program, 2**14, 8) <= 1.25 * rounds(program, 2**8, 8)


@pytest.mark.parametrize("program", PROGRAMS)
def test_rounds_grow_like_log_p(program):
    """From p = 2 to 32, 1 + log p triples; its square would grow ninefold."""
    few, more, most = (rounds(program, 2**14, p) for p in (2, 8, 32))
    assert more <= 1.25 * 2 * few
    assert most <= 1.25 * 3 * few
    assert most - more >= (more - few) / 2 > 0


def assert_share(program, run, size, p):
    assert max(run.peak_memory) <= 4 * WORDS.get(program, 32) * size / p
    assert run.metrics["max_h_bytes"] <= 4 * 16 * size / p


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("p", [2, 8, 32])
def test_memory_and_h_stay_within_a_constant_of_n_over_p(program, p):
    assert_share(program, *measure(program, 2**14, p), p)


N, P = 2**13, 16
RNG = np.random.default_rng(1)
SKEWED = {
    "star": generate_graph("star", N),
    "hubs on one node": with_cycle(N, RNG.integers(0, (N, N // P), (2 * N, 2))),
    "cluster on one node": with_cycle(N, RNG.integers(0, N // P, (4 * N, 2))),
}


@pytest.mark.parametrize(
    ("program", "name"),
    [("blocks", "star"), ("blocks", "hubs on one node"), ("ears", "cluster on one node")],
)
def test_skewed_graphs_flood_no_node(program, name):
    graph = SKEWED[name]
    run = run_program(f"cgm-{program}", graph, p=P, machine=COMBINING).run
    assert_share(program, run, graph.n + graph.m, P)
    assert max(run.peak_memory) <= 2 * np.median(run.peak_memory)
