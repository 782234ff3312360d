"""Finding the lines that load from a shared window, and store into it. They make no MPI call.

`check` asks for this only after it has seen that a slow rank changes the result. Each line of the
script is then followed, and what the arrays that it names hold is noted before and after it.
"""

import linecache
import re
import sys
import zlib
from collections import Counter
from types import FrameType
from typing import Any

import numpy as np

from ncube_sim.node.checking import SharedUse
from ncube_sim.scripts.mpi.data.memory import buffer
from ncube_sim.scripts.rank import Rank, running
from ncube_sim.source.reachable import is_library_file
from ncube_sim.source.source_lines import is_users

_WATCHED_VISITS = 20  # of each line on each rank, since each visit reads the whole array


def note_window(rank: Rank, memory: buffer) -> None:
    """A rank has made a shared window."""
    if (observed := rank.core.run.observed) is None:
        return
    observed.shared_window = observed.shared_window or rank.line()
    if rank.core.run.conditions.follows_lines:
        rank.mpi.follower = rank.mpi.follower or _Follower(rank, observed.shared_uses)
        rank.mpi.follower.windows.append(memory)


def follow_lines() -> None:
    """Call this before any rank starts. Python can crash if tracing begins inside a greenlet."""
    sys.settrace(_follow)


def _follow(frame: FrameType, event: str, _: Any) -> Any:
    if not is_users(frame.f_code) or is_library_file(frame.f_code.co_filename):
        return None
    if event != "call" and (rank := running()) is not None and rank.mpi.follower:
        rank.mpi.follower.comes_to(frame, is_new_line=event == "line")
    return _follow


class _Follower:
    """One rank's uses of its shared windows."""

    def __init__(self, rank: Rank, uses: dict[Any, SharedUse]) -> None:
        self.windows: list[buffer] = []
        self._core, self._uses, self._visits = rank.core, uses, Counter[Any]()
        self._open: dict[int, tuple[SharedUse, list[Any], int]] = {}  # by the frame's id

    def comes_to(self, frame: FrameType, is_new_line: bool) -> None:
        """The frame's last line has ended. If no time has passed, any change is that line's."""
        if last := self._open.pop(id(frame), None):
            use, arrays, began_ps = last
            use.stores = self._core.clock_ps() == began_ps and _digest(arrays) != use.digest
        line = frame.f_code.co_filename, frame.f_lineno
        if is_new_line and self._visits[line] < _WATCHED_VISITS:
            self._visits[line] += 1
            if arrays := self._arrays_named(frame, linecache.getline(*line).partition("#")[0]):
                use = SharedUse(self._core.rank, line, _digest(arrays))
                self._uses[use.rank, line, self._visits[line]] = use
                self._open[id(frame)] = use, arrays, self._core.clock_ps()

    def _arrays_named(self, frame: FrameType, text: str) -> list[Any]:
        values = []
        for name, attribute in re.findall(r"(\w+)(?:\.(\w+))?", text):
            value = frame.f_locals.get(name, frame.f_globals.get(name))
            values += [value, getattr(value, "__dict__", {}).get(attribute)]
        arrays = [np.asarray(each) for each in values if isinstance(each, np.ndarray | memoryview)]
        return [each for each in arrays if any(np.may_share_memory(each, w) for w in self.windows)]


def _digest(arrays: list[Any]) -> list[int]:
    return [zlib.crc32(each.tobytes()) for each in arrays]
