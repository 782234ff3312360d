"""What changed between two runs: by part of the critical path, by phase and by source line."""

import os
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ncube_sim.display import Displayed
from ncube_sim.errors import InputError, at
from ncube_sim.report.text.explanation import NO_PHASE, path_by_phase, short_code
from ncube_sim.report.text.sections import Section, as_text, duration
from ncube_sim.report.text.tables import JSON_VERSION
from ncube_sim.trace.attribution import Attribution
from ncube_sim.trace.critical_path import PARTS, critical_path
from ncube_sim.trace.events import Trace, phases_are_lines, whole_trace
from ncube_sim.trace.files import load_trace
from ncube_sim.trace.lines import SourceLine
from ncube_sim.trace.noise import MEASURED_TAG
from ncube_sim.trace.profiles import by_lines

_MOST_LINES = 8


class LineChange(NamedTuple):
    """One line of source, with its place and its time on the critical path in each run."""

    source: str
    line_a: str | None
    line_b: str | None
    a_ps: int
    b_ps: int

    @property
    def difference_ps(self) -> int:
        """B's time less A's."""
        return self.b_ps - self.a_ps


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """How run `b` differs from run `a`. It prints as `compare` does."""

    a: Trace
    b: Trace

    @cached_property
    def _sides(self) -> list[tuple[dict[str, int], dict[tuple[str, int], tuple[str, int]]]]:
        return [_path_of(self.a), _path_of(self.b)]

    @cached_property
    def _lines(self) -> list[LineChange]:
        (_, a), (_, b) = self._sides
        missing = None, 0
        pairs = ((key[0], a.get(key, missing), b.get(key, missing)) for key in a | b)
        changes = [LineChange(code, x[0], y[0], x[1], y[1]) for code, x, y in pairs if x[1] or y[1]]
        return sorted(changes, key=lambda change: -abs(change.difference_ps))

    @cached_property
    def _phases(self) -> dict[str, tuple[int, int]]:
        """Each phase's time on the critical path of each run. A script has no phases."""
        if phases_are_lines(self.a) or phases_are_lines(self.b):
            return {}
        a, b = (path_by_phase(critical_path(trace)) for trace in (self.a, self.b))
        names = [name for name in dict.fromkeys([*reversed(a), *reversed(b)]) if a[name] or b[name]]
        return {name: (a[name], b[name]) for name in names} if any(names) else {}

    @cached_property
    def _is_significant(self) -> bool:
        """Do the times differ by more than the noise that may lie on the slower run's path?"""
        faster, slower = sorted((self.a, self.b), key=lambda trace: trace.time_ps)
        noise_ps = 0
        if slower.noise:
            steps = (s for s in critical_path(slower).steps if s.event.tag == MEASURED_TAG)
            measured = sum(s.end_ps - s.start_ps for s in steps if s.event.kind == "compute")
            noise_ps = slower.noise.most_ps(measured)
        return slower.time_ps - faster.time_ps > noise_ps

    @cached_property
    def figures(self) -> dict[str, Any]:
        """What `--json` prints. Each difference is B's time less A's, in picoseconds."""
        (a, _), (b, _) = self._sides
        return {
            "verdict": self.verdict,
            "significant": self._is_significant,
            "a": {"title": self.a.title, "time_ps": self.a.time_ps, "critical_path_ps": a},
            "b": {"title": self.b.title, "time_ps": self.b.time_ps, "critical_path_ps": b},
            "difference_ps": self.b.time_ps - self.a.time_ps,
            "critical_path_ps": {part: b[part] - a[part] for part in PARTS},
            "phases": [
                {"phase": name, "a_ps": a, "b_ps": b, "difference_ps": b - a}
                for name, (a, b) in self._phases.items()
            ],
            "lines": [
                {"line": c.line_b or c.line_a, **c._asdict(), "difference_ps": c.difference_ps}
                for c in self._lines
            ],
            "format_version": JSON_VERSION,
        }

    @property
    def verdict(self) -> str:
        """Which run is faster, by how much, and where most of the difference lies."""
        (parts_a, _), (parts_b, _) = self._sides
        a, b = self.a.time_ps, self.b.time_ps
        if a == b:
            return f"Both runs take {duration(a)}."
        if (noise := (self.a if a > b else self.b).noise) and not self._is_significant:
            return (
                f"Noise could explain the difference between these runs: B takes {duration(b)}, "
                f"and A takes {duration(a)}. To tell, {noise.advice}."
            )
        sign, word = (1, "slower") if b > a else (-1, "faster")
        factor = f", or {max(a, b) / min(a, b):.3g} times" if min(a, b) else ""
        parts = {part: parts_b[part] - parts_a[part] for part in PARTS}
        most, *_, least = sorted(PARTS, key=lambda part: -sign * parts[part])
        text = (
            f"B is {word} than A by {duration(abs(b - a))}{factor}: {duration(b)} against "
            f"{duration(a)}. The part that changes most is {most} ({_signed(parts[most])})"
        )
        if -sign * parts[least] > abs(b - a) / 4:
            text += f", against a change the other way in {least} ({_signed(parts[least])})"
        return f"{text}. {self._where(b - a)}"

    def _where(self, difference: int) -> str:
        """A phase or a line explains the difference if its own change is about as large."""
        changes: dict[str, dict[Any, int]] = {
            "phase": {f"'{name}'": b - a for name, (a, b) in self._phases.items() if name},
            "line": {c.line_b or c.line_a: c.difference_ps for c in self._lines},
        }
        found = []
        for kind, by_name in changes.items():
            ranked = sorted(by_name, key=lambda name: -by_name[name] / difference)
            if ranked and 0.5 <= by_name[ranked[0]] / difference <= 2:
                found.append(f"the {kind} {ranked[0]} ({_signed(by_name[ranked[0]])})")
        if found:
            return f"Most of the difference lies in {', and in '.join(found)}."
        what = "phase or line" if self._phases else "line"
        return f"No single {what} explains it: the changes are spread, or work has only moved."

    @cached_property
    def sections(self) -> list[Section | str]:
        """Its tables and sentences, in order."""
        (a, _), (b, _) = self._sides
        times = [(part, a[part], b[part]) for part in PARTS]
        times.append(("the whole run", self.a.time_ps, self.b.time_ps))
        rows = [
            (c.line_a or "-", c.line_b or "-", short_code(c.source), *c[3:]) for c in self._lines
        ]
        if len(rows) > _MOST_LINES:
            rest = self._lines[_MOST_LINES - 1 :]
            sums = sum(c.a_ps for c in rest), sum(c.b_ps for c in rest)
            rows[_MOST_LINES - 1 :] = [("", "", f"{len(rest)} other lines", *sums)]
        figures = "A", "B", "B − A"
        by_line = "The critical path, by line; lines are paired by their source"
        phases = [_row((name or NO_PHASE, *both)) for name, both in self._phases.items()]
        by_phase = [Section(("phase", *figures), phases, "The critical path, by phase")]
        return [
            self.verdict,
            f"A: {self.a.title or f'p = {self.a.p}'}\nB: {self.b.title or f'p = {self.b.p}'}",
            Section(("part", *figures), list(map(_row, times)), "The critical path, by part"),
            *(by_phase if phases else []),
            Section(("in A", "in B", "source", *figures), list(map(_row, rows)), by_line, 3),
        ]

    def draw(self, path: str | os.PathLike[str] | None = None, color_by: str = "activity") -> Any:
        """Both timelines on one scale, as a Matplotlib figure; also saved, if there is a `path`."""
        from ncube_sim.report.timeline.picture import draw_two_timelines

        return draw_two_timelines(self.a, self.b, path, color_by)

    def __repr__(self) -> str:
        return as_text(self.sections)


