"""Where a run's time went, as tables of text for the terminal and the page, and as JSON."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ncube_sim.display import Displayed
from ncube_sim.errors import plural
from ncube_sim.inputs.values import format_size
from ncube_sim.report.text.gains import best_change
from ncube_sim.report.text.sections import Section, as_text, duration, share_of
from ncube_sim.report.text.tables import JSON_VERSION
from ncube_sim.report.text.traffic import link_name
from ncube_sim.report.text.verdict import Verdict, verdict
from ncube_sim.trace import events
from ncube_sim.trace.attribution import Piece
from ncube_sim.trace.bottlenecks import LIMITS, Bottlenecks, LineCost, find_bottlenecks
from ncube_sim.trace.critical_path import CriticalPath, critical_path
from ncube_sim.trace.events import (
    HOST_NUMBER,
    PICOSECONDS,
    Event,
    Trace,
    processor_name,
    rank_name,
    rank_word,
)
from ncube_sim.trace.lines import SourceLine
from ncube_sim.trace.overlap import overlap
from ncube_sim.trace.totals import USES, Totals, phase_extents, totals

NO_PHASE = "(no phase)"
_BRIEF_ROWS = 48
_BRIEF_LINES, _OUTLIERS, _CODE_WIDTH = 5, 3, 60
_WAYS = dict.fromkeys(("recv", "post", "answer", "clear"), "from")
_WAYS |= dict.fromkeys(("wait", "blocked"), "for")
_SYMBOLS = {"start-up": "α", "bytes": "t_c"}


@dataclass(frozen=True, repr=False)
class Explanation(Displayed):
    """Where a run's time went. It prints as `--explain` does; `figures` are as in `--json`."""

    trace: Trace
    full: bool = False

    @cached_property
    def _found(self) -> Bottlenecks:
        """For the verdict's line, the rank that is most to blame is the one that it names."""
        found = find_bottlenecks(self.trace)
        said = verdict(self.trace, found)
        for cost in found.lines if said.named is not None and not self.trace.error else ():
            if cost.line == said.line:
                cost.node = said.named
        return found

    @property
    def verdict(self) -> str:
        """What limits the run, by how much and where, and the change that would gain most."""
        return self._verdict.text

    @cached_property
    def _verdict(self) -> Verdict:
        said = verdict(self.trace, self._found)
        if self.trace.error or said.line is None:
            return said
        return said._replace(text=" ".join([said.text, *best_change(self.trace, self._found)]))

    @property
    def pieces(self) -> list[Piece]:
        """The critical path, with the line of each piece."""
        return self._found.pieces

    @cached_property
    def figures(self) -> dict[str, Any]:
        """With exact times, in picoseconds."""
        return as_json(self.trace, self._found, None if self.trace.error else self._verdict)

    @cached_property
    def sections(self) -> list[Section | str]:
        """Its tables and sentences, in order. A failed run has its error in place of a verdict."""
        lines = _line_table(self.trace, self._found, self.full)
        tables = sections(self.trace, self.full, self._found.path)
        return [self.trace.error or self.verdict, lines, *tables]

    def __repr__(self) -> str:
        return as_text(self.sections)


def explain(trace: Any, *, full: bool = False) -> Explanation:
    """Say why a run is slow, and where its time went.

    Args:
        trace: A `Trace`, or a `Run`, `Result` or `ProgramError` that has one.
        full: Whether to keep all rows of the tables.

    Returns:
        A value to print or display. It has the `verdict`, and the `figures` of `--json`.

    Examples:
        >>> from ncube_sim import simulate
        >>> run = simulate(lambda node: node.barrier(), p=8, trace=True)
        >>> explain(run).verdict.partition(":")[0]
        'This run is limited by message start-ups'
    """
    return Explanation(events.whole_trace(trace), full)


def _line_table(trace: Trace, found: Bottlenecks, full: bool) -> Section:
    """The lines that hold at least 1% of the critical path, or cause 1% of all nodes' time."""
    whole = trace.p * found.time_ps

    def weight(cost: LineCost) -> int:
        return max(cost.critical_path_ps * trace.p, cost.waiting_caused_ps + cost.idling_caused_ps)

    ranked = sorted(found.lines, key=weight, reverse=True)
    shown = ranked if full else [c for c in ranked[:_BRIEF_LINES] if 100 * weight(c) >= whole]
    rows = []
    for cost in shown:
        of_path = share_of(cost.critical_path_ps, found.time_ps)
        idle = share_of(cost.waiting_caused_ps + cost.idling_caused_ps, whole)
        most_on = "" if cost.node is None else rank_name(trace, cost.node)
        rows.append((cost.line.place, short_code(cost.line.code), of_path, idle, most_on))
        for caller, time in _callers_that_matter(found, cost):
            place, share = f"  from {caller.place}", share_of(time, found.time_ps)
            rows.append((place, short_code(caller.code), share, "", ""))
    header = "line", "source", "of the path", f"keeps {rank_word(trace)}s idle", "most on"
    title = f"The lines that matter in {trace.title}" if trace.title else "The lines that matter"
    return Section(header, rows, title, 2)


