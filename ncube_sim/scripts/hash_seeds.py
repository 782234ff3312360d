"""Running a script as if its ranks hashed strings differently, as real processes do.

One Python process has one hash seed. So `check` compiles the script again, in such a way that each
set which the script's own file makes gives its strings in sorted order, upwards or downwards.
"""

import ast
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from types import CodeType
from typing import Any

from ncube_sim.node.checking import SetOrder
from ncube_sim.scripts.rank import running

_CALLS = ("set", "hash")
_WRAPPER = "__with_own_seed__"


@lru_cache(maxsize=1)
def lines_with_sets(source: str) -> list[int]:
    """The lines that make a set, or call `hash`."""
    nodes: Any = filter(_depends_on_seed, ast.walk(ast.parse(source)))
    return [node.lineno for node in nodes]


def compiled(source: str, file: Path | str) -> CodeType:
    """The code, with a call around each such expression. Run it with the names in `GLOBALS`."""
    tree = ast.fix_missing_locations(_Wrapping().visit(ast.parse(source)))
    return compile(tree, file, "exec", dont_inherit=True)


def _depends_on_seed(node: ast.AST) -> bool:
    called = node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else ""
    return isinstance(node, ast.Set | ast.SetComp) or called in _CALLS


class _Wrapping(ast.NodeTransformer):
    def visit(self, node: Any) -> Any:
        node = self.generic_visit(node)
        if not _depends_on_seed(node):
            return node
        wrapper = ast.Name(_WRAPPER, ast.Load())
        if isinstance(node, ast.Call):
            call = ast.Call(wrapper, [node.func, *node.args], node.keywords)
        else:
            call = ast.Call(wrapper, [ast.Constant(None), node], [])
        return ast.copy_location(call, node)


def _goes_down() -> bool:
    if (rank := running()) is None:
        return False
    order = rank.core.run.conditions.sets
    return order is SetOrder.DOWN or (order is SetOrder.MIXED and rank.core.rank % 2 == 1)


def _has_text(value: Any) -> bool:
    return isinstance(value, str | bytes) or (type(value) is tuple and any(map(_has_text, value)))


class _SortedSet(set[Any]):
    def __iter__(self) -> Iterator[Any]:
        items = list(super().__iter__())
        if any(map(_has_text, items)):
            items.sort(key=repr, reverse=_goes_down())
        return iter(items)

    def __repr__(self) -> str:
        return repr(set(super().__iter__()))

    def pop(self) -> Any:
        for item in self:
            self.remove(item)
            return item
        return super().pop()


def _staying_sorted(method: Callable[..., Any]) -> Callable[..., Any]:
    def combine(*sets: Any) -> Any:
        result = method(*sets)
        return result if result is NotImplemented else _SortedSet(result)

    return combine


for _name in (
    *("copy", "union", "intersection", "difference", "symmetric_difference"),
    *(f"__{side}{op}__" for side in ("", "r") for op in ("or", "and", "sub", "xor")),
):
    setattr(_SortedSet, _name, _staying_sorted(getattr(set, _name)))


def _with_own_seed(function: Any, *arguments: Any, **named: Any) -> Any:
    value = arguments[0] if function is None else function(*arguments, **named)
    if function is hash:
        return value + 1 if _has_text(arguments[0]) and _goes_down() else value
    return _SortedSet(value) if type(value) is set else value


GLOBALS = {_WRAPPER: _with_own_seed}
