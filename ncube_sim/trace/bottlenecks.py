"""What limits a run, by how much, and where: the critical path, divided among its causes."""

from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ncube_sim.trace.attribution import Attribution, Piece
from ncube_sim.trace.critical_path import CriticalPath, critical_path
from ncube_sim.trace.events import HOST_NUMBER, PICOSECONDS, Trace
from ncube_sim.trace.lines import NOT_RECORDED, SourceLine
from ncube_sim.trace.noise import MEASURED_TAG
from ncube_sim.trace.profiles import by_lines
from ncube_sim.trace.send_chains import SendChains, send_chains
from ncube_sim.trace.small_messages import Crowd, crowds
from ncube_sim.trace.waiting import causes_of_waiting

IMBALANCE, SERIAL, EXTRA, EVEN = "imbalance", "serial part", "extra computation", "computation"
START_UPS, BYTES, CONTENTION = "start-ups", "bytes", "contention"
LIMITS = (IMBALANCE, SERIAL, START_UPS, BYTES, CONTENTION, EXTRA, EVEN)

_LIMIT_OF_PART = {"start-up": START_UPS, "bytes": BYTES, "queueing": CONTENTION}
_CALL_PS = 10_000_000  # the most that Python takes to start a send and its receive
_ALONE = 0.01  # computing is serial if the other nodes do less than this share of it


@dataclass
class LineCost:
    """What one source line costs, in picoseconds. Only the path's time is not a sum over nodes."""

    line: SourceLine
    critical_path_ps: int = 0
    waiting_caused_ps: int = 0
    idling_caused_ps: int = 0  # the time of nodes that had already finished
    computing_ps: int = 0
    waiting_ps: int = 0  # spent at this line, whatever caused it
    node: int | None = None  # the one that is most to blame


class Bottlenecks(NamedTuple):
    """The critical path, by limit and line, and what each line costs; the costliest first."""

    path: CriticalPath
    pieces: list[Piece]
    by_limit: dict[str, Counter[SourceLine]]
    lines: list[LineCost]
    computing: dict[SourceLine, Counter[int]]  # by line and node
    beyond_noise: dict[str, Counter[SourceLine]]  # what noise cannot explain of `by_limit`
    crowds: dict[SourceLine, Crowd]  # of small messages
    send_chains: SendChains | None
    sampled: set[SourceLine]  # the lines whose measured time is known to be their own
    callers: dict[SourceLine, Counter[SourceLine]]  # the path's time at each line, by its caller

    @property
    def time_ps(self) -> int:
        """The time of the run, without what `MPI.Pcontrol` has left out."""
        return sum(map(self.total_ps, LIMITS))

    def total_ps(self, limit: str) -> int:
        """The time of one limit. Those of all `LIMITS` add up to `time_ps`."""
        return self.by_limit[limit].total()

    def pieces_of(self, limit: str, line: SourceLine) -> list[Piece]:
        """The parts of the critical path that put this line under this limit."""
        kind = limit if limit in _LIMIT_OF_PART.values() else None
        of_line = [piece for piece in self.pieces if piece.line == line]
        return [piece for piece in of_line if _LIMIT_OF_PART.get(piece.part) == kind] or of_line


def find_bottlenecks(trace: Trace) -> Bottlenecks:
    """Analyse a whole trace."""
    trace = by_lines(trace)
    path, lines = critical_path(trace), Attribution(trace)
    pieces = list(lines.pieces(path))
    costs: dict[SourceLine, LineCost] = {}

    def cost_of(line: SourceLine) -> LineCost:
        return costs.get(line) or costs.setdefault(line, LineCost(line))

    computing: dict[SourceLine, Counter[int]] = defaultdict(Counter)
    for event in trace.events:
        if (length := event.end_ps - event.start_ps) and event.kind == "compute":
            computing[lines.line_of(event)][event.node] += length
        elif length and event.kind in ("wait", "blocked"):
            cost_of(lines.line_of(event)).waiting_ps += length
    for line, by_node in computing.items():
        cost_of(line).computing_ps = by_node.total()
    blamed: dict[SourceLine, Counter[int]] = defaultdict(Counter)
    for piece in pieces:
        cost_of(piece.line).critical_path_ps += piece.length_ps
        blamed[piece.line][piece.node] += piece.length_ps
    waiting, idling = causes_of_waiting(lines)
    for (line, node), time in (waiting + idling).items():
        cost_of(line).waiting_caused_ps += waiting[line, node]
        cost_of(line).idling_caused_ps += idling[line, node]
        blamed[line][node] += time
    for line, by_node in blamed.items():
        costs[line].node = by_node.most_common(1)[0][0]
    costs.pop(NOT_RECORDED, None)
    ranked = sorted(costs.values(), key=lambda c: (-c.critical_path_ps, -c.waiting_caused_ps))
    crowded = crowds(lines)
    by_limit = _by_limit(trace, pieces, computing, _cost_of_calls(lines, crowded, computing))
    for by_line in by_limit.values():
        by_line.pop(NOT_RECORDED, None)
    sure = _beyond_noise(trace, pieces, by_limit)
    chains = send_chains(lines, path)
    about_lines = crowded, chains, trace.lines.sampled, lines.callers(pieces)
    return Bottlenecks(path, pieces, by_limit, ranked, computing, sure, *about_lines)


