"""asyncio in a rank: its running loop as a local, and its waiting in simulated time."""

import selectors
import sys
import threading
from typing import Any

from ncube_sim.process.clocks.time_module import Current
from ncube_sim.process.process import OUR_THREAD, Attributes


class RunningLoop:
    """asyncio allows one running loop and task in a thread, and all ranks have the same thread."""

    def __init__(self) -> None:
        self.loop: Any = None
        self.task: Any = None

    def enter(self) -> None:
        """Exchange the loop and the task that are kept here with the thread's."""
        asyncio = sys.modules["asyncio"]
        loop, task = self.loop, self.task
        self.loop = asyncio._get_running_loop()
        self.task = self.loop and asyncio.current_task(self.loop)
        if self.task:
            asyncio._leave_task(self.loop, self.task)
        asyncio._set_running_loop(loop)
        if task:
            asyncio._enter_task(loop, task)

    leave = enter


def _other_threads() -> set[threading.Thread]:
    return {each for each in threading.enumerate() if each.name != OUR_THREAD}


def simulated_selector(current: Current) -> Attributes:
    """A wait with a timeout takes simulated time, once nothing real has happened meanwhile."""
    threads = _other_threads()

    class Selector(selectors.DefaultSelector):
        def select(self, timeout: float | None = None) -> Any:
            if not timeout or timeout < 0 or (clock := current()) is None:
                return super().select(timeout)
            only_timers = len(self.get_map()) <= 1 and _other_threads() <= threads
            if not (ready := super().select(0 if only_timers else timeout)):
                clock.sleep(timeout)
            return ready

    return Attributes(selectors, DefaultSelector=Selector)
