"""Charging a coroutine with the CPU time that its own code takes on this computer."""

from collections.abc import Awaitable, Callable, Coroutine
from functools import cache, partial, wraps
from time import thread_time_ns
from typing import TYPE_CHECKING, Any, NoReturn, ParamSpec, TypeVar

from ncube_sim.source.source_lines import Line

if TYPE_CHECKING:
    from ncube_sim.node.node import Node

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_WAY = "write `async with node.measure():` above an indented block"
_DROPPED = f"this measures nothing; {_WAY}"


class Measurement:
    """The block of `async with node.measure():`. The node's own calls in it are not measured."""

    def __init__(self, node: "Node", line: Line) -> None:
        self._node, self._outermost = node, False
        self._line: Line | None = line
        node._phases.expect(line, _DROPPED)

    def _use(self) -> None:
        if self._line is not None:
            self._node._phases.expect(self._line, _DROPPED, -1)
            self._line = None

    def _misused(self, *_: object) -> NoReturn:
        self._use()
        raise TypeError(f"measuring takes simulated time, so {_WAY}")

    __enter__ = __exit__ = __await__ = _misused

    async def __aenter__(self) -> None:
        self._use()
        self._outermost = self._node._start_watch()

    async def __aexit__(self, kind: object, *_: object) -> None:
        if self._outermost and self._node._watch_since is not None:
            spent = self._node._stop_watch()
            if kind is not GeneratorExit:
                await self._node._charge(spent)


def untimed(
    method: Callable[Arguments, Awaitable[Value]],
) -> Callable[Arguments, Coroutine[Any, Any, Value]]:
    """Decorate a call that may suspend its node, so that the call's own work is not measured."""

    @wraps(method)
    async def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> Value:
        node: Node = arguments[0]._node  # type: ignore[attr-defined]
        if node._watch_since is None:
            return await method(*arguments, **named)
        return await node._untimed(partial(method, *arguments, **named))

    return call


@cache
def clock_cost_ns() -> int:
    """What reading the CPU clock adds to the time between two readings."""
    return sorted(-thread_time_ns() + thread_time_ns() for _ in range(101))[50]
