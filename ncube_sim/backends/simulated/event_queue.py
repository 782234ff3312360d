"""What is due at each instant. SimPy orders the instants, with one event for each."""

from collections.abc import Callable
from typing import Any

from simpy import Environment, Timeout
from simpy.events import NORMAL

Action = Callable[[Any], object]

_MANY = 2**14  # with more actions than this at one instant, each is freed when it is done


class EventQueue:
    """Actions of one instant run in the order in which they were scheduled.

    Nodes in step make thousands of actions share an instant. Giving them one SimPy event between
    them saves the heap operations that would otherwise be half the cost of a message. Nodes out
    of step have an instant for each action, so one `Timeout` object is reused for all instants.
    """

    __slots__ = ("_callbacks", "_tick", "due", "env", "now")

    def __init__(self) -> None:
        self.env = Environment()
        self.now = 0  # picoseconds
        self.due: dict[int, list[tuple[Action, Any]]] = {}
        self._callbacks: list[Callable[[Any], None]] = [self._reach]
        self._tick = Timeout(self.env, 0)
        self.env.step()
        self._tick.callbacks = self._callbacks

    def at(self, time_ps: int, action: Action, argument: Any = None) -> None:
        """Call `action(argument)` at a time that is not in the past."""
        if actions := self.due.get(time_ps):
            actions.append((action, argument))
        else:
            self.due[time_ps] = [(action, argument)]
            self.env.schedule(self._tick, NORMAL, time_ps - self.now)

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
        event.callbacks = self._callbacks  # SimPy has just taken them away
        self.now = self.env.now  # type: ignore[assignment]
        actions = self.due.pop(self.now)
        if len(actions) < _MANY:
            for action, argument in actions:
                action(argument)
            return
        actions.reverse()
        while actions:  # each is dropped when it is done, and its message with it
            action, argument = actions.pop()
            action(argument)
