"""Sharing out the input among the nodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ncube_sim.errors import InputError, ProgramError
from ncube_sim.graphs.graph import Graph
from ncube_sim.node.messaging.payloads import size_of, snapshot
from ncube_sim.program import hooks
from ncube_sim.program.definition import Program, check_p, takes_data
from ncube_sim.source import source_lines

_LARGEST_CUBE_TRIED = 2**12


def share_out(program: Program, data: Any, context: hooks.Context) -> Sequence[Any] | None:
    """Each node's own share, or None if `main` takes none."""
    shares = _cut(program, data, context)
    if shares and not (program.distribute and isinstance(data, Graph)):
        return list(map(own_copy, shares))  # they may be views of the input, or overlap
    return shares


def own_copy(data: Any) -> Any:
    """A copy, so that a change in place reaches no verifier, other node or later run."""
    if isinstance(data, Graph):  # it is read-only
        return data
    try:
        return snapshot(data)
    except TypeError:  # it holds something that cannot be copied, such as an open file
        return data


def memory_advice(program: Program, data: Any, context: hooks.Context, memory: int) -> str:
    """Name the smallest cube in which every share of the input leaves some room."""
    p = 1
    while p <= max(context["p"], _LARGEST_CUBE_TRIED):
        try:
            check_p(program, p)
            shares = _cut(program, data, {**context, "p": p})
        except (InputError, ProgramError):  # the program does not work at this p
            shares = [bytes(memory)]
        if shares is None:
            return ""
        if max(map(size_of, shares)) < memory:
            advice = f"; the smallest cube that holds the input is p = {p}"
            if p <= context["p"]:
                advice += ", so working arrays and queued messages are the cause"
            return advice
        p *= 2
    return f"; no cube up to p = {p // 2} holds the input"


def _cut(program: Program, data: Any, context: hooks.Context) -> Sequence[Any] | None:
    p, wanted = context["p"], hooks.slots(program.main, context)[1:]
    if program.distribute:
        with hooks.blaming("distribute"):
            shares = list(hooks.call(program.distribute, "distribute", context, own_copy(data)))
        if len(shares) != p:
            raise ProgramError(
                f"{source_lines.definition(program.distribute)}: distribute must return a share "
                f"for each of the {p} nodes, not {len(shares)}"
            )
        return shares
    if not wanted:
        return None
    if data is None and not takes_data(program):
        raise ProgramError(
            f"{source_lines.definition(program.main)}: nothing fills the parameter '{wanted[0]}'; "
            "give it a default to make it an option, or define `generate(n, seed)` or "
            "`distribute(graph, p)` to make it this node's share of the input"
        )
    return _equal_slices(data, p)


def _equal_slices(data: Any, p: int) -> list[Any]:
    items = data.edges if isinstance(data, Graph) else data
    parts = items if isinstance(items, tuple) else ()
    is_bundle = any(isinstance(part, list | dict | np.ndarray) for part in parts)
    if is_bundle or not isinstance(items, list | tuple | range | str | bytes | np.ndarray):
        what = "tuple of several inputs" if is_bundle else type(data).__name__
        raise ProgramError(f"a {what} cannot be cut into shares; define `distribute(data, p)`")
    return [items[len(items) * r // p : len(items) * (r + 1) // p] for r in range(p)]
