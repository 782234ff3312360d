"""The request that a coroutine gets for a send or a receive that has been started."""

from typing import Any, NamedTuple, NoReturn

from ncube_sim.node.core import Core
from ncube_sim.node.measuring import between_measurements, untimed
from ncube_sim.node.messaging.endpoint import Posted


class Polled(NamedTuple):
    """The result of `Request.test`. Unlike a plain pair, it is true only if `done`."""

    done: bool
    payload: Any

    def __bool__(self) -> bool:
        return self.done


class Request:
    """A send or receive that has been started. Finish it with `await request.wait()`."""

    __slots__ = ("_core", "_posted")

    def __init__(self, core: Core, posted: Posted) -> None:
        self._core, self._posted = core, posted

    async def wait(self) -> Any:
        """Wait until the request is complete. A receive gives its payload, a send None."""
        if self._core.stopwatch.is_running:
            return await between_measurements(self._core, self.wait)
        message = await self._core.collect(self._posted)
        if self._core.open_requests:
            self._core.close_request(self._posted)
        return message and message.payload

    @untimed
    async def test(self) -> Polled:
        """Poll once: `(True, payload)` if the request is complete, else `(False, None)`."""
        done = await self._core.test([self._posted])
        return Polled(True, await self.wait()) if done else Polled(False, None)

    def __await__(self) -> NoReturn:
        raise TypeError(
            "the request from irecv is not awaited itself; write `request = node.irecv(...)`, "
            "and then `await request.wait()`"
        )
