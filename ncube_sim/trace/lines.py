"""Which line of its program each processor was at."""

from bisect import bisect_right
from typing import NamedTuple


class SourceLine(NamedTuple):
    """`file:line`, and the code there."""

    place: str
    code: str


class Lines:
    """For each processor, the times at which it came to another of the `sources`."""

    def __init__(self, sources: list[SourceLine] | None = None) -> None:
        self.sources = sources or []
        self.of_sends: dict[int | None, int] = {}  # by message, since a send may take no time
        self._marks: dict[int, tuple[list[int], list[int]]] = {}

    def mark(self, node: int, time_ps: int, index: int) -> None:
        """From this time on, the node is at `sources[index]`. Times must come in order."""
        times, indices = self._marks.get(node) or self._marks.setdefault(node, ([], []))
        if not indices or indices[-1] != index:
            times.append(time_ps)
            indices.append(index)

    def index_at(self, node: int, time_ps: int) -> int | None:
        """The line of a span that starts then and takes time, if it is known."""
        times, indices = self._marks.get(node) or ((), ())
        passed = bisect_right(times, time_ps)
        return indices[passed - 1] if passed else None
