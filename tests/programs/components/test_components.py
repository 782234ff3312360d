import math

import numpy as np
import pytest
from hypothesis import given
from oracles import AWKWARD, assert_components, cubes, graphs

from ncube_programs.components import balanced, rectangles, stripes
from ncube_programs.matrix import components_baseline, operations
from ncube_sim import (
    COMPONENTS,
    Graph,
    Machine,
    Operation,
    SimulationWarning,
    WrongAnswer,
    generate_graph,
    run_program,
    simulate,
)

PROGRAMS = [
    ("stripes", {}),
    ("stripes", {"packet": 3}),
    ("stripes", {"packet": 2, "send_while_merging": True}),
    ("rectangles", {}),
    ("rectangles", {"packet": 3, "send_while_merging": True, "second_loop": True}),
    ("rectangles", {"packet": 1}),
    ("balanced", {}),
    ("squares", {"k": 2}),
    ("squares", {"k": 2, "q": 1}),
    ("squares", {"k": 2, "q": 3}),
    ("squares", {"k": 4}),
    ("squares", {"k": 64}),
    ("host-stripes", {"packet": 2}),
    ("host-rectangles", {"packet": 5}),
]


@pytest.mark.parametrize(("name", "options"), PROGRAMS)
@given(graph=graphs(), p=cubes)
def test_random_graphs_match_networkx(name, options, graph, p):
    result = run_program(name, graph, p=p, options=options)
    assert result.verified
    assert_components(graph, result.answer)


@pytest.mark.parametrize(("name", "options"), PROGRAMS)
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_graphs_match_networkx(name, options, case):
    for p in (1, 2, 8, 32):
        assert_components(
            AWKWARD[case], run_program(name, AWKWARD[case], p=p, options=options).answer
        )


@given(graphs())
def test_the_baseline_is_right_too(graph):
    assert_components(graph, simulate(components_baseline, 1, inputs=[graph]).values[0])


# One second for an entry, for merging an edge (two finds) and for sending an edge (four bytes).
FREE = {each.name: 0 for each in vars(operations).values() if isinstance(each, Operation)}
UNIT = Machine(50, 0.25, mips=1e-6, costs=FREE | {"row_entry": 1, "column_entry": 1, "find": 0.5})


def worst_case(module, n, p):
    """The simulated time on a complete graph and the formula's, both without the labelling."""
    result = run_program(module.program, generate_graph("dense", n, density=1), p=p, machine=UNIT)
    assert result.sequential_time == n * n + n / 2
    return result.time - n / 2, n * n / module.formula(UNIT, n, p)


@pytest.mark.parametrize(("n", "p"), [(256, 1), (256, 2), (256, 4), (256, 16), (256, 64)])
def test_stripes_takes_exactly_the_papers_time(n, p):
    time, formula = worst_case(stripes, n, p)
    assert time == n * n / p * (2 - 1 / p) + (2 * (n - 1) + 50) * math.log2(p)
    assert time == pytest.approx(formula)


@pytest.mark.parametrize(("n", "p"), [(256, 1), (256, 2), (256, 4), (256, 16), (1024, 64)])
def test_balanced_takes_the_papers_time_but_for_vertices_above_a_nodes_first_row(n, p):
    """The formula gives every structure n - 1 edges; in a triangle, node r's has n - 1 - r."""

    def finish(rank, stages):
        time = n * (n - 1) / p
        for d in range(stages):
            edges = n - 1 - (rank + 2**d)
            time = max(time, finish(rank + 2**d, d) + 50 + edges) + edges
        return time

    time, formula = worst_case(balanced, n, p)
    assert formula == pytest.approx(n * (n - 1) / p + (2 * (n - 1) + 50) * math.log2(p))
    assert time == finish(0, p.bit_length() - 1)
    assert 0 <= round(formula) - time <= 2 * p * math.log2(p)  # under p edges short at each stage


@pytest.mark.parametrize("p", [2, 4, 8, 16, 64, 256])
def test_rectangles_stays_within_the_papers_bound(p):
    time, bound = worst_case(rectangles, 256, p)
    assert bound / 2 < time <= bound


def test_a_run_that_does_not_fit_finishes_and_names_a_cube_that_does():
    with pytest.warns(SimulationWarning, match="smallest cube that holds the input is p = 4"):
        result = run_program("stripes", n=1024, p=2)
    assert result.verified
    assert not result.run.fits_memory
    assert run_program("stripes", n=1024, p=4).run.fits_memory


@pytest.mark.parametrize(
    ("labels", "said"),
    [
        ([0, 1, 2], "a and b are connected|b and a are connected"),
        ([5, 5, 5], "same label, but no path"),
        ([0, 0], "an integer for each of 3 vertices"),
        (None, "not None"),
    ],
)
def test_the_verifier_names_an_offender(labels, said):
    graph = Graph(3, [(0, 1)], "abc")
    COMPONENTS.verify(graph, np.array([-7, -7, 10**12]))
    with pytest.raises(WrongAnswer, match=said):
        COMPONENTS.verify(graph, labels)