def _cost_of_calls(
    lines: Attribution, crowded: dict[SourceLine, Crowd], computing: dict[SourceLine, Counter[int]]
) -> set[tuple[SourceLine, str]]:
    """The parts that count as start-ups at a line with many small messages.

    Those are their queueing and, if it is no more than making the calls takes, measured computing.
    """
    parts = {(line, "queueing") for line in crowded}
    for line, crowd in crowded.items() if lines.trace.noise else ():
        if computing[line][crowd.source] < _CALL_PS * crowd.messages:
            parts.add((line, "computation"))
    return parts


def _beyond_noise(
    trace: Trace, pieces: list[Piece], by_limit: dict[str, Counter[SourceLine]]
) -> dict[str, Counter[SourceLine]]:
    """The limits that are left if each measured time on the path is as short as it may be."""
    if trace.noise is None:
        return by_limit
    measured: Counter[tuple[SourceLine, int]] = Counter()
    for piece in pieces:
        if piece.step.kind == "compute" and piece.step.event.tag == MEASURED_TAG:
            measured[piece.line, piece.node] += piece.length_ps
    noise: Counter[SourceLine] = Counter()
    for (line, _), time in measured.items():
        noise[line] += trace.noise.most_ps(time)
    sure = {limit: by_limit[limit] - noise for limit in (IMBALANCE, SERIAL)}
    extra, even = by_limit[EXTRA].total(), by_limit[EVEN].total()
    left = max(0, extra - min(noise.total(), trace.noise.most_ps(extra + even)))
    sure[EXTRA] = +Counter({line: time * left // extra for line, time in by_limit[EXTRA].items()})
    return by_limit | sure


def _by_limit(
    trace: Trace,
    pieces: list[Piece],
    computing: dict[SourceLine, Counter[int]],
    of_calls: Container[tuple[SourceLine, str]],
) -> dict[str, Counter[SourceLine]]:
    """A line's computing on the path, beyond its mean over the nodes, is imbalance or serial."""
    found: dict[str, Counter[SourceLine]] = {limit: Counter() for limit in LIMITS}
    on_path: dict[SourceLine, list[Piece]] = defaultdict(list)
    for piece in pieces:
        if (piece.line, piece.part) in of_calls:
            found[START_UPS][piece.line] += piece.length_ps
        elif piece.part in _LIMIT_OF_PART:
            found[_LIMIT_OF_PART[piece.part]][piece.line] += piece.length_ps
        elif piece.step.kind == "compute":
            on_path[piece.line].append(piece)
        else:  # polling, or waiting for the CPU: a fixed cost of handling messages
            found[START_UPS][piece.line] += piece.length_ps
    computed_by = _ComputedBy(trace)
    for line, own in on_path.items():
        time, by_node = sum(piece.length_ps for piece in own), computing[line]
        even = min(time, (by_node.total() - by_node[HOST_NUMBER]) // trace.p)
        one_node = max(by_node.values()) >= (1 - _ALONE) * by_node.total()
        by_others = computed_by.all_during(own) - time
        if trace.p > 1 and (one_node or by_others < _ALONE * time * (trace.p - 1)):
            found[SERIAL][line] = time
        else:
            found[EVEN][line], found[IMBALANCE][line] = even, time - even
    if trace.sequential_time and (even := found[EVEN].total()):
        extra = even - round(trace.sequential_time * PICOSECONDS / trace.p)
        for line, time in found[EVEN].items() if extra > 0 else ():
            found[EXTRA][line] = time * extra // even
        found[EVEN] -= found[EXTRA]
    return {limit: +by_line for limit, by_line in found.items()}


class _ComputedBy:
    """How much all processors together have computed by each instant."""

    def __init__(self, trace: Trace) -> None:
        spans = [(e.start_ps, e.end_ps) for e in trace.events if e.kind == "compute"]
        times = np.array(spans or [(0, 0)], float).T.ravel()
        order = np.argsort(times, kind="stable")
        at_work = np.cumsum(np.repeat([1, -1], len(times) // 2)[order])
        self.times = times[order]
        self.sums = np.append(0, np.cumsum(at_work[:-1] * np.diff(self.times)))

    def all_during(self, pieces: list[Piece]) -> float:
        """The computing of all processors during those pieces of the path."""
        ends = np.array([(piece.step.start_ps, piece.step.end_ps) for piece in pieces], float)
        return float(np.diff(np.interp(ends, self.times, self.sums)).sum())
