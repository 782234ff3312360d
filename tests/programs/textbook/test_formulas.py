"""Times on the textbook machine, in its units of 1 µs, against the forms in docs/textbook.md."""

import pytest

from ncube_sim import load_machine, run_experiment, run_program
from ncube_sim.program.loading import load_program

TEXTBOOK = load_machine("textbook")
T_S, T_W = 100, 2
EQUAL, STRIPS = {"order": "equal"}, {"layout": "strips"}

# name, n, p, topology, options, and then the operations and each (messages, words) in sequence
EXACT = [
    ("cannon", 24, 4, "hypercube", {}, 24**3 // 4, [(4, 144)]),
    ("cannon", 24, 16, "hypercube", {}, 24**3 // 16, [(8, 36)]),
    ("cannon", 24, 9, "torus", {}, 24**3 // 9, [(6, 64)]),
    ("cannon", 64, 64, "complete", {}, 64**3 // 64, [(16, 64)]),
    ("dns", 24, 8, "hypercube", {}, 12**3 + 144, [(5, 144)]),
    ("dns", 24, 64, "hypercube", {}, 6**3 + 2 * 36, [(8, 36)]),
    ("bitonic-sort", 256, 8, "hypercube", {}, 32 * 5 + 6 * 32, [(6, 32)]),
    ("bitonic-sort", 100, 16, "hypercube", {}, 7 * 3 + 10 * 7, [(10, 7)]),
    ("hyperquicksort", 256, 2, "hypercube", EQUAL, 128 * 7 + 16 + 128, [(1, 1), (1, 64)]),
    ("fft", 256, 16, "hypercube", {}, 16 * 8, [(4, 32)]),
    ("fft", 4, 16, "hypercube", {}, 2, [(2, 2)]),
    ("floyd", 24, 1, "hypercube", {}, 24**3, []),
    ("jacobi", 24, 16, "hypercube", {}, 21 * 36, [(80, 6)]),
    ("jacobi", 24, 6, "mesh", {}, 21 * 96, [(40, 12), (40, 8)]),
    ("jacobi", 24, 3, "ring", STRIPS, 21 * 192, [(40, 24)]),
]


def sending(messages):
    return sum(count * (T_S + T_W * words) for count, words in messages)


def timed(name, n, p, topology="hypercube", options=None):
    """The run's time, and that which the program's formula gives."""
    machine = {"base": "textbook", "topology": topology}
    study = {"programs": name, "n": n, "p": p, "machine": machine, "options": options}
    [row] = run_experiment(study, jobs=1)
    closed = row["sequential_time_s"] / row["formula_speedup"]
    return round(row["time_s"] * 1e6, 6), round(closed * 1e6, 6)


def communication(name, n, p, topology="hypercube", options=None):
    """The run's time if operations take none."""
    free = {operation.name: 0 for operation in load_program(name).program.operations}
    machine = TEXTBOOK.replace(topology=topology, costs=free)
    result = run_program(name, n=n, p=p, machine=machine, options=options, reference=False)
    return round(result.time * 1e6, 6)


@pytest.mark.parametrize(("name", "n", "p", "topology", "options", "operations", "messages"), EXACT)
def test_time_and_communication_equal_the_formula(
    name, n, p, topology, options, operations, messages
):
    assert communication(name, n, p, topology, options) == sending(messages)
    assert timed(name, n, p, topology, options) == (operations + sending(messages),) * 2


def test_cannons_alignment_shares_links_on_a_larger_grid():
    for topology, waits in (("hypercube", 1), ("torus", 5)):
        time, closed = timed("cannon", 64, 64, topology)
        assert time - closed == sending([(waits, 64)])


def test_cannons_first_shift_can_take_a_port_from_the_alignment_if_blocks_are_small():
    time, closed = timed("cannon", 24, 64, "complete")
    assert time - closed == 3**3


def test_dns_is_quicker_if_its_trees_are_not_full():
    time, closed = timed("dns", 24, 27)
    assert closed == 8**3 + 2 * 64 + sending([(8, 64)])
    assert closed - time == sending([(1, 64)])


def test_perfect_pivots_give_the_formula_but_for_searches_that_overlap_a_broadcast():
    assert communication("hyperquicksort", 256, 8, options=EQUAL) == sending([(6, 1), (3, 16)])
    time, closed = timed("hyperquicksort", 256, 8, options=EQUAL)
    assert closed - time == 2 * 12
    assert timed("hyperquicksort", 4096, 8)[0] > timed("hyperquicksort", 4096, 8, options=EQUAL)[0]


@pytest.mark.parametrize(("side", "depth"), [(2, 1), (4, 2)])
def test_floyd_sends_the_formulas_messages_but_overlaps_its_steps(side, depth):
    m, p = 24 // side, side * side
    time, closed = timed("floyd", 24, p)
    assert closed == 24 * m * m + sending([(2 * 24 * depth, m)])
    assert closed / 2 < time < closed
    run = run_program("floyd", n=24, p=p, machine=TEXTBOOK).run
    assert (run.messages, run.bytes) == (2 * 24 * side * (side - 1), run.messages * 8 * m)


@pytest.mark.parametrize(
    ("algorithm", "additions", "messages"),
    [
        ("recursive-doubling", 3 * 64, [(3, 64)]),
        ("recursive-halving", 56, [(2, 32), (2, 16), (2, 8)]),
        ("ring", 56, [(14, 8)]),
    ],
)
def test_a_timed_all_reduce_is_charged_for_its_additions(algorithm, additions, messages):
    result = run_program(
        "collective", n=64, p=8, machine=TEXTBOOK, options={"algorithm": algorithm}
    )
    assert round(result.time * 1e6, 6) == additions + sending(messages)
