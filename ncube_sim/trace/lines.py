"""Which line of its program each processor was at."""

from bisect import bisect_right
from typing import NamedTuple


class SourceLine(NamedTuple):
    """`file:line`, and the code there."""

    place: str
    code: str


NOT_RECORDED = SourceLine("(not recorded)", "")  # all of a script after `MPI.Pcontrol(0)`

Profile = tuple[tuple[int, float], ...]  # indices of lines, each with its share of a computation


class Lines:
    """For each processor, the times at which it came to another of the `sources`.

    A line is among the sources once for each list of callers, and once for each profile.
    """

    def __init__(self, sources: list[SourceLine] | None = None) -> None:
        self.sources = sources or []
        self.callers: dict[int, tuple[int, ...]] = {}  # the lines that led to it, innermost first
        self.profiles: dict[int, Profile] = {}  # of the measured computing before that call
        self.sampled: set[SourceLine] = set()  # once profiles have been applied, their lines
        # These two are by message, since a send or a receive may take no time.
        self.of_sends: dict[int | None, int] = {}
        self.of_receives: dict[int | None, int] = {}
        self._marks: dict[int, tuple[list[int], list[int]]] = {}

    def without_times(self) -> "Lines":
        """A copy with the same sources, at which no processor has been yet."""
        copy = Lines(list(self.sources))
        copy.callers, copy.profiles = dict(self.callers), dict(self.profiles)
        return copy

    def with_profile(self, index: int, profile: Profile) -> int:
        """Add that call once more, with this profile, and give the new index."""
        self.sources.append(self.sources[index])
        new = len(self.sources) - 1
        self.callers[new], self.profiles[new] = self.callers.get(index, ()), profile
        return new

    def stack(self, index: int) -> list[SourceLine]:
        """That line and its callers."""
        return [self.sources[each] for each in (index, *self.callers.get(index, ()))]

    def overwrite(self, node: int, spans: list[tuple[int, int, int]]) -> None:
        """Between each start and end, the node was at another index than is marked."""
        marks = dict(zip(*self._marks.get(node, ((), ())), strict=True))
        for _, end, _ in spans:
            marks.setdefault(end, self.index_at(node, end) or 0)
        marks |= {start: index for start, _, index in spans}
        self._marks[node] = sorted(marks), [marks[time] for time in sorted(marks)]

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
