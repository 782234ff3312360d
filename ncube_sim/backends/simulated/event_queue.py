"""What is due at each instant. SimPy orders the instants, with one event for each."""

from collections.abc import Callable
from typing import Any

from simpy import Environment, Timeout

Action = Callable[[Any], object]


class EventQueue:
    """Actions of one instant run in the order in which they were scheduled.

    Nodes in step make thousands of actions share an instant. Giving them one SimPy event between
    them saves the heap operations that would otherwise be half the cost of a message.
    """

    __slots__ = ("due", "env", "now")

    def __init__(self) -> None:
        self.env = Environment()
        self.now = 0  # picoseconds
        self.due: dict[int, list[tuple[Action, Any]]] = {}

    def at(self, time_ps: int, action: Action, argument: Any = None) -> None:
        """Call `action(argument)` at a time that is not in the past."""
        actions = self.due.get(time_ps)
        if actions is None:
            self.due[time_ps] = [(action, argument)]
            Timeout(self.env, time_ps - self.now, time_ps).callbacks.append(self._reach)
        else:
            actions.append((action, argument))

    def run(self, until_ps: int | None = None) -> None:
        """Go on until nothing is due, or until all that is due by `until_ps` is done."""
        if until_ps is None:
            self.env.run()
            return
        while self.env.peek() <= until_ps:
            self.env.step()
        if self.due:
            self.at(until_ps, lambda _: None)
            self.env.step()

    def _reach(self, event: Any) -> None:
        now = self.now = event.value
        for action, argument in self.due.pop(now):
            action(argument)
