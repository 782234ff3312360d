"""A run's time as a linear function of the machine, read off its critical path.

While the path stays the same, the time is its counts times their prices. That gives a fit exact
derivatives for the cost of one traced run.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from ncube_sim.trace.critical_path import critical_path
from ncube_sim.trace.events import HOST_NUMBER, PICOSECONDS, Trace
from ncube_sim.trace.links import link_constants

# (what, which, on the host?): ("operation", name), (role in a message, "alpha" or "byte"),
# or ("fixed", "") for seconds that no fitted constant changes.
Term = tuple[str, str, bool]
Form = dict[Term, float]

FIXED: Term = ("fixed", "", False)


def price(term: Term, machine: Mapping[str, Any], costs: Mapping[str, float]) -> float:
    """Seconds for one of `term`."""
    what, which, on_host = term
    if what == "fixed":
        return 1.0
    if what == "operation":
        speed = machine["mips"] * 1e6 * (machine["host_speed"] if on_host else 1)
        return float(costs.get(which, 0) / speed)
    share = 1.0 if what == "hop" else machine[f"{what}_{which}_share"]
    return float(share * link_constants(machine, on_host)[which == "byte"])


def linear_form(trace: Trace, costs: Mapping[str, float]) -> Form:
    """How many of each term lie on the critical path. `costs` are those that the run used."""
    form: Form = defaultdict(float)
    machine = trace.machine
    for step in critical_path(trace).steps:
        event = step.event
        on_host = HOST_NUMBER in (event.node, event.peer)
        for name, count in (event.operations or {}).items():
            form["operation", name, on_host] += count
        if step.kind not in ("hop", "send", "recv", "forward") or event.node == event.peer:
            continue
        sizes = {"alpha": 1, "byte": event.nbytes or 0}
        weights = {step.kind: 1.0}
        if step.kind == "hop":
            if step.delivers:
                weights["recv"] = -1.0  # the receiver's CPU does the end of it
            elif machine["routing"] == "cut-through":
                continue
        else:  # forwarding may have cut the span into pieces
            whole = sum(price((step.kind, x, on_host), machine, costs) * sizes[x] for x in sizes)
            if whole:
                weights[step.kind] = (step.end_ps - step.start_ps) / PICOSECONDS / whole
        for role, weight in weights.items():
            for part, size in sizes.items():
                form[role, part, on_host] += weight * size
    form[FIXED] = trace.time - sum(n * price(term, machine, costs) for term, n in form.items())
    return form
