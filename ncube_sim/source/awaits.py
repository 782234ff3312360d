"""Finding a call that lacks its `await`.

Python can record where each coroutine was made, but that takes a fifth of a run's time. So a
coroutine that was never started gives only its name, and the program's code is searched for it.
"""

import dis
import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from types import CodeType, FrameType
from typing import Any

from ncube_sim.source.reachable import reachable
from ncube_sim.source.source_lines import Frames, is_users, place, running_in

_WARNINGS = "warnings", "_py_warnings"
_MOST_ITEMS, _MOST_PLACES = 100, 3


@contextmanager
def watching(driver: Callable[..., Any], dropped: Callable[[str, Frames], None]) -> Iterator[None]:
    """Call `dropped(name, frames)` whenever a coroutine is dropped without being awaited.

    The frames are those inside `driver`.
    """
    show = warnings.showwarning

    def intercept(message: Warning | str, *details: Any, **more: Any) -> None:
        if match := re.match(r"coroutine '(?:.*\.)?(\w+)' was never awaited", str(message)):
            frames = running_in(driver)
            dropped(match[1], [each for each in frames if _module(each[0]) not in _WARNINGS])
        else:
            show(message, *details, **more)

    with warnings.catch_warnings():
        warnings.filterwarnings("always", "coroutine '.*' was never awaited", RuntimeWarning)
        warnings.showwarning = intercept
        yield


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def unstarted(value: Any, frames: Frames) -> str | None:
    """The name of a coroutine that was never started, in a returned value or a local variable."""
    found = None
    own = [frame for frame, _ in frames if is_users(frame.f_code)]
    for held in (value, *(each for frame in own for each in frame.f_locals.values())):
        for item in held[:_MOST_ITEMS] if type(held) in (list, tuple) else (held,):
            if inspect.iscoroutine(item) and inspect.getcoroutinestate(item) == "CORO_CREATED":
                found = found or item.__name__
                item.close()
    return found


def describe(name: str, frames: Frames, program: Any, who: str) -> str:
    """The error for a coroutine of that name, which was noticed with the program in `frames`."""
    own = [(frame.f_code, line) for frame, line in reversed(frames) if is_users(frame.f_code)]
    whole = [each for each in reachable(program) if isinstance(each, CodeType) and is_users(each)]
    present = [place(code.co_filename, line) for code, line in own[:1]]
    suspects = _suspects(name, [*(code for code, _ in own), *whole])
    if own and (here := _suspects(name, [own[0][0]], own[0][1])):
        suspects = here
    first, *others = suspects or present or ["the program"]
    doubt = f"; if not there, then at {' or '.join(others[:_MOST_PLACES])}" if others else ""
    cause = f"{name}(...) was never awaited, so it did nothing; put `await` before it"
    return f"{first}: {who}: {cause}{doubt}"


def _suspects(name: str, bodies: Iterable[CodeType], line: int | None = None) -> list[str]:
    """The places that call `name` with no `await`; with a `line`, only those that span it."""
    places = []
    for code in bodies:
        starts = set()  # a call's text starts where that of its function does
        for step, following in pairwise(dis.get_instructions(code)):
            first, last, column, _ = step.positions or (None,) * 4
            names = step.argval if type(step.argval) is tuple else (step.argval,)
            if first is None or last is None:
                continue
            if step.opname.startswith("LOAD") and step.opname != "LOAD_CONST" and name in names:
                starts.add((first, column))
            elif step.opname.startswith("CALL") and (first, column) in starts:
                starts.remove((first, column))
                if following.opname != "GET_AWAITABLE" and first <= (line or first) <= last:
                    places.append(place(code.co_filename, first))
    return list(dict.fromkeys(places))
