"""The warnings and the mistakes of one run."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from ncube_sim.node.mistakes import NOT_SIMULATED, Mistake
from ncube_sim.source.source_lines import InLibrary, Line

NO_LINE: Line = "", 0  # for a mistake that is reported only once, wherever it is made
_MOST_WARNINGS = 8


class Findings:
    """Whoever notices something tells this object. Nothing is ever taken out of it."""

    def __init__(self) -> None:
        self.word = "node"  # or "rank", for a script and wherever ranks share nodes
        self.mistakes: dict[tuple[Mistake, Line], str] = {}  # each with its story
        self.hints: dict[Line, str] = {}  # what may be to blame, if the answer is wrong
        self._warnings: dict[Hashable, str] = {}
        self._waiting: dict[int, str] = {}  # by rank

    def report(self, mistake: Mistake, line: Line, story: str) -> None:
        """Record a mistake, once for each line on all ranks together.

        The user cannot mend a library's leak, so that is only a note.
        """
        if mistake.kind == "leak" and isinstance(line[0], InLibrary):
            mistake = mistake._replace(is_note=True)
        self.mistakes.setdefault((mistake, line), story)

    def warn(self, text: str, kind: Hashable = None) -> None:
        """Record a warning once. If it has a `kind`, only the first of that kind is kept."""
        self._warnings.setdefault(kind or text, text)

    def has_warning(self, kind: Hashable) -> bool:
        """Has a warning of this kind been recorded?"""
        return kind in self._warnings

    @contextmanager
    def if_stuck(self, rank: int, note: str) -> Iterator[None]:
        """The note becomes a warning if the run ends while the rank is still in the block."""
        self._waiting[rank] = note
        yield
        del self._waiting[rank]

    def warnings(self, with_mistakes: bool) -> list[str]:
        """What the user is told after the run. `check` reports the mistakes in its own way."""
        explained = [
            mistake.explained(story)
            for (mistake, _), story in self.mistakes.items()
            if with_mistakes and mistake is not NOT_SIMULATED
        ]
        texts = dict.fromkeys([*self._waiting.values(), *explained, *self._warnings.values()])
        return list(texts)[:_MOST_WARNINGS]
