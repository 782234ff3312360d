"""Telling the titles and the header of an edge list from its first edge."""

import re
from typing import NamedTuple

from ncube_sim.graphs.parsing import foreign_formats
from ncube_sim.graphs.parsing.columns import Row, is_number
from ncube_sim.graphs.parsing.source import Source
from ncube_sim.inputs.values import shown

_NOISE = r"(?:node|vertex|id|name|label)*"
_ROLES = (
    (
        "source|src|from|start|origin|tail|parent",
        "target|tgt|dst|dest|destination|to|end|head|child",
    ),
    ("u", "v"),
    ("i|row", "j|col|column"),
)
_NUMBERED = re.compile(r"(node|vertex|id|nodeid|name|user|protein|gene)([12ab])")
_NOT_AN_END = re.compile(
    r"|id|index|edge|edgeid|no|nr|key|unnamed0|weight|type|time|timestamp|date"
)
_TITLES = 10


class Layout(NamedTuple):
    """How many rows come before the first edge, and which two columns hold its ends."""

    skipped: int = 0
    columns: tuple[int, int] = (0, 1)


def layout(source: Source, sample: list[Row], delimited: bool) -> Layout:
    """Find the header among the first rows. Whatever is skipped is reported in a note."""
    if source.header is False:
        return Layout()
    found = named_header(sample) or _column_numbers(sample) or _text_above_numbers(source, sample)
    if found is None:
        titles = next((i for i, (_, row) in enumerate(sample[:_TITLES]) if len(row) > 1), 0)
        if not delimited or any(is_number(row[0]) for _, row in sample[:titles]):
            titles = 0
        headed = bool(source.header) or _text_above_weights(sample[titles:])
        found = Layout(titles + headed)
    if found.skipped and found.columns == (0, 1):
        found = _past_index_columns(found, sample)
    numbered = [number for number, row in sample[: found.skipped] if row[0].isdecimal()]
    if len(numbered) > 1 and not source.header:
        raise source.error(
            numbered[0],
            "these lines seem to list the vertices, as in TGF, and would be lost as titles; save "
            "the graph as GraphML, or give --header to skip them",
        )
    for number, row in sample[: found.skipped]:
        foreign_formats.check_title(source, number, " ".join(row))
        source.notes.append(f"line {number} was taken as a title or header: {shown(' '.join(row))}")
    return found


def _plain(field: str) -> str:
    return re.sub(r"[\W_]", "", field.lower())


def named_header(sample: list[Row]) -> Layout | None:
    """A row with a column for each end, such as `source` and `target`."""
    for index, (_, row) in enumerate(sample[:_TITLES]):
        columns = ends_named(row)
        if columns is None:
            continue
        names = {row[column] for column in columns}
        others = (r for _, r in sample if r is not row and r != row)
        if not any(names.intersection(other) for other in others):  # else they are vertices
            return Layout(index + 1, columns)
    return None


def ends_named(row: list[str]) -> tuple[int, int] | None:
    """The two of these column names that stand for the ends of an edge."""
    words = [_plain(field) for field in row]
    for roles in _ROLES:
        first, second = (
            [i for i, word in enumerate(words) if re.fullmatch(f"{_NOISE}({role}){_NOISE}", word)]
            for role in roles
        )
        if first and second:
            return first[0], second[0]
    return None


def _column_numbers(sample: list[Row]) -> Layout | None:
    """`0,1` above words, or `,0,1` above anything: pandas numbers columns that have no names."""
    head = sample[0][1] if sample else []
    first = int(head[:1] == [""])
    if len(head) < first + 2 or head[first:] != list(map(str, range(len(head) - first))):
        return None
    ends = [name for _, row in sample[1:] for name in row[:2]]
    return (
        Layout(1, (first, first + 1)) if first or (ends and not any(map(is_number, ends))) else None
    )


def _text_above_numbers(source: Source, sample: list[Row]) -> Layout | None:
    """Rows of words above edges whose ends are all numbers."""
    numeric = [len(row) > 1 and is_number(row[0]) and is_number(row[1]) for _, row in sample]
    first = numeric.index(True) if True in numeric[: _TITLES + 1] else 0
    body = [is_edge or len(row) < 2 for is_edge, (_, row) in zip(numeric, sample, strict=True)]
    if not first or not all(body[first:]):
        return None
    for index, (number, row) in enumerate(sample[:first]):
        like_an_edge = len(row) == len(sample[first][1]) and any(map(is_number, row[:2]))
        apart = index + 1 < first or sample[index + 1][0] > number + 1
        if len(row) == 1 and is_number(row[0]):
            return None
        if like_an_edge and row[0] and not apart and not source.header:
            raise source.error(
                number,
                f"{shown(' '.join(row))} could be a title or an edge; give --header or --no-header",
            )
    return Layout(first)


def _text_above_weights(sample: list[Row]) -> bool:
    """A first row with a word in a column that otherwise holds numbers, or `node1,node2`."""
    if len(sample) < 2:
        return False
    head, body = sample[0][1], [row for _, row in sample[1:]]
    if any(name in row[:2] for name in head[:2] for row in body):
        return False
    if len(head) > 1 and all(_NUMBERED.fullmatch(_plain(name)) for name in head[:2]):
        return not any(_NUMBERED.match(_plain(name)) for row in body for name in row[:2])
    return any(
        not is_number(word) and all(len(row) > column and is_number(row[column]) for row in body)
        for column, word in enumerate(head)
    )


def _past_index_columns(found: Layout, sample: list[Row]) -> Layout:
    """Skip columns headed `id`, `weight` or nothing at all, as in a pandas export."""
    header = sample[found.skipped - 1][1]
    width = max((len(row) for _, row in sample[found.skipped :]), default=0)
    ends = [i for i, word in enumerate(header) if not _NOT_AN_END.fullmatch(_plain(word))]
    if len(header) == width and len(ends) >= 2:
        return found._replace(columns=(ends[0], ends[1]))
    return found
