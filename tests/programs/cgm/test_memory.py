"""What the programs hold, against the arrays that their frames really reach."""

import sys
from collections import Counter

import numpy as np
import pytest

from ncube_programs.cgm.expression import Tree
from ncube_programs.cgm.steps.hooking import Trees
from ncube_programs.cgm.steps.ruling_set import Pointers
from ncube_programs.cgm.steps.tracked_cgm import TrackedCGM
from ncube_programs.distributed import Delivery, DistributedArray
from ncube_sim import Graph, Node, generate_graph, run_program, simulate
from ncube_sim.node.node import core_of


def reach(value, found):
    """Gather the whole arrays under a value, by identity."""
    if isinstance(value, np.ndarray):
        whole = value.base if isinstance(value.base, np.ndarray) else value
        found[id(whole)] = whole.nbytes
    elif isinstance(value, Delivery):
        reach(value.rows, found)
    elif isinstance(value, tuple | list):
        for part in value:
            reach(part, found)
    elif isinstance(value, DistributedArray | Pointers | Tree | Trees):
        reach([*vars(value).values()], found)
    return found


def alive(frame):
    """The arrays of the program's frames, and any that the layer is reading or writing for it."""
    found, where = {}, None
    while frame:
        module = frame.f_globals["__name__"]
        if module.startswith("ncube_programs.cgm"):
            names = frame.f_locals
            reach([*names.values()], found)
            where = where or f"{frame.f_code.co_name}:{frame.f_lineno}"
            if isinstance(names, dict):  # before Python 3.13 a copy, which keeps them alive
                names.clear()
        elif module.endswith("distributed.arrays"):
            names = frame.f_locals
            reach(names["self"], found)
            if isinstance(names, dict):
                names.clear()
        frame = frame.f_back
    return found, where


@pytest.fixture
def gaps(monkeypatch):
    """At every charge and message: the bytes alive less those held, wherever they differ."""
    found, inputs = Counter(), {}

    def watched(call):
        def spy(node, *arguments, **named):
            arrays, where = alive(sys._getframe(1))
            size = sum(nbytes for key, nbytes in arrays.items() if key not in inputs[node.rank])
            found["checks"] += 1
            if gap := size - core_of(node).holdings.get("arrays", 0):
                found[where] = max(found[where], gap, key=abs)
            return call(node, *arguments, **named)

        return spy

    def begin(cgm, node, route, original=TrackedCGM.__init__):
        frame = sys._getframe(1)
        while not frame.f_code.co_name.startswith("cgm_"):
            frame = frame.f_back
        inputs[node.rank] = alive(frame)[0]
        original(cgm, node, route)

    monkeypatch.setattr(Node, "compute", watched(Node.compute))
    monkeypatch.setattr(Node, "send", watched(Node.send))
    monkeypatch.setattr(TrackedCGM, "__init__", begin)
    return found


RNG = np.random.default_rng(1)
RING = Graph(48, [*((v, (v + 1) % 48) for v in range(48)), *RNG.integers(0, 48, (40, 2))])
BLOCKS = generate_graph("blocks", 60)
CROWDED = [-1, *range(31)], RNG.integers(0, 6, (200, 2))  # one block has to be copied


@pytest.mark.parametrize(
    ("program", "data", "options"),
    [
        ("list-ranking", None, {}),
        ("euler-tour", None, {}),
        ("lca", CROWDED, {}),
        ("expression", None, {}),
        ("components", generate_graph("sparse", 150, degree=2), {"form": "matrix"}),
        ("blocks", BLOCKS, {}),
        ("blocks", generate_graph("tree", 20), {"form": "matrix"}),
        ("ears", RING, {}),
    ],
)
def test_a_node_holds_exactly_the_arrays_that_are_alive(gaps, program, data, options):
    n = None if data else 150
    run_program(f"cgm-{program}", data, n=n, p=4, options=options, reference=False)
    assert gaps.pop("checks") > 100
    assert gaps == {}


def test_an_array_is_held_once_and_until_its_last_view_goes():
    async def main(node):
        cgm, array = TrackedCGM(node), np.zeros(1000, np.int32)
        view = array[:10]
        cgm.keep(view, array)
        del array
        held = [core_of(node).used_bytes]
        del view
        return [*held, core_of(node).used_bytes]

    run = simulate(main, 1)
    assert run.values == [[4000, 0]]
    assert max(run.peak_memory) == 4000
