"""Reporting a script's mistakes to the run's findings, in the name of one rank."""

from ncube_sim.node.core import Core
from ncube_sim.node.mistakes import NOT_SIMULATED, Mistake
from ncube_sim.source.source_lines import Line, place

CHECKED_CALLS_PER_LINE = 4  # to look at all calls would slow a right program down


class Reporter:
    """`is_checking` is true in a run of `check`, which looks for more, and at every call."""

    def __init__(self, core: Core) -> None:
        self._core, self.is_checking = core, core.run.observed is not None
        self._calls: dict[Line, int] = {}

    def examines(self, line: Line) -> bool:
        """Count a call from this line, and say whether it is to be searched for mistakes."""
        calls = self._calls[line] = self._calls.get(line, 0) + 1
        return calls <= CHECKED_CALLS_PER_LINE or self.is_checking

    def report(self, mistake: Mistake, deed: str, line: Line | None = None) -> None:
        """Report what this rank does wrong, at the present line or at `line`."""
        line = line or self._core.line()
        story = f"{place(*line)}: rank {self._core.rank} {deed}"
        self._core.run.findings.report(mistake, line, story)

    def not_simulated(self, cause: str) -> None:
        """Tell `check` that a failure from here on is ours, and no fault of the script."""
        line = self._core.line()
        self._core.run.findings.report(NOT_SIMULATED, line, f"{place(*line)}: {cause}")
