"""Text in columns: finding the separator, and splitting lines with it."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from ncube_sim.graphs.parsing.source import NUMBER, Source

Row = tuple[int, list[str]]

COMMENTS = ("#", "%", "//")
WHITE_SPACE = " "

_EXCEL_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_SPACED = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_SPACED_WITH_COMMA = re.compile(r"[^\s,]+ +[^\s,]+ +([+-]?\d+,\d+|[{#].*)")


def separator(source: Source) -> str:
    """The separator of most lines: a tab, `;`, `,` or `|`, or else any white space."""
    sample = [line for _, line in source.head(1000, COMMENTS)]
    if sample and (hint := _EXCEL_HINT.fullmatch(sample[0])):
        return hint[1]
    sample = _QUOTED.sub("q", "\n".join(sample)).split("\n")
    sample = sample[min(len(sample) // 2, 10) :]  # titles and headers come first

    def most(test: re.Pattern[str] | str) -> bool:
        return 2 * sum(bool(re.match(test, line)) for line in sample) > len(sample)

    spreadsheet = ".csv" in source.path.name.lower()
    if most(r"[\d.]+ +[\d.]+(\s|$)") or (most(_SPACED_WITH_COMMA) and not spreadsheet):
        return WHITE_SPACE
    if most(r"[^\t,; ]+\t\t+[^\t]"):  # tabs that align columns
        return WHITE_SPACE
    present = [mark for mark in "\t;,|" if most(rf"[^{re.escape(mark)}]*{re.escape(mark)}")]
    if "\t" in present and most(r"[^\t]*[,;]\t"):  # a tab after each comma
        present.remove("\t")
    # A separator is on every line; a mark that is missing from one belongs to some names.
    return min(present, key=lambda mark: sum(mark not in s for s in sample), default=WHITE_SPACE)


def rows(source: Source, mark: str) -> Iterator[Row]:
    """The fields of each line that is not blank or a comment, without empty ones at the end."""
    lines = source.all_lines()
    for number, line in lines:
        text = line.strip()
        if not text or text.startswith(COMMENTS) or (number < 3 and _EXCEL_HINT.fullmatch(text)):
            continue
        if mark == WHITE_SPACE:
            fields = _split_spaced(source, number, text) if '"' in text else text.split()
            if "#" in text or "%" in text:
                fields = fields[: next((i for i, f in enumerate(fields) if f in ("#", "%")), None)]
        else:
            if '"' in text:
                fields = _split_quoted(source, number, line, mark, lines)
            elif mark == "\t" and mark not in text and all(map(is_number, text.split())):
                fields = text.split()  # a line typed by hand into a file of tabs
            else:
                fields = line.split(mark)
            fields = [field.strip() for field in fields]
            while fields and not fields[-1]:
                fields.pop()
        if fields:
            yield number, fields


def _split_spaced(source: Source, number: int, text: str) -> list[str]:
    fields: list[str] = []
    for quoted, plain in _SPACED.findall(text):
        if plain.startswith('"') and len(fields) < 2:
            raise source.error(number, "a quotation mark is never closed")
        fields.append(plain or quoted.replace('""', '"'))
    return fields


def _split_quoted(
    source: Source, number: int, line: str, mark: str, lines: Iterator[tuple[int, str]]
) -> list[str]:
    """A quoted field may run on, so the csv module takes further lines as it needs them."""

    padding = re.compile(rf'(?<=[^"{re.escape(mark)} ]") +(?={re.escape(mark)}|$)')
    record = chain([line], (more for _, more in islice(lines, 1000)))
    unpadded = (padding.sub("", each) + "\n" for each in record)
    try:
        return next(csv.reader(unpadded, delimiter=mark, skipinitialspace=True, strict=True))
    except csv.Error as error:
        cause = f"a quotation mark is misplaced or never closed ({error})"
        raise source.error(number, cause) from None


def is_number(field: str) -> bool:
    """Is the field a number, with a decimal point or comma or neither?"""
    return NUMBER.fullmatch(field) is not None
