"""Charging a coroutine with the CPU time that its own code takes on this computer."""

from collections.abc import Awaitable, Callable, Coroutine
from functools import partial, wraps
from typing import Any, NoReturn, ParamSpec, TypeVar

from ncube_sim.node.core import Core
from ncube_sim.source.source_lines import Line

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_WAY = "write `async with node.measure():` above an indented block"
_DROPPED = f"this measures nothing; {_WAY}"


class Measurement:
    """The block of `async with node.measure():`. The node's own calls in it are not measured."""

    def __init__(self, core: Core, line: Line) -> None:
        self._core, self._outermost = core, False
        self._line: Line | None = line
        core.phases.expect(line, _DROPPED)

    def _use(self) -> None:
        if self._line is not None:
            self._core.phases.expect(self._line, _DROPPED, -1)
            self._line = None

    def _misused(self, *_: object) -> NoReturn:
        self._use()
        raise TypeError(f"measuring takes simulated time, so {_WAY}")

    __enter__ = __exit__ = __await__ = _misused

    async def __aenter__(self) -> None:
        self._use()
        self._outermost = self._core.stopwatch.measures and self._core.stopwatch.start()

    async def __aexit__(self, kind: object, *_: object) -> None:
        if self._outermost and self._core.stopwatch.stop() and kind is not GeneratorExit:
            await self._core.charge_measured()


async def between_measurements(core: Core, call: Callable[[], Awaitable[Value]]) -> Value:
    """Charge the CPU time measured so far, make the call, and then go on measuring."""
    core.stopwatch.stop()
    await core.charge_measured()
    try:
        return await call()
    finally:
        core.stopwatch.start()


def untimed(
    method: Callable[Arguments, Awaitable[Value]],
) -> Callable[Arguments, Coroutine[Any, Any, Value]]:
    """Decorate a call that may suspend its node, so that the call's own work is not measured."""

    @wraps(method)
    async def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> Value:
        core: Core = arguments[0]._core  # type: ignore[attr-defined]
        if core.stopwatch.is_running:
            return await between_measurements(core, partial(method, *arguments, **named))
        return await method(*arguments, **named)

    return call
