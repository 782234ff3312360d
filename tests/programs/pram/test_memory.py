"""Peak memory counts the variables that the PRAM programs really keep."""

import sys
import weakref
from collections import Counter

import numpy as np
import pytest

from ncube_programs.pram import PRAM
from ncube_sim import Graph, generate_graph, run_program
from ncube_sim.node.node import core_of

LONG_LIVED = 5  # calls of the layer; anything briefer is a processor's register


def arrays_in(value, name, seen):
    """The arrays that a variable holds, each with the path to it."""
    if id(value) in seen or isinstance(value, PRAM):
        return
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        while isinstance(value.base, np.ndarray):
            value = value.base
        yield name, value
    elif isinstance(value, tuple | list):
        for index, item in enumerate(value):
            yield from arrays_in(item, f"{name}[{index}]", seen)
    elif type(value).__module__.startswith("ncube_programs.pram"):
        for field, item in vars(value).items():
            yield from arrays_in(item, f"{name}.{field}", seen)


def variables():
    """The arrays of the node program that is calling, except its input, which the node holds."""
    frames, frame = [], sys._getframe()
    while frame := frame.f_back:
        if frame.f_globals["__name__"].startswith("ncube_programs.pram"):
            frames.append(frame)
    given = frames[-1].f_locals[frames[-1].f_code.co_varnames[1]]
    skipped = {id(array) for _, array in arrays_in(given, "", set())}
    found = {}
    for frame in frames:  # the outermost name wins
        for name, value in frame.f_locals.items():
            for path, array in arrays_in(value, f"{frame.f_code.co_name}: {name}", set()):
                found[id(array)] = path, array
        if isinstance(copy := frame.f_locals, dict):  # before Python 3.13; it keeps arrays alive
            copy.clear()
    return {key: each for key, each in found.items() if key not in skipped}


def is_processor_numbers(array):
    return array.ndim == 1 and array.dtype == np.int32 and (np.diff(array) == 1).all()


def ring_of_cliques():
    """Bridgeless, and it takes several iterations to contract."""
    name = np.random.default_rng(3).permutation(64)
    pairs = [(v, w % 64) for v in range(64) for w in range(v + 1, v // 4 * 4 + 5)]
    return Graph(64, name[np.array(pairs)])


@pytest.mark.parametrize(
    ("program", "graph", "options"),
    [
        ("pram-components", ring_of_cliques(), {}),
        ("pram-blocks", ring_of_cliques(), {}),
        ("pram-blocks", generate_graph("sparse", 64, degree=2), {"lists": "sums"}),
        ("pram-orientation", ring_of_cliques(), {"start": "lists"}),
        ("pram-blocks-matrix", ring_of_cliques(), {}),
        ("pram-orientation-matrix", ring_of_cliques(), {}),
        ("pram-euler-tour", generate_graph("tree", 64), {}),
    ],
)
def test_every_long_lived_variable_is_held(monkeypatch, program, graph, options):
    count, ages, missed, shortfalls = PRAM._count, Counter(), set(), []

    async def audited(pram, steps, work):
        await count(pram, steps, work)
        missed.update(unheld(pram))

    def unheld(pram):
        held = 0
        for key, (path, array) in variables().items():
            if key in pram._live:
                held += array.nbytes
            elif array.size > 8 and not is_processor_numbers(array):
                if key not in ages:
                    weakref.finalize(array, ages.pop, key)
                ages[key] += 1
                if ages[key] > LONG_LIVED:
                    yield path
        shortfalls.append(held - core_of(pram.node).holdings["PRAM arrays"])

    monkeypatch.setattr(PRAM, "_count", audited)
    run_program(program, graph, p=1, options=options, reference=False)
    assert not missed, "; ".join(sorted(missed))
    assert len(shortfalls) > 10
    assert max(shortfalls) <= 0