def compare(a: Any, b: Any) -> Comparison:
    """Say how one run differs from another, by part of the critical path and by source line.

    Args:
        a: The first run: a `Trace`, the path of a trace file, or a `Run` or `Result` that has a
            trace.
        b: The second run. Each difference is its time less that of the first.

    Returns:
        A value to print or display. It has the `verdict`, the `figures` of `--json`, and
        `draw(path=None)` for both timelines on one scale.
    """
    traces = []
    for name, given in (("A", a), ("B", b)):
        is_file = isinstance(given, str | os.PathLike)
        with at(os.fspath(given) if is_file else name):
            traces.append(whole_trace(load_trace(given) if is_file else given))
            if traces[-1].error:
                raise InputError("this run failed, so it has no time to compare")
    return Comparison(*traces)


def _path_of(trace: Trace) -> tuple[dict[str, int], dict[tuple[str, int], tuple[str, int]]]:
    """The path's parts, and each line's place and time.

    A line is known by its source, since an edit moves lines; equal lines are numbered in order.
    """
    trace = by_lines(trace)
    path = critical_path(trace)
    times: Counter[SourceLine] = Counter(dict.fromkeys(trace.lines.sources, 0))
    for piece in Attribution(trace).pieces(path):
        times[piece.line] += piece.length_ps
    lines, seen = {}, Counter[str]()
    for line in sorted(times, key=lambda line: (len(line.place), line.place)):
        text = line.code or line.place
        lines[text, seen[text]] = line.place, times[line]
        seen[text] += 1
    return path.parts_ps, lines


def _row(cells: tuple[Any, ...]) -> tuple[Any, ...]:
    *words, a, b = cells
    return *words, duration(a), duration(b), _signed(b - a)


def _signed(ps: int) -> str:
    return ("+" if ps > 0 else "−" if ps else "") + duration(abs(ps))
