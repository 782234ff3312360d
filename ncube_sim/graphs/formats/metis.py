"""METIS (and Chaco): a header, then the neighbours of each vertex on a line."""

import re
from array import array

import numpy as np

from ncube_sim.errors import plural
from ncube_sim.graphs.graph import Graph
from ncube_sim.graphs.parsing.source import Source
from ncube_sim.inputs.values import shown

HEADER = re.compile(r"\d+\s+\d+(\s+[01]{1,3}(\s+\d+)?)?$", re.ASCII)


def read(source: Source) -> Graph:
    """METIS: `N M [FORMAT [WEIGHTS]]`, then line i lists the neighbours of vertex i."""
    header_line, n, m, leading, stride = _header(source)
    lines, degrees, neighbours = array("q"), array("q"), array("i")
    for number, line in source.lines("%"):
        if number > header_line:
            words = line.split()
            if len(words) < leading or (len(words) - leading) % stride:
                cause = f"a weight is missing, by the format on line {header_line}"
                raise source.error(number, cause)
            neighbours.extend([source.vertex(number, word, n) for word in words[leading::stride]])
            lines.append(number)
            degrees.append((len(words) - leading) // stride)
    if len(lines) > n or leading:
        source.check_count(header_line, n, len(lines), "vertex", "vertices")
    source.check_count(header_line, 2 * m, len(neighbours), "edge end")
    # A blank line is an isolated vertex, but editors add and strip blank lines. Since each edge is
    # listed from both ends, the lines with text belong to the vertices that are listed.
    owners = np.arange(n) if len(lines) == n else np.unique(neighbours)
    if len(owners) != len(lines):
        raise source.error(
            source.last_line,
            f"{plural(len(owners), 'vertex has', 'vertices have')} edges, but "
            f"{plural(len(lines), 'line lists', 'lines list')} neighbours; list each edge twice",
        )
    if len(lines) < n and source.text.count("\n") < header_line + n - 1:
        source.notes.append(f"the file ends early; the rest of its {n:,} vertices have no edges")
    pairs = np.column_stack((np.repeat(owners, degrees), neighbours)).astype(np.int64)
    one_way = ~np.isin(pairs[:, 1] * n + pairs[:, 0], pairs[:, 0] * n + pairs[:, 1])
    for index in np.flatnonzero(one_way)[:1]:
        u, v = pairs[index] + 1
        line_number = int(np.repeat(lines, degrees)[index])
        raise source.error(line_number, f"vertex {u} lists {v}, but {v} does not list {u}")
    return Graph(n, pairs[pairs[:, 0] <= pairs[:, 1]], range(1, n + 1))


def _header(source: Source) -> tuple[int, int, int, int, int]:
    """Its line, n, m, how many numbers precede a line's neighbours, and how many each takes."""
    head = source.head(3, "%") or [(source.last_line, "")]
    number, line = next((each for each in head if each[1][:1].isdigit()), head[0])
    if not HEADER.match(line):
        raise source.error(
            number,
            f"expected a METIS header, `VERTICES EDGES [FORMAT]`, not {shown(line)}; for another "
            "format, give --format",
        )
    words = line.split()
    n, m = source.count(number, words[0], "vertices"), source.count(number, words[1], "edges")
    source.check_size(number, n, m)
    has_size, has_weights, has_edge_weights = map(int, "".join(words[2:3]).zfill(3))
    weights = max(1, source.count(number, words[3], "weights")) if len(words) > 3 else 1
    return number, n, m, has_size + has_weights * weights, 1 + has_edge_weights
