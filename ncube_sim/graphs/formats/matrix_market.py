"""Matrix Market: coordinate and array layouts, every field type and every symmetry."""

import re
from collections.abc import Iterator

from ncube_sim.errors import unknown
from ncube_sim.graphs.convert import from_entries
from ncube_sim.graphs.graph import Graph
from ncube_sim.graphs.parsing.source import Line, Source
from ncube_sim.inputs.values import shown

BANNER = re.compile(r"%+\s*MatrixMarket", re.IGNORECASE)

_LAYOUTS = ("coordinate", "array")
_VALUES = {"pattern": 0, "real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def read(source: Source) -> Graph:
    """Matrix Market: a stored coordinate, whatever its value, or a nonzero of an array."""
    banner_line, layout, field, symmetry = _banner(source)
    lines = (line for line in source.lines("%") if line[0] > banner_line)
    number, line = next(lines, (source.last_line, ""))
    sizes = line.split()
    wanted = ("rows", "columns", "entries")[: 3 if layout == "coordinate" else 2]
    if len(sizes) != len(wanted):
        raise source.error(
            number, f"expected the size line ({' '.join(wanted)}), not {shown(line)}"
        )
    n, columns, *entries = (source.count(number, *pair) for pair in zip(sizes, wanted, strict=True))
    source.check_size(number, max(n, columns), sum(entries) // 2)
    if n != columns:
        raise source.error(number, f"the matrix is {n} × {columns}; an adjacency matrix is square")
    if entries:
        _read_coordinates(source, lines, n, _VALUES[field])
        source.check_count(number, entries[0], len(source.ends) // 2, "entry", "entries")
    else:
        promised, found = _read_array(source, lines, n, max(1, _VALUES[field]), symmetry)
        source.check_count(number, promised, found, "value")
    if symmetry == "general":
        return from_entries(n, source.pairs(), range(1, n + 1))
    return source.graph(n)


def _banner(source: Source) -> tuple[int, str, str, str]:
    for number, line in source.head(20):
        if match := BANNER.match(line):
            words = line[match.end() :].lower().split()
            if len(words) == 3:
                words.append("general")
            if len(words) < 4 or words[0] != "matrix":
                example = "%%MatrixMarket matrix coordinate pattern symmetric"
                raise source.error(number, f"the banner should read like `{example}`")
            kinds = (("layout", _LAYOUTS), ("field", _VALUES), ("symmetry", _SYMMETRIES))
            for word, (kind, known) in zip(words[1:], kinds, strict=False):
                if word not in known:
                    raise source.error(number, unknown(kind, word, known))
            return number, words[1], words[2], words[3]
    raise source.error(
        1, "there is no %%MatrixMarket banner; for a plain list of edges, give --format edgelist"
    )


def _read_coordinates(source: Source, lines: Iterator[Line], n: int, values: int) -> None:
    add, vertex = source.ends.append, source.vertex
    for number, line in lines:
        words = line.split()
        if not 2 + values <= len(words) <= 2 + max(1, values) and not _comment(words, 2 + values):
            expected = ("a row and a column", "a row, a column and a value")[values > 0]
            raise source.error(number, f"expected {expected}, not {shown(line)}")
        add(vertex(number, words[0], n))
        add(vertex(number, words[1], n))


def _comment(words: list[str], index: int) -> bool:
    return index < len(words) and words[index].startswith("%")


def _read_array(
    source: Source, lines: Iterator[Line], n: int, width: int, symmetry: str
) -> tuple[int, int]:
    """Values run down the columns; a symmetric matrix stores only the lower triangle."""
    skip = {"general": -n, "skew-symmetric": 1}.get(symmetry, 0)
    promised = n * n if symmetry == "general" else n * (n + 1) // 2 - n * skip
    row, column, found = max(0, skip), 0, 0
    for nonzero in source.nonzeros(lines):
        if nonzero and found < promised * width:
            source.ends.extend((row, column))
        found += 1
        row += found % width == 0
        if row >= n:
            column += 1
            row = max(0, column + skip)
    return promised * width, found
