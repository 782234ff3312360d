"""Tables that pass for an edge list, though their first two columns are not its ends."""

import re
from itertools import takewhile

from ncube_sim.graphs.parsing.columns import WHITE_SPACE, Row, is_number
from ncube_sim.graphs.parsing.foreign_formats import refusal
from ncube_sim.graphs.parsing.source import Source
from ncube_sim.inputs.values import shown

_ARROWS = frozenset(("->", "-->", "--", "-", "<->", "<-", "=>", "→", "–", "—"))
_CLOSERS = {"(": ")", "[": "]"}
_ENOUGH = 8  # rows, for a pattern to be more than chance


def unheaded_ends(source: Source, rows: list[Row]) -> tuple[int, int]:
    """The columns of the ends, when no header names them."""
    if any(len(row) < 3 for _, row in rows):
        return 0, 1
    line, first = rows[0]
    if all(len(row) == 3 and row[1] in _ARROWS for _, row in rows):
        return 0, 2
    if source.stated:
        return 0, 1
    if len(rows) > 2 and all(row[0] == str(index) for index, (_, row) in enumerate(rows)):
        if not any(all(is_number(row[column]) for _, row in rows) for column in (1, 2)):
            return 1, 2
        if _ends_may_follow_the_count(rows):
            raise source.error(
                line,
                "column 1 counts the rows, so it could be an index or an end of each edge; add a "
                "header that names the source and target columns, or give --format edgelist to "
                "read columns 1 and 2",
            )
        if len(rows) >= _ENOUGH:
            source.notes.append("column 1 counts the rows; if it is no end, add a header")
    if first[1] in _ARROWS or _second_column_says_nothing(rows):
        raise source.error(
            line,
            f"{shown(first[1])} does not look like a vertex; add a header that names the source "
            "and target columns, put quotation marks round a name with spaces, or give --format "
            "edgelist to read two columns regardless",
        )
    return 0, 1


def _ends_may_follow_the_count(rows: list[Row]) -> bool:
    """Columns 2 and 3 share names, and columns 1 and 2 are not simply a weighted path."""
    path = all(row[1] == str(index) for index, (_, row) in enumerate(rows[:-1], 1))
    return not path and bool({row[1] for _, row in rows} & {row[2] for _, row in rows})


def _second_column_says_nothing(rows: list[Row]) -> bool:
    """It follows from the first, as a surname or a kind of edge does, and words come after it."""
    if len(rows) < _ENOUGH or any(is_number(row[1]) or is_number(row[2]) for _, row in rows):
        return False
    firsts, pairs, triples = (len({tuple(row[:k]) for _, row in rows}) for k in (1, 2, 3))
    seconds = len({row[1] for _, row in rows})
    return firsts == pairs < triples and (seconds == 1 or 2 * pairs <= triples)


def uneven_fix(row: list[str], model: list[str], mark: str, least: int) -> str | None:
    """What to do about a row of another width than `model`, or None if that is harmless."""
    spaced, quote = mark == WHITE_SPACE, "put quotation marks round a name with"
    own, usual = _before_attributes(row), _before_attributes(model)
    if spaced and least == 2 and _has_further_words(usual):
        return None if len(own) == len(usual) else f"{quote} spaces"
    if len(own) == 2 < len(row):
        return None
    if not spaced:
        return f"{quote} '{mark}' in it" if len(model) == 2 and _has_further_words(row) else None
    if _has_further_words(row) or (not is_number(row[0]) and len(model) > 3):
        return f"{quote} spaces"
    if max(len(row), len(model)) > 3:
        return "for an adjacency list, give --format adjlist or --format metis"
    return None


def _before_attributes(row: list[str]) -> list[str]:
    """The fields up to networkx's `{...}` or a comment."""
    return row[:2] + list(takewhile(lambda field: not field.startswith(("{", "#")), row[2:]))


def _has_further_words(row: list[str]) -> bool:
    return not all(map(is_number, row[2:]))


def check_attributes(source: Source, line: int, row: list[str]) -> None:
    """Refuse networkx's multi-line adjacency list, where a neighbour's attributes follow it."""
    if len(row) > 1 and row[1].startswith(("{}", "{'")):
        cause = "a multi-line adjacency list is not read; save it with write_adjlist"
        raise source.error(line, cause)


