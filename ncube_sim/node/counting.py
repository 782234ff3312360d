"""Turning what a program has counted into instructions, with checks of its numbers."""

import math
from collections.abc import Mapping
from typing import Any

from ncube_sim.errors import unknown
from ncube_sim.machine.parameters import Operation
from ncube_sim.trace.events import INSTRUCTION

Counts = Mapping[Operation, float] | Mapping[str, float]


def instructions_of(counts: Counts, costs: Mapping[str, float]) -> float:
    """What the counted operations cost. A machine's `costs` replace an operation's own."""
    if not hasattr(counts, "items"):
        raise TypeError(
            f"say what {counts!r} measures: compute(seconds=...), "
            "compute(instructions=...) or compute({operation: count})"
        )
    total = 0.0
    for operation, count in counts.items():
        if type(count) is not int or count < 0:
            count = amount(count, getattr(operation, "name", str(operation)))
        if isinstance(operation, Operation):
            total += count * costs.get(operation.name, operation.instructions)
        elif operation in costs:
            total += count * costs[operation]
        else:
            raise ValueError(
                f"give the machine a cost for it, or count an Operation({operation!r}, "
                f"instructions=...): {unknown('operation', operation, costs)}"
            )
    return total


def by_name(counts: Counts | None, instructions: float) -> dict[str, float]:
    """The counts of a `compute`, as a trace holds them."""
    named: dict[str, float] = {INSTRUCTION: instructions} if instructions else {}
    for operation, count in counts.items() if counts else ():
        name = operation.name if isinstance(operation, Operation) else operation
        named[name] = named.get(name, 0) + amount(count, name)
    return named


def amount(value: Any, name: str) -> float:
    """The value as a plain number. It must be finite, and not negative."""
    if type(value) is not int and type(value) is not float:
        if isinstance(value, str) or not hasattr(value, "__float__"):
            raise TypeError(f"{name} must be a number, not {value!r}")
        value = int(value) if hasattr(value, "__index__") else float(value)
    if not 0 <= value < math.inf:
        problem = "negative" if value < 0 else "infinite" if value > 0 else "NaN"
        raise ValueError(f"cannot compute for a time that is {problem} ({name} = {value})")
    return value  # type: ignore[no-any-return]
