"""What every reader shares: the file's lines, errors that name them, and a list of edges."""

import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim.errors import InputError, at, plural
from ncube_sim.graphs.graph import DIRECTED, Graph, check_size
from ncube_sim.inputs.text import decode, numbered_lines
from ncube_sim.inputs.values import shown

Line = tuple[int, str]

NUMBER = re.compile(r"[+-]?(\d++[.,]?\d*+|[.,]\d+)([eEdD][+-]?\d+)?", re.ASCII)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,40}encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)


def is_nonzero(number: str) -> bool:
    """Of text that `NUMBER` matches."""
    return re.match(r"[^eEdD]*[1-9]", number) is not None


@dataclass
class Source:
    """A graph file being read. `stated` says that the user named its format."""

    path: Path
    data: bytes
    encoding: str | None = None
    header: bool | None = None
    stated: bool = False
    weighted: bool = False  # the format says that fields after the two ends are no vertices
    decoded: str | None = None
    notes: list[str] = field(default_factory=list)
    ends: "array[int]" = field(default_factory=lambda: array("i"))  # u, v, u, v, ...

    @property
    def text(self) -> str:
        """The decoded file. The bytes are let go, since both may be large."""
        if self.decoded is None:
            declared = _XML_ENCODING.match(self.data)
            encoding = self.encoding or (declared[1].decode() if declared else None)
            text, self.data = decode(self.data, self.path, encoding, self.notes), b""
            self.decoded = unicodedata.normalize("NFC", text)  # one spelling for each accent
        if not self.decoded or self.decoded.isspace():
            raise self.error(1, "the file is empty")
        return self.decoded

    @property
    def last_line(self) -> int:
        """The number of the last line with anything on it."""
        return self.text.rstrip().count("\n") + 1

    def all_lines(self) -> Iterator[Line]:
        """Every line with its number."""
        return numbered_lines(self.text, self.path)

    def lines(self, comments: str | tuple[str, ...] = ()) -> Iterator[Line]:
        """The lines that are neither blank nor comments, without outer white space."""
        for number, line in self.all_lines():
            line = line.strip()
            if line and not line.startswith(comments):
                yield number, line

    def head(self, count: int, comments: str | tuple[str, ...] = ()) -> list[Line]:
        """The first few of `lines`."""
        return list(islice(self.lines(comments), count))

    def error(self, line: int, cause: str) -> InputError:
        """An error at a line of this file."""
        return InputError(cause, f"{self.path}:{line}")

    def count(self, line: int, word: str, what: str) -> int:
        """A count from a header."""
        if not re.fullmatch(r"\+?[0-9]{1,30}", word):
            raise self.error(line, f"the number of {what} must be whole, not {shown(word)}")
        return int(word)

    def check_size(self, line: int, n: int, m: int = 0) -> None:
        """Refuse a header that claims more than the limits allow."""
        with at(f"{self.path}:{line}"):
            check_size(n, m)

    def vertex(self, line: int, word: str, n: int) -> int:
        """The number, from 0, of a vertex that the file numbers from 1 to n."""
        if not (word.isascii() and word.isdigit() and len(word) < 30):
            raise self.error(line, f"{shown(word)} is not a vertex number")
        number = int(word)
        if not 0 < number <= n:
            hint = "; this format counts from 1" if number == 0 else ""
            raise self.error(line, f"vertex {number} is outside 1 to {n}, as declared{hint}")
        return number - 1

    def nonzeros(self, lines: Iterable[Line]) -> Iterator[bool]:
        """For each number on these lines, whether it is other than zero."""
        for number, line in lines:
            for word in line.split():
                if not NUMBER.fullmatch(word):
                    raise self.error(number, f"{shown(word)} is not a number")
                yield is_nonzero(word)

    def check_count(self, line: int, promised: int, found: int, what: str, many: str = "") -> None:
        """Refuse a file that holds fewer or more than its header, at `line`, says."""
        claim = f"line {line} promises {plural(promised, what, many)}"
        if found < promised:
            cause = f"the file ends after {found:,}, but {claim}; it may be cut short"
            raise self.error(self.last_line, cause)
        if found > promised:
            raise self.error(line, f"{claim}, but the file holds {found:,}; correct the count")

    def pairs(self) -> NDArray[np.int32]:
        """The edges collected in `ends`."""
        return np.asarray(self.ends, np.int32).reshape(-1, 2)

    def graph(self, n: int, names: Sequence[Any] | None = None, directed: bool = False) -> Graph:
        """The graph of `ends`. Without names, the vertices are called 1 to n."""
        self.notes += [DIRECTED] * directed
        return Graph(n, self.pairs(), range(1, n + 1) if names is None else names)
