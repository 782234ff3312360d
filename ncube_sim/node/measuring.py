"""Charging a coroutine with the CPU time that its own code takes on this computer."""

from collections.abc import Callable, Coroutine
from functools import cache, wraps
from time import thread_time_ns
from typing import TYPE_CHECKING, Any, TypeVar, cast

if TYPE_CHECKING:
    from ncube_sim.node.node import Node

Method = TypeVar("Method", bound=Callable[..., Coroutine[Any, Any, Any]])


class Measurement:
    """`async with node.measure():`. The node's calls inside it stop the watch while they last."""

    def __init__(self, node: "Node") -> None:
        self._node, self._outermost = node, False

    async def __aenter__(self) -> None:
        self._outermost = self._node._start_watch()

    async def __aexit__(self, kind: object, *_: object) -> None:
        if self._outermost and self._node._watch_since is not None:
            spent = self._node._stop_watch()
            if kind is not GeneratorExit:
                await self._node._charge(spent)


def untimed(method: Method) -> Method:
    """A call that may suspend its node. A running watch is read before it, and restarted after."""

    @wraps(method)
    async def call(self: Any, *arguments: Any, **named: Any) -> Any:
        node = self._node
        if node._watch_since is None:
            return await method(self, *arguments, **named)
        await node._charge(node._stop_watch())
        try:
            return await method(self, *arguments, **named)
        finally:
            node._start_watch()

    return cast(Method, call)


@cache
def clock_cost_ns() -> int:
    """What reading the CPU clock adds to the time between two readings."""
    return sorted(-thread_time_ns() + thread_time_ns() for _ in range(101))[50]
