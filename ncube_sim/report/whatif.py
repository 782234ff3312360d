"""`whatif`: the time that a recorded run would take after some changes."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from ncube_sim.display import Displayed
from ncube_sim.errors import at
from ncube_sim.inputs import values
from ncube_sim.inputs.yamlfile import mapping, place_of
from ncube_sim.machine.changes import parse_change
from ncube_sim.machine.parameters import TABLES, check_parameters
from ncube_sim.replay import ranking
from ncube_sim.replay.study import BALANCE, FASTER, SET, WITHOUT, Change, Study
from ncube_sim.report.text.gains import capitalized, deed_of, effect_of
from ncube_sim.report.text.sections import Section, as_text, duration
from ncube_sim.report.text.tables import JSON_VERSION
from ncube_sim.trace.bottlenecks import Bottlenecks, find_bottlenecks
from ncube_sim.trace.events import Trace, whole_trace
from ncube_sim.trace.files import load_trace

_MOST_SENTENCES = 6


class WhatIf(Displayed):
    """It prints as `whatif` does. `before_ps` and `after_ps` are the two times of the run."""

    def __init__(self, study: Study, changes: Sequence[Change]) -> None:
        self._study, self._changes = study, changes
        self.before_ps, self.after_ps = study.before_ps, study.time_ps(changes)

    @cached_property
    def trace(self) -> Trace:
        """The changed run."""
        title = ", ".join(filter(None, [self._study.trace.title, self._deeds and "after"]))
        return self._study.changed_trace(self._changes, f"{title} {self._deeds}".strip())

    @cached_property
    def _deeds(self) -> str:
        return " and ".join(deed_of(self._study, each) for each in self._changes)

    @cached_property
    def _found(self) -> Bottlenecks:
        return find_bottlenecks(self._study.trace)

    @cached_property
    def _gains(self) -> list[ranking.Gain]:
        return ranking.ranked(self._study, self._found)

    @cached_property
    def _network(self) -> tuple[int, float | None]:
        return ranking.on_ideal_network(self._study), ranking.alpha_growth(self._study, self._found)

    @cached_property
    def _doubts(self) -> list[str]:
        return self._study.doubts(self._changes or [gain.change for gain in self._gains])

    @cached_property
    def figures(self) -> dict[str, Any]:
        """What `--json` prints."""
        found = {"verdict": self.verdict, "before_ps": self.before_ps, "after_ps": self.after_ps}
        if not self._changes:
            found["changes"] = [
                {"change": kind, "parameter" if kind == SET else "line": name, "after_ps": after}
                for (kind, name, _), after in self._gains
            ]
            found["ideal_network_ps"], found["alpha_growth"] = self._network
        return found | {"estimate_because": self._doubts, "format_version": JSON_VERSION}

    @property
    def verdict(self) -> str:
        """What the changes would gain or, if none was named, what the best ones would."""
        return " ".join(self._sentences)

    @cached_property
    def _sentences(self) -> list[str]:
        before = self.before_ps
        if self._changes:
            times = f"{duration(self.after_ps)} in place of {duration(before)}"
            return [
                f"{capitalized(self._deeds)} would {effect_of(before, self.after_ps)}: {times}."
            ]
        best = [gain for gain in self._gains if gain.after_ps < before][:_MOST_SENTENCES]
        return [
            f"{capitalized(deed_of(self._study, change))} would {effect_of(before, after)}."
            for change, after in best
        ] or ["No single change that was tried would gain anything."]

    @cached_property
    def sections(self) -> list[Section | str]:
        """Its paragraphs, in order."""
        parts: list[Section | str] = ["\n".join(self._sentences)]
        if not self._changes:
            ideal, growth = self._network
            parts.insert(0, f"The run takes {duration(self.before_ps)}.")
            slower = f"{ranking.SLOWER - 1:.0%} slower"
            of_alpha = f"No larger α would make the run {slower}."
            if growth:
                times = f"{growth:,.{2 if growth < 10 else 0}f} times"
                of_alpha = f"α could be {times} as long before the run is {slower}."
            parts.append(f"An ideal network would {effect_of(self.before_ps, ideal)}.\n{of_alpha}")
        if self._doubts:
            start = "This is an estimate" if self._changes else "These are estimates"
            parts.append(f"{start}, because {'; and because '.join(self._doubts)}.")
        return parts

    def __repr__(self) -> str:
        return as_text(self.sections)


def whatif(
    trace: Any,
    *,
    faster: Mapping[str, Any] | None = None,
    balance: str | Iterable[str] = (),
    without: str | Iterable[str] = (),
    machine: Mapping[str, Any] | None = None,
) -> WhatIf:
    """Time a recorded run again, with changes. With none, find those that would gain most.

    The program's own code is not run. A line is written like "cg.py:94", and includes all that it
    calls.

    Args:
        trace: A `Trace`, the path of a trace file, or a `Run` or `Result` that has a trace.
        faster: Lines, each with how many times as fast it is to compute.
        balance: Lines at which all ranks are to compute for their mean time.
        without: Lines whose messages are to take no time, and make nobody wait.
        machine: Other values for parameters of the machine. "x0.1" is a tenth of its own value.

    Returns:
        A value to print or display. It has `before_ps`, `after_ps`, the `verdict`, the `figures`
        of `--json`, and the `trace` of the changed run.

    Examples:
        >>> from ncube_sim import simulate
        >>> run = simulate(lambda node: node.barrier(), p=8, trace=True)
        >>> whatif(run, machine={"alpha": "x0.5"}).verdict
        'Halving α would make the run 2.0 times as fast: 750 µs in place of 1.5 ms.'
    """
    changes = []
    for line, factor in mapping(faster or {}, "faster").items():
        with at(place_of(line)):
            changes.append(Change(FASTER, line, values.positive(factor, f"the factor of {line}")))
    for kind, lines in ((BALANCE, balance), (WITHOUT, without)):
        changes += [Change(kind, line) for line in ([lines] if isinstance(lines, str) else lines)]
    parameters = mapping(machine or {}, "machine")
    check_parameters([name for name in parameters if name.partition(".")[0] not in TABLES])
    changes += [Change(SET, name, parse_change(name, each)) for name, each in parameters.items()]
    is_file = isinstance(trace, str | os.PathLike)
    with at(os.fspath(trace) if is_file else None):
        return WhatIf(Study(whole_trace(load_trace(trace) if is_file else trace)), changes)
