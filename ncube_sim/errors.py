"""The two ways to fail: bad input (exit status 2) and a wrong program (exit status 1)."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

from ncube_sim.display import Reported


class InputError(ValueError, Reported):
    """A file, option or argument cannot be used. The command's exit status is then 2.

    Args:
        message: The cause, and the way out.
        place: The file and line, or the option, where it was written.
    """

    def __init__(self, message: str, place: str | None = None) -> None:
        super().__init__(message)
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: {self.args[0]}" if self.place else str(self.args[0])


class ProgramError(Exception, Reported):
    """The simulated program failed. The command's exit status is then 1.

    Attributes:
        trace: The events up to the failure, if the run was traced.
        warnings: The run's warnings so far, which are often the only clue.
    """

    trace: Any = None
    status = 1  # the exit status of the command
    place: str | None = None  # the program's line at which the run stopped, if that is known
    warnings: Sequence[str] = ()  # those of the run so far, which are often the only clue


class Deadlock(ProgramError):
    """Some program waits for a message that nobody is left to send."""


class LimitReached(ProgramError):
    """The run passed `max_time` or `max_events`."""


class WrongAnswer(ProgramError):
    """A verifier rejected the answer."""


class Interrupted(KeyboardInterrupt, Reported):
    """Ctrl-C during a run. `error` says where the nodes were, and has the trace."""

    def __init__(self, error: ProgramError) -> None:
        super().__init__(str(error))
        self.error = error


class SimulationWarning(UserWarning):
    """Something is probably not as it was meant, such as a message that was never received."""


class InputWarning(UserWarning):
    """A file or option can be used, but is probably not as it was meant."""


@contextmanager
def noting_warnings() -> Iterator[None]:
    """Have Python's report of a `ProgramError` from the block show the run's warnings too."""
    try:
        yield
    except ProgramError as error:
        for warning in error.warnings:
            error.add_note(f"warning: {warning}")
        raise


@contextmanager
def at(place: str | None) -> Iterator[None]:
    """Give `place` to any `InputError` from the block that has none yet."""
    try:
        yield
    except InputError as error:
        error.place = error.place or place
        raise


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not among `known`, and guess what was meant."""
    choices = list(known)
    by_lower = {choice.lower(): choice for choice in choices}
    close = get_close_matches(str(name).lower(), by_lower, n=1)
    if close:
        return f"unknown {kind} '{name}'; did you mean '{by_lower[close[0]]}'?"
    if not choices:
        return f"unknown {kind} '{name}'; there are none to choose from"
    return f"unknown {kind} '{name}'; choose from {', '.join(choices)}"


def plural(count: int, one: str, many: str = "") -> str:
    """`1 edge`, `2,000 edges`."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
