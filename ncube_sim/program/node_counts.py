"""Which numbers of nodes a program takes."""

from collections.abc import Callable
from itertools import islice

from ncube_sim import limits

Rule = str | Callable[[int], bool]

RULES: dict[str, tuple[str, Callable[[int], bool]]] = {
    "any": ("a number", lambda p: True),
    "powers of two": ("a power of two", lambda p: p.bit_count() == 1),
    "squares": ("a square", lambda p: round(p**0.5) ** 2 == p),
    "cubes": ("a cube", lambda p: round(p ** (1 / 3)) ** 3 == p),
}


def allows(rule: Rule, p: int) -> bool:
    """Does the rule take p nodes?"""
    return bool(RULES[rule][1](p) if isinstance(rule, str) else rule(p))


def nearest(rule: Rule, p: int) -> list[int]:
    """The next smaller and the next larger p that the rule takes, where there are such."""
    sides = range(p - 1, 0, -1), range(p + 1, min(4 * p + 8, limits.NODES) + 1)
    return [q for side in sides for q in islice((q for q in side if allows(rule, q)), 1)]


def objection(name: str, rule: Rule, p: int) -> str | None:
    """Why the program does not run on p nodes, and which p would do."""
    if allows(rule, p):
        return None
    what = RULES[rule][0] if isinstance(rule, str) else "one that its `takes_p` accepts"
    others = " or ".join(map(str, nearest(rule, p)))
    if rule == "powers of two":
        return f"p = {p} is not {what}; a hypercube has {others} nodes, and {name} needs it whole"
    way_out = f"; {name} runs on {others} nodes" if others else ""
    return f"p = {p} is not {what}{way_out}"