def _callers_that_matter(found: Bottlenecks, cost: LineCost) -> list[tuple[SourceLine, int]]:
    """If a line is reached from several others, those with a tenth of its time on the path."""
    callers = found.callers.get(cost.line, Counter())
    most = callers.most_common(_OUTLIERS) if len(callers) > 1 else []
    return [(line, time) for line, time in most if 10 * time >= cost.critical_path_ps]


def short_code(code: str) -> str:
    """A source line, cut to fit a table."""
    return code if len(code) <= _CODE_WIDTH else code[: _CODE_WIDTH - 3] + "..."


def sections(trace: Trace, full: bool = False, path: CriticalPath | None = None) -> list[Section]:
    """The summary, from the whole to the detail."""
    sums, path = totals(trace), path or critical_path(trace)
    are_few = len(trace.processors) <= 2 * _OUTLIERS + 2
    found = [
        _budget(trace, sums),
        _path_parts(trace, path),
        _hidden(trace, sums),
        _phases(trace, sums, path),
        _links(trace, sums),
        _nodes(trace, sums) if full or are_few else _outliers(trace, sums),
    ]
    return [section for section in found if section.rows]


def _budget(trace: Trace, sums: Totals) -> Section:
    """p × time, split by use. The sequential program's part of it is the efficiency."""
    computing, overhead, waiting, finished = (
        sum(spent[use] for spent in sums.by_node().values()) for use in range(len(USES))
    )
    parts: dict[str, float] = {"computing": computing}
    title = f"The time of all {plural(trace.p, rank_word(trace))}, {duration(trace.time_ps)} each"
    if trace.sequential_time and trace.time_ps:
        useful = trace.sequential_time * PICOSECONDS
        title += f": why the speedup is {useful / trace.time_ps:.2f}"
        more = (
            "computing more than that" if computing >= round(useful) else "computing less than that"
        )
        parts = {"computing as much as the sequential run": useful, more: computing - round(useful)}
    parts["message overhead"] = overhead
    parts["waiting for messages"] = waiting
    parts["finished early"] = finished
    rows = [
        (name, duration(ps), share_of(ps, trace.p * trace.time_ps)) for name, ps in parts.items()
    ]
    if imbalance := sums.imbalance(trace.p):
        rows.append(("load imbalance (most computing / mean)", f"{imbalance:.2f}", ""))
    return Section(("use", "sum", "share"), rows, title)


def _path_parts(trace: Trace, path: CriticalPath) -> Section:
    def gain(part: str) -> str:
        if part not in _SYMBOLS:
            return ""
        most = path.most_gained_ps(part)
        return f"{_SYMBOLS[part]}: {duration(most)} ({share_of(most, trace.time_ps)})"

    rows = [
        (part, duration(ps), share_of(ps, trace.time_ps), gain(part))
        for part, ps in path.parts_ps.items()
    ]
    messages = plural(sum(step.delivers for step in path.steps), "message")
    header = "part", "time", "share", "halving gains at most"
    return Section(header, rows, f"The critical path, through {messages}")


def _hidden(trace: Trace, sums: Totals) -> Section:
    """How much of the transmission overlapped with computing."""
    whole, hidden = overlap(trace)
    parts = {"hidden: the receiver computed meanwhile": hidden, "not hidden": whole - hidden}
    rows = [(name, duration(ps), share_of(ps, whole)) for name, ps in parts.items()]
    if overhead := sum(spent[USES.index("overhead")] for spent in sums.times.values()):
        rows.append(("CPU time for messages, which nothing can hide", duration(overhead), ""))
    title = f"The messages were on their way for {duration(whole)} in all"
    return Section(("transmission", "sum", "share"), rows if whole else [], title)


def path_by_phase(path: CriticalPath) -> Counter[str]:
    """A message's time goes to the phase of the step after it, which waited for it."""
    lengths: Counter[str] = Counter()
    phase = ""
    for step in reversed(path.steps):
        phase = phase if step.event.kind == "hop" else step.event.phase
        lengths[phase] += step.end_ps - step.start_ps
    return lengths


def _phases(trace: Trace, sums: Totals, path: CriticalPath) -> Section:
    on_path = path_by_phase(path)
    phases = dict.fromkeys(phase for (_, phase), spent in sums.times.items() if any(spent[:3]))
    if not any(phases) or events.phases_are_lines(trace):
        phases = {}
    extents = phase_extents(trace) if phases else {}
    longest = set(sorted(phases, key=lambda phase: -on_path[phase])[:_BRIEF_ROWS])
    rows = []
    for phase in sorted(phases, key=lambda phase: extents[phase].start_ps):
        if phase in longest:
            nodes, imbalance = sums.by_node(phase).values(), sums.imbalance(trace.p, phase)
            means = (duration(sum(spent[use] for spent in nodes) / trace.p) for use in range(3))
            share = share_of(on_path[phase], trace.time_ps)
            uneven = f"{imbalance:.2f}" if imbalance else "-"
            rows.append((phase or NO_PHASE, *map(duration, extents[phase]), *means, uneven, share))
    title = f"Phases, with the mean times of the {rank_word(trace)}s"
    if len(rows) < len(phases):
        title += f" ({len(rows)} of {len(phases):,})"
    return Section(
        ("phase", "begins", "elapsed", *USES[:3], "imbalance", "of the path"), rows, title
    )


