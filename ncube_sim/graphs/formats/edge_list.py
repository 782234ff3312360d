"""Edge lists: SNAP, KONECT, CSV, TSV and plain pairs."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from ncube_sim.errors import plural
from ncube_sim.graphs.graph import Graph
from ncube_sim.graphs.parsing import (
    ambiguous_tables,
    columns,
    foreign_formats,
    headers,
    numeric_pairs,
)
from ncube_sim.graphs.parsing.columns import Row
from ncube_sim.graphs.parsing.source import Source
from ncube_sim.graphs.parsing.vertex_names import Numbered
from ncube_sim.inputs.values import shown

_SNAP_SIZES = re.compile(r"#\s*Nodes:\s*(\d{1,30})\s+Edges:\s*(\d{1,30})", re.IGNORECASE)
_KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)\s+\w+\s*$")
_KONECT_SIZES = re.compile(r"%\s*(\d{1,30})\s+(\d{1,30})\s+(\d{1,30})\s*$")
_SAMPLE = 5000


def read(source: Source) -> Graph:
    """An edge on each line: SNAP, KONECT, CSV, TSV or plain pairs."""
    head = source.head(30)
    if kind := _KONECT_KIND.match(head[0][1]):
        return _read_konect(source, kind[1])
    promises = [(number, m) for number, line in head if (m := _SNAP_SIZES.match(line))][:1]
    for number, sizes in promises:
        source.check_size(number, int(sizes[1]), int(sizes[2]) // 2)
    names = _read_edges(source)
    for number, sizes in promises:
        if len(source.ends) // 2 < int(sizes[2]):  # more is normal: some list both directions
            source.check_count(number, int(sizes[2]), len(source.ends) // 2, "edge")
        if len(names) != int(sizes[1]):
            source.notes.append(f"line {number} counts {sizes[1]} nodes; {len(names)} have edges")
    directed = any(re.match(r"#\s*directed", line, re.IGNORECASE) for _, line in head)
    return named_graph(source, names, directed)


def announces_itself(source: Source) -> bool:
    """Does the file start as SNAP's or KONECT's do?"""
    return any(_SNAP_SIZES.match(line) or _KONECT_KIND.match(line) for _, line in source.head(30))


def named_graph(source: Source, names: list[str], directed: bool = False) -> Graph:
    """The graph of `source.ends`, with its vertices in numeric order if all are integers."""
    if all(name.isascii() and name.isdigit() and len(name) < 19 for name in names):
        order = np.argsort(np.array([int(name) for name in names], np.int64), kind="stable")
        rank = np.empty(len(names), np.int32)
        rank[order] = np.arange(len(names))
        pairs = source.pairs()
        pairs[:] = rank[pairs]
        names = [names[index] for index in order.tolist()]
    else:
        _note_lookalikes(source, names)
    return source.graph(len(names), names, directed)


def _note_lookalikes(source: Source, names: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if twin != name:
            source.notes.append(f"{shown(twin)} and {shown(name)} are different vertices")
            return


def _read_edges(source: Source) -> list[str]:
    mark = columns.separator(source)
    rows = columns.rows(source, mark)
    sample = list(islice(rows, _SAMPLE))
    skipped, ends = headers.layout(source, sample, mark != columns.WHITE_SPACE)
    body = sample[skipped:]
    if not body:
        raise source.error(source.last_line, "the file holds no edges")
    first_line, first = body[0]
    ambiguous_tables.check_brackets(source, first_line, first)
    for line, row in body:
        ambiguous_tables.check_attributes(source, line, row)
    ambiguous_tables.check_lists(source, sample[skipped - 1][1] if skipped else [], body)
    if not (source.header is False or skipped):
        foreign_formats.check_header(source, first_line, " ".join(first))
    if not skipped:
        ends = ambiguous_tables.unheaded_ends(source, sample)
    names = None
    if ends == (0, 1):
        ambiguous_tables.check_zeros_and_ones(source, body)
        names = numeric_pairs.collect(source, first_line, mark)
    named = max((len(row) for _, row in sample[:skipped]), default=0)  # columns in a header
    further = ambiguous_tables.FurtherFields(source, max(2, named, max(ends) + 1), first)
    names = names or _collect(source, chain(body, rows), ends, further, mark)
    further.conclude(body, names)
    if len(first) > 2:
        source.notes.append(
            f"edges were read from columns {ends[0] + 1} and {ends[1] + 1} alone, so the first "
            f"joins {shown(first[ends[0]])} and {shown(first[ends[1]])}"
            + ("" if skipped else "; if a line lists neighbours, give --format adjlist")
        )
    if source.header is None and not skipped:
        _check_first_edge(source, first_line, first, names)
    _note_hashes(source, first_line)
    return names


def _collect(
    source: Source,
    rows: Iterator[Row],
    ends: tuple[int, int],
    further: ambiguous_tables.FurtherFields,
    mark: str,
) -> list[str]:
    numbers: dict[str, int] = {}
    add, number_of, (first, second) = source.ends.append, numbers.setdefault, ends
    width = len(further.first)
    for line, row in rows:
        if len(row) != width or width <= max(ends):
            _check_width(source, line, row, max(ends) + 1, further.first, mark)
            further.uneven(line, row)
        u, v = row[first], row[second]
        if not (u and v):
            raise source.error(line, "an end of this edge is empty; name both")
        add(number_of(u, len(numbers)))
        add(number_of(v, len(numbers)))
    return list(numbers)


def _check_width(
    source: Source, line: int, row: list[str], least: int, model: list[str], mark: str
) -> None:
    """A line with more or fewer columns than the first is often not what it seems."""
    text = shown(mark.join(row))
    if len(row) < least:
        by = {" ": "spaces", "\t": "a tab"}.get(mark, f"'{mark}'")
        raise source.error(line, f"an edge needs two vertices separated by {by}, not {text}")
    if not source.stated and (fix := ambiguous_tables.uneven_fix(row, model, mark, least)):
        raise source.error(
            line,
            f"{text} has {len(row)} columns and the first edge has {len(model)}; {fix}, or give "
            "--format edgelist to read two columns regardless",
        )


def _check_first_edge(source: Source, line: int, row: list[str], names: list[str]) -> None:
    """The first line may be a header after all: two counts, or words that never appear again."""
    pairs = source.pairs()
    if len(pairs) < 2 + (not source.stated):
        return
    if not (columns.is_number(row[0]) or columns.is_number(row[1])):
        if len(pairs) > 2 and pairs[1:].min() > pairs[0].max():
            source.notes.append(
                f"line {line} was read as an edge, though its vertices have no others; "
                "if it is a header, give --header"
            )
    elif _could_count(row, names, pairs[1:]):
        doubt = f"'{' '.join(row)}' could be an edge, or count the vertices and edges"
        if not source.stated and row[1:] == [str(len(pairs) - 1)]:
            raise source.error(
                line, f"{doubt}; give --no-header to read it as an edge, or --header to skip it"
            )
        source.notes.append(f"line {line} was read as an edge, but {doubt}; --header skips it")


def _could_count(row: list[str], names: list[str], others: NDArray[np.int32]) -> bool:
    """Is the row `n m`, `m n` or `n n m` for the edges after it, which may each be there twice?"""
    if len(row) > 3 or not all(word.isdecimal() and len(word) < 19 for word in row):
        return False
    counts = list(map(int, row))
    readings = [counts, counts[::-1]] if len(row) == 2 else [counts[1:]] * (row[0] == row[1])
    sizes = [n for n, m in readings if len(others) in (m, 2 * m)]
    if not sizes:
        return False
    if not all(name.isdecimal() and len(name) < 19 for name in names):
        return not any(names[end].isdecimal() for end in np.unique(others))
    return bool(max(sizes) >= np.array(list(map(int, names)))[others].max())


def _note_hashes(source: Source, first_line: int) -> None:
    """`#tag other` is a comment, but someone may have meant an edge."""
    line, position, found = 1, 0, []
    for match in re.finditer(r"\n[#%]\w", source.text):
        line, position = line + source.text.count("\n", position, match.end()), match.end()
        if line > first_line:
            found.append(line)
    if found:
        source.notes.append(
            f"skipped {plural(len(found), 'comment line')} among the edges, from line {found[0]}; "
            "put quotation marks round a name that starts with # or %"
        )


def _read_konect(source: Source, kind: str) -> Graph:
    """Vertices count from 1. In a bipartite file, each column has its own numbering."""
    sizes = [(n, m) for n, line in source.head(3) if (m := _KONECT_SIZES.match(line))][:1]
    if not sizes and kind != "bip":
        source.stated = source.weighted = True  # weights and times are optional on each line
        return named_graph(source, _read_edges(source), kind == "asym")
    rows = ((number, line.split()) for number, line in source.lines("%"))
    if sizes:
        promised, left, right = map(int, sizes[0][1].groups())
        source.check_size(sizes[0][0], left + right * (kind == "bip"), promised // 2)
    else:
        left = right = 2**30
    for number, row in rows:
        if len(row) < 2:
            raise source.error(number, f"an edge needs two vertices, not {shown(row[0])}")
        source.ends.append(source.vertex(number, row[0], left))
        source.ends.append(source.vertex(number, row[1], right if kind == "bip" else left))
    if sizes:
        source.check_count(sizes[0][0], promised, len(source.ends) // 2, "edge")
    if kind != "bip":
        return source.graph(left, directed=kind == "asym")
    pairs = source.pairs()
    if not sizes:
        left, right = (pairs.max(axis=0, initial=-1) + 1).tolist()
        source.check_size(1, left + right)
    pairs[:, 1] += left
    source.notes.append(
        "the graph is bipartite; its two sides are named L1, L2, ... and R1, R2, ..."
    )
    return source.graph(left + right, Numbered(left + right, {}, left))
