"""The assignment's arrays, in and out."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import AWKWARD, as_networkx, graphs, partition

from ncube_programs.pram import PRAM, assignment, biconnectivity, to_arrays
from ncube_sim import InputError, WrongAnswer, run_program

# A triangle 0, 1, 2 with a tail 2–3.
ARRAYS = {
    "edges": [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1], [2, 3], [3, 2]],
    "antiparallel": [2, 4, 0, 5, 1, 3, 7, 6],
    "vertices": [0, 2, 4, 7],
    "degrees": [2, 2, 3, 1],
}


def shuffled(graph, rng):
    """The graph's arrays, with the lists, and the edges within each, in random order."""
    edges, antiparallel, _, degrees = to_arrays(graph)
    turn = rng.permutation(graph.n)
    order = np.lexsort((rng.random(len(edges)), turn[edges[:, 0]]))
    starts = np.searchsorted(turn[edges[order, 0]], turn)
    return edges[order], np.argsort(order)[antiparallel[order]], starts, degrees


@settings(max_examples=25)
@given(graphs(40), st.integers(0, 99))
def test_bcc_is_consecutive_and_equal_on_antiparallel_copies(graph, seed):
    edges, antiparallel, *rest = shuffled(graph, np.random.default_rng(seed))
    bcc = biconnectivity(edges, antiparallel, *rest, p=2)
    parts = nx.biconnected_component_edges(as_networkx(graph))
    expected = {frozenset(map(frozenset, part)) for part in parts}
    assert partition(map(frozenset, edges.tolist()), bcc) == expected
    assert list(dict.fromkeys(bcc.tolist())) == list(range(len(expected)))
    assert (bcc == bcc[antiparallel]).all()


@pytest.mark.parametrize("program", ["pram-blocks", "pram-blocks-matrix", "read"])
def test_plain_lists_and_any_blocks_program_will_do(program):
    assert biconnectivity(**ARRAYS, program=program).tolist() == [0] * 6 + [1] * 2
    assert biconnectivity([], [], [0, 0], [0, 0], program=program).tolist() == []


def test_a_program_for_another_problem_is_refused():
    with pytest.raises(InputError, match="pram-bridges does not find blocks"):
        biconnectivity(**ARRAYS, program="pram-bridges")


def changed(name, index, value):
    return {name: [*ARRAYS[name][:index], value, *ARRAYS[name][index + 1 :]]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (changed("edges", 6, [2, 4]), r"edges\[6\]: \[2, 4\] has an end outside 0 to 3"),
        (changed("edges", 6, [2, 2]), r"edges\[6\]: \[2, 2\] is a self-loop"),
        (changed("edges", 6, [2, 0]), r"edges\[6\]: \[2, 0\] repeats edges\[4\]"),
        (changed("edges", 6, [2]), "edges: its rows differ in length"),
        (changed("antiparallel", 1, 8), r"antiparallel\[1\]: 8 is outside 0 to 7"),
        (changed("antiparallel", 1, 5), r"antiparallel\[1\]: .* not the reverse of \[0, 2\]"),
        (changed("degrees", 2, 2), r"degrees\[2\]: is 2, but the edges give vertex 2 the degree 3"),
        (changed("degrees", 2, 2.5), "degrees: must be an array of integers"),
        (changed("vertices", 1, 3), r"vertices\[1\]: puts the edges of vertex 1 at 3 to 4"),
        ({"edges": [0, 1]}, r"edges: must have the shape \(M, 2\)"),
        ({"vertices": []}, r"vertices: must have the shape \(N,\), N > 0"),
        ({"antiparallel": [1, 0]}, "antiparallel: .* but there are 8 edges"),
        ({"degrees": [2, 2, 3]}, "degrees: .* but there are 4 vertices"),
    ],
)
def test_bad_arrays_are_refused_with_the_place_and_the_cause(change, message):
    with pytest.raises(InputError, match=message):
        biconnectivity(**ARRAYS | change)


async def all_one_block(node, share):
    return np.full(len(share.load(PRAM(node)).edges.local), 7)


async def by_start(node, share):
    return share.load(PRAM(node)).edges.local[:, 0]


async def forgetful(node, share):
    return share.load(PRAM(node)).antiparallel


def test_a_students_solution_is_timed_and_marked():
    result = run_program(assignment(all_one_block), AWKWARD["complete"], p=2)
    assert (result.program, result.verified, result.summary["blocks"]) == ("all_one_block", True, 1)
    with pytest.raises(WrongAnswer, match="have the same label, but no cycle holds both"):
        run_program(assignment(all_one_block), AWKWARD["bow tie"], p=2)
    with pytest.raises(WrongAnswer, match="0–1 has the label 0, but its antiparallel copy has 1"):
        run_program(assignment(by_start), AWKWARD["bow tie"], p=2)
    with pytest.raises(WrongAnswer, match=r"its 6 edges, not SharedArray; .* return `bcc.local`"):
        run_program(assignment(forgetful), AWKWARD["bow tie"], p=2)


def test_an_error_in_a_solution_is_reported_at_the_students_own_line(cli, write):
    source = """
        from ncube_programs.pram import PRAM, assignment

        async def main(node, share):
            edges, antiparallel, vertices, degrees = share.load(PRAM(node))
            await degrees.read(antiparallel.local)

        program = assignment(main)
        """
    outcome = cli("run", write("mine.py", source), "-n", 8, "-p", 2)
    assert outcome.status == 1
    assert "mine.py:5" in outcome.err
    assert "of degrees, which has 8 cells" in outcome.err
