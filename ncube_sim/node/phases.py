"""Phases: the names that a program gives to stretches of its time."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, NoReturn

from ncube_sim.node.findings import Findings
from ncube_sim.node.messaging.endpoint import NO_ITEMS
from ncube_sim.source.source_lines import Line, place

_DROPPED = (
    "this phase labels nothing, since `with` is missing; write `with node.phase(...):` above an "
    "indented block"
)


class Phases:
    """The phase that one node is in."""

    __slots__ = ("current", "escaped", "unentered")

    def __init__(self) -> None:
        self.current = ""
        self.escaped: tuple[BaseException | None, str] = None, ""  # the last error, and its phase
        self.unentered: dict[tuple[Line, str], int] = NO_ITEMS  # blocks made and not entered

    def of(self, error: BaseException) -> str:
        """The phase in which `error` was raised, though it has left that phase since."""
        return self.escaped[1] if self.escaped[0] is error else self.current

    def expect(self, line: Line, warning: str, change: int = 1) -> None:
        """Count a `with` block that has been made at that line; with -1, one that was entered."""
        self.unentered = self.unentered or {}
        self.unentered[line, warning] = self.unentered.get((line, warning), 0) + change

    def warn_of_unentered(self, findings: Findings) -> None:
        """Warn of each line that makes a phase or a measurement, and never enters it."""
        for (line, text), count in self.unentered.items():
            if count:
                findings.warn(f"{place(*line)}: {text}")


class Phase:
    """A context manager, or a decorator, for one name."""

    def __init__(
        self,
        phases: Phases,
        name: str,
        line: Line,
        clock: Callable[[], int],
        ended: Callable[[str, int], None],
    ) -> None:
        self._phases, self._name, self._clock, self._ended = phases, str(name), clock, ended
        self._line: Line | None = line
        self._outer: list[tuple[str, int]] = []
        phases.expect(line, _DROPPED)

    def __enter__(self) -> None:
        self._use()
        outer = self._phases.current
        self._outer.append((outer, self._clock()))
        self._phases.current = f"{outer}/{self._name}" if outer else self._name

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        phases, (outer, start) = self._phases, self._outer.pop()
        if error is not None and phases.escaped[0] is not error:
            phases.escaped = error, phases.current
        self._ended(phases.current, start)
        phases.current = outer

    def __call__(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def plain(*arguments: Any, **named: Any) -> Any:
            with self:
                return function(*arguments, **named)

        async def awaiting(*arguments: Any, **named: Any) -> Any:
            with self:
                return await function(*arguments, **named)

        self._use()
        return wraps(function)(awaiting if inspect.iscoroutinefunction(function) else plain)

    def _misused(self, *_: object) -> NoReturn:
        self._use()
        raise TypeError("a phase takes no time, so write a plain `with node.phase(...):`")

    __aenter__ = __aexit__ = __await__ = _misused

    def _use(self) -> None:
        if self._line is not None:
            self._phases.expect(self._line, _DROPPED, -1)
            self._line = None
