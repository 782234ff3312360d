"""Pajek networks and projects: every kind of edge section, in one-mode and two-mode networks."""

import html
import re
from collections.abc import Iterator

from ncube_sim.errors import unknown
from ncube_sim.graphs.graph import Graph
from ncube_sim.graphs.parsing import vertex_names
from ncube_sim.graphs.parsing.source import Line, Source
from ncube_sim.inputs.values import shown

_EDGE_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_WORD = re.compile(r'"((?:\\"(?=[^"]*"(?:\s|$))|[^"])*)"|(\S+)')
_CHARACTER_CODE = re.compile(r"&#(\d{1,7}|x[\da-fA-F]{1,6});")


def read(source: Source) -> Graph:
    """Pajek: `*Vertices N`, then *Edges, *Arcs, *Edgeslist, *Arcslist or *Matrix sections."""
    return _Reader(source).graph()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.lines = source.lines("%")
        self.heading: Line | None = None  # the line that ended the last section
        self.n = self.first_mode = self.declared_at = 0
        self.labels: dict[int, str] = {}
        self.by_label: dict[str, int] = {}
        self.directed = self.has_edges = False

    def body(self) -> Iterator[Line]:
        """The lines up to the next heading."""
        self.heading = None
        for line in self.lines:
            if line[1].startswith("*"):
                self.heading = line
                return
            yield line

    def skip(self) -> None:
        for _ in self.body():
            pass

    def graph(self) -> Graph:
        source, in_network = self.source, True
        self.skip()
        while self.heading:
            number, line = self.heading
            section, *arguments = line[1:].lower().replace(":", " :").split() or [""]
            if section == "network" or section in _OTHER_OBJECTS:
                in_network = section == "network"
                self.skip()
            elif not in_network or section == "description":
                self.skip()
            elif section == "vertices":
                self.read_vertices(number, arguments)
            elif section not in _EDGE_SECTIONS:
                raise source.error(
                    number, unknown("section", section, ("vertices", *_EDGE_SECTIONS))
                )
            elif not self.declared_at:
                raise source.error(number, "edges come before `*Vertices N`")
            else:
                self.read_edges(number, section)
        if not self.declared_at:
            raise source.error(
                1, "there is no `*Vertices N` line; for another format, give --format"
            )
        if not self.has_edges and self.labels:
            source.check_count(self.declared_at, self.n, len(self.labels), "vertex", "vertices")
        if not self.has_edges:
            source.notes += ["the file has no *Edges or *Arcs section"]
        names = vertex_names.Numbered(self.n, self.labels)
        return source.graph(self.n, names.told_apart(source.notes), self.directed)

    def read_vertices(self, number: int, sizes: list[str]) -> None:
        source = self.source
        if self.declared_at:
            cause = f"a second network starts here, after that of line {self.declared_at}; keep one"
            raise source.error(number, cause)
        self.declared_at, self.n = number, source.count(number, "".join(sizes[:1]), "vertices")
        source.check_size(number, self.n)
        if len(sizes) > 1 and sizes[1].isdigit():
            self.first_mode = source.vertex(number, sizes[1], self.n) + 1 if sizes[1] != "0" else 0
        for at, line in self.body():
            words = self.words(at, line)
            vertex = source.vertex(at, words[0], self.n)
            if vertex in self.labels:
                raise source.error(at, f"vertex {vertex + 1} is described twice")
            label = words[1] if len(words) > 1 and words[1] else words[0]
            self.labels[vertex] = _CHARACTER_CODE.sub(lambda code: html.unescape(code[0]), label)
            self.by_label[label] = -1 if label in self.by_label else vertex

    def words(self, number: int, line: str) -> list[str]:
        if '"' not in line:
            return line.split()
        found = _WORD.findall(line)
        if any(plain.startswith('"') for _, plain in found[:2]):
            raise self.source.error(number, "a quotation mark is never closed")
        return [plain or quoted.replace('\\"', '"') for quoted, plain in found]

    def vertex(self, number: int, word: str) -> int:
        """By number or, as some programs write them, by label."""
        if not word.isdigit() and self.by_label.get(word, -1) >= 0:
            return self.by_label[word]
        return self.source.vertex(number, word, self.n)

    def read_edges(self, heading: int, section: str) -> None:
        self.has_edges = True
        if section == "matrix":
            self.read_matrix(heading)
            return
        for number, line in self.body():
            words = self.words(number, line)
            if words[0].endswith(":"):  # the number of a relation
                del words[0]
            if len(words) < (1 if section.endswith("list") else 2):
                raise self.source.error(number, f"an edge needs two vertices, not {shown(line)}")
            if not section.endswith("list") and len(words) > 3 and all(map(str.isdigit, words[2:])):
                cause = f"{shown(line)} has more numbers than two ends and a weight"
                raise self.source.error(number, f"{cause}; lists belong under *{section}list")
            u = self.vertex(number, words[0])
            for word in words[1:] if section.endswith("list") else words[1:2]:
                self.source.ends.extend((u, self.vertex(number, word)))
                self.directed |= section.startswith("arcs")

    def read_matrix(self, heading: int) -> None:
        """In a two-mode network, the rows are the first mode and the columns the second."""
        source, rows, columns = self.source, self.first_mode or self.n, self.n - self.first_mode
        found, arcs = 0, set()
        for nonzero in source.nonzeros(self.body()):
            if nonzero and found < rows * columns:
                arcs.add((found // columns, self.first_mode + found % columns))
            found += 1
        source.check_count(heading, rows * columns, found, "value")
        source.ends.extend(end for arc in arcs for end in arc)
        self.directed |= not self.first_mode and any((v, u) not in arcs for u, v in arcs)