def _links(trace: Trace, sums: Totals) -> Section:
    rows = []
    for link in sums.links[:5]:
        busy = duration(link.busy_ps), share_of(link.busy_ps, trace.time_ps)
        rows.append((link_name(trace, link), *busy, f"{link.messages:,}", format_size(link.nbytes)))
    title = f"The busiest of {plural(len(sums.links), 'link direction')} in use"
    return Section(("link", "busy", "of the run", "messages", "bytes"), rows, title)


def _nodes(trace: Trace, sums: Totals) -> Section:
    word = rank_word(trace)
    rows = [
        (rank_name(trace, node), phase or NO_PHASE, *map(duration, spent[:3]))
        for (node, phase), spent in sorted(sums.times.items(), key=lambda item: item[0][0])
        if any(spent[:3])
    ]
    return Section((word, "phase", *USES[:3]), rows, f"Each {word} and phase", 2)


def _outliers(trace: Trace, sums: Totals) -> Section:
    """The nodes that are busy for the longest and the shortest time, and the median one."""
    times = sums.by_node()
    ranked = sorted(times, key=lambda node: -times[node][0] - times[node][1])
    chosen = [(node, "busiest") for node in ranked[:_OUTLIERS]]
    chosen += [(node, "median") for node in ranked[len(ranked) // 2 :][:1]]
    chosen += [(node, "least busy") for node in ranked[-_OUTLIERS:]]
    rows = [(rank_name(trace, node), why, *map(duration, times[node])) for node, why in chosen]
    if host := [spent for (node, _), spent in sums.times.items() if node == HOST_NUMBER]:
        rows.append(("host", "", *(duration(sum(use)) for use in zip(*host, strict=True))))
    title = f"The outliers among {plural(len(times), rank_word(trace))} (`trace --full` prints all)"
    return Section((rank_word(trace), "", *USES), rows, title, 2)


def as_json(trace: Trace, found: Bottlenecks, said: Verdict | None) -> dict[str, Any]:
    """The summary with exact times, in picoseconds."""
    sums, path = totals(trace), found.path
    uses = [f"{use}_ps" for use in USES]
    return {
        "title": trace.title,
        "p": trace.p,
        "time_ps": trace.time_ps,
        "error": trace.error,
        "verdict": said and said.text,
        "limit": said and said.limit,
        "line": said and said.line and said.line.place,
        "rank": said and said.rank,
        "limits_ps": {limit: found.total_ps(limit) for limit in LIMITS},
        "lines": [_line_as_json(found, cost) for cost in found.lines],
        "imbalance": sums.imbalance(trace.p),
        "hidden_share": overlap(trace).hidden_share,
        "critical_path_ps": path.parts_ps,
        "critical_path_by_phase_ps": path_by_phase(path),
        "most_gained_by_halving_ps": {
            "alpha": path.most_gained_ps("start-up"),
            "t_c": path.most_gained_ps("bytes"),
        },
        "times": [
            {"node": node, "phase": phase, **dict(zip(uses, spent, strict=True))}
            for (node, phase), spent in sums.times.items()
        ],
        "links": [link._asdict() for link in sums.links],
        "format_version": JSON_VERSION,
    }


def _line_as_json(found: Bottlenecks, cost: LineCost) -> dict[str, Any]:
    callers = {line.place: time for line, time in found.callers.get(cost.line, {}).items()}
    return {**vars(cost), "line": cost.line.place, "source": cost.line.code, "callers_ps": callers}


def details(event: Event, word: str) -> str:
    """What an event was about, in a few words."""
    if event.operations:
        return ", ".join(f"{count:,} {name}" for name, count in event.operations.items() if count)
    if event.peer is None:
        return f"for any {word}" if event.kind == "blocked" else ""
    way = _WAYS.get(event.kind, "to")
    words = [f"{way} {processor_name(event.peer, word)}"]
    if event.tag is not None:
        words.append(f"tag {event.tag}")
    if event.message is not None:
        words += [format_size(event.nbytes or 0), f"message {event.message}"]
    return ", ".join(words)


def event_list(shown: Sequence[Event], total: int, word: str) -> Section:
    """A row for each event."""
    rows = []
    for event in shown:
        times = duration(event.start_ps), duration(event.end_ps - event.start_ps)
        who = processor_name(event.node, word)
        rows.append((who, event.kind, event.phase, details(event, word), *times))
    title = plural(total, "event")
    if len(shown) < total:
        title += f"; the first {len(shown):,} (see --limit)"
    return Section((word, "kind", "phase", "details", "start", "length"), rows, title, 4)


def path_events(path: CriticalPath) -> list[Event]:
    """The steps that take time, each as its event cut to the part that lies on the path."""
    return [
        step.event._replace(kind=step.kind, start_ps=step.start_ps, end_ps=step.end_ps)
        for step in path.steps
        if step.end_ps > step.start_ps
    ]
