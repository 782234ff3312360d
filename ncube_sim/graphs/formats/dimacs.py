"""DIMACS: the colouring, clique, shortest-path and flow formats, and PACE's variant."""

import re
from itertools import takewhile

from ncube_sim.graphs.graph import Graph
from ncube_sim.graphs.parsing import foreign_formats
from ncube_sim.graphs.parsing.source import Source
from ncube_sim.inputs.values import shown

PROBLEM_LINE = re.compile(r"p\s+[a-z]+\s+\d+\s+\d+(\s+\d+)*$", re.IGNORECASE)

_WITHOUT_EDGES = frozenset("cndvxst")  # comments, and what describes vertices or a problem


def read(source: Source) -> Graph:
    """DIMACS: `p edge N M`, then `e U V` or `a U V W` lines."""
    problem_line = n = promised = 0
    directed, further = False, _FurtherFields(source)
    for number, line in source.lines(("%", "#")):
        words = line.split()
        key = words[0].lower()
        if key in ("e", "a") or (key.isdigit() and problem_line):
            ends = words[:2] if key.isdigit() else words[1:3]
            if not problem_line:
                raise source.error(number, "an edge comes before the line `p edge VERTICES EDGES`")
            if len(ends) < 2:
                raise source.error(number, f"an edge needs two vertices, not {shown(line)}")
            if key != "a":  # an arc has costs and capacities by definition
                further.check(number, words[2 if key.isdigit() else 3 :], n, key.isdigit())
            source.ends.extend([source.vertex(number, end, n) for end in ends])
            directed |= key == "a"
        elif key == "p":
            if problem_line:
                raise source.error(number, f"a second `p` line; the first is line {problem_line}")
            foreign_formats.check_header(source, number, line)
            problem_line, (n, promised) = number, _sizes(source, number, words)
        elif key not in _WITHOUT_EDGES and not line.startswith("c"):
            if problem_line:
                raise source.error(
                    number, f"a DIMACS line starts with c, p, e, a or n, not {shown(line)}"
                )
            foreign_formats.check_title(source, number, line)
            source.notes.append(f"line {number} was taken as a title: {shown(line)}")
    if not problem_line:
        raise source.error(1, "there is no line `p edge VERTICES EDGES`, which DIMACS needs")
    graph = source.graph(n, directed=directed)
    _check_edges(source, problem_line, promised, graph)
    return graph


class _FurtherFields:
    """What follows the two ends: one weight on every `e` line, or else it may be more vertices."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.first: tuple[int, int] | None = None  # the first edge's line, and its further fields
        self.doubtful = 0  # a line whose weight could be a vertex

    def check(self, number: int, further: list[str], n: int, bare: bool) -> None:
        count = len(list(takewhile(str.isdecimal, further))) if further else 0
        self.first = self.first or (number, len(further))
        if count and not self.doubtful and 0 < int(further[0][:30]) <= n:
            self.doubtful = number
            self.source.notes.append(f"a third number, as on line {number}, was taken as a weight")
        if self.doubtful and (bare or count > 1 or len(further) != self.first[1]):
            raise self.source.error(
                self.doubtful,
                "this edge may have more than two vertices, and hyperedges are not read; replace "
                "them by edges, or give every `e` line one weight",
            )


def _sizes(source: Source, number: int, words: list[str]) -> tuple[int, int]:
    if len(words) < 4 or words[1].lower() == "sat":
        raise source.error(
            number, f"expected `p edge VERTICES EDGES`, not {shown(' '.join(words))}"
        )
    n, m = source.count(number, words[2], "vertices"), source.count(number, words[3], "edges")
    source.check_size(number, n, m // 2)
    return n, m


def _check_edges(source: Source, line: int, promised: int, graph: Graph) -> None:
    """Published files count lines, or distinct edges, or each edge twice."""
    found = len(source.ends) // 2
    if found == 2 * promised == 2 * graph.m or (2 * found == promised and source.stated):
        return
    if found and 2 * found == promised:
        raise source.error(
            source.last_line,
            f"the file ends after {found:,} edges, but line {line} promises {promised:,}; it may "
            "be cut short. If that line counts each edge twice, give --format dimacs",
        )
    source.check_count(line, promised, found, "edge")