def check_lists(source: Source, header: list[str], rows: list[Row]) -> None:
    """Refuse lists of neighbours that a colon, a header or LGL's `#` lines give away."""
    if source.stated:
        return
    stems = [re.fullmatch(r"(\D+)\d", word) for word in header[1:3]]
    if all(row[0].endswith(":") for _, row in rows) or (
        len(stems) == 2 and stems[0] and stems[1] and stems[0][1] == stems[1][1]
    ):
        raise source.error(
            rows[0][0],
            "a line seems to hold a vertex and its neighbours, or a hyperedge; give --format "
            "adjlist, without a header, or --format edgelist to read two columns regardless",
        )
    weighted = all(len(row) == 2 and not is_number(row[0]) and is_number(row[1]) for _, row in rows)
    if weighted and len(re.findall(r"^# \S+$", source.text[:10_000], re.MULTILINE)) > 1:
        raise refusal(source, 1, "LGL")


def check_zeros_and_ones(source: Source, rows: list[Row]) -> None:
    """Refuse two columns of a matrix whose names are where no reader looks for them."""
    if source.stated or len(rows) < 4 or any(len(row) < 5 for _, row in rows):
        return
    if all(end in ("0", "1", "0.0", "1.0") for _, row in rows for end in row[:2]):
        raise source.error(
            rows[0][0],
            "the ends would all be 0 or 1, so this looks like a matrix; put its names in the first "
            "row and column, or give --format edgelist",
        )


def check_brackets(source: Source, line: int, row: list[str]) -> None:
    """Refuse a row that splits `(0, 1)` into the names `(0` and `1)`."""
    closer = _CLOSERS.get(row[0][:1])
    if source.stated or not closer or closer in row[0]:
        return
    if any(closer in field for field in row[1:]):
        raise source.error(
            line,
            f"{shown(row[0])} is half of something in brackets; remove the brackets round an "
            "edge, or put quotation marks round a name that has them",
        )


class FurtherFields:
    """The fields past the ends that no header names, which could be more vertices."""

    def __init__(self, source: Source, explained: int, first: list[str]) -> None:
        self.source, self.explained, self.first = source, explained, first
        self.extra: dict[str, int] = {}  # fields that only some lines have, with a line of each

    def uneven(self, line: int, row: list[str]) -> None:
        """Record a row whose width differs from that of the first."""
        shorter, longer = sorted((row, self.first), key=len)
        if len(self.extra) < 10_000:
            for field in _before_attributes(longer)[max(len(shorter), self.explained) :]:
                self.extra.setdefault(field, line)

    def conclude(self, sample: list[Row], names: list[str]) -> None:
        """Refuse fields that look like vertices, or note them if the format was stated."""
        if self.source.weighted or not (self.extra or len(self.first) > self.explained):
            return
        known, numbered = set(names), all(map(str.isdecimal, names))
        lines = [
            line
            for field, line in self.extra.items()
            if field in known or (numbered and field.isdecimal())
        ]
        if not lines and self.explained == 2 and _third_column_holds_vertices(sample, known):
            lines = [sample[0][0]]
        if lines and self.source.stated:
            self.source.notes.append(
                f"fields after the two ends were dropped, though near line {lines[0]} they could "
                "be more vertices"
            )
        elif lines:
            raise self.source.error(
                lines[0],
                "the fields after the first two could be more vertices, and hyperedges are not "
                "read; for lists of neighbours give --format adjlist, and to drop the fields as "
                "weights, give --format edgelist",
            )


def _third_column_holds_vertices(rows: list[Row], names: set[str]) -> bool:
    """Is the third column made of vertices, and not of weights?"""
    thirds = [row[2] for _, row in rows if len(row) > 2]
    if len(thirds) < len(rows) or any(row[2] in row[:2] for _, row in rows):
        return False
    if not any(map(is_number, thirds)):  # words, where a weight would be a number
        return not names.isdisjoint(thirds)
    listed = {row[0]: row[1:] for _, row in rows}
    if len(listed) == len(rows) and all(v in listed.get(w, ()) for v in listed for w in listed[v]):
        return True  # each line's neighbours list it too
    ends = {end for _, row in rows for end in row[:2]}
    return len(rows) >= _ENOUGH and 4 * len(ends.intersection(thirds)) >= 3 * len(ends)
