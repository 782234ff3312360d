"""GraphML, with nested graphs, ports and mixed directions. It is streamed, never held as a tree."""

import re
from xml.parsers import expat

from ncube_sim.errors import InputError
from ncube_sim.graphs.graph import Graph
from ncube_sim.graphs.parsing.declared_vertices import Declared
from ncube_sim.graphs.parsing.source import Source
from ncube_sim.inputs.values import shown

_REFUSED = {
    "hyperedge": "a hyperedge has no meaning in a simple graph; replace it by edges",
    "locator": "a locator points to another file; put that graph in this one",
}


def read(source: Source) -> Graph:
    """GraphML: the nodes and edges of one graph, and of those nested in it."""
    return _Reader(source).graph()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.vertices = source, Declared(source)
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.EntityDeclHandler = self.entity
        self.blank_lines = 0
        self.open: list[tuple[str, str]] = []  # each element's name, with a node's id
        self.opaque = 0  # the depth inside <data>, whose content is the application's own
        self.directions: list[bool] = []  # the default of each open graph
        self.graphs, self.directed = 0, False
        self.label_keys: set[str | None] = set()
        self.labels: dict[str, str] = {}

    def graph(self) -> Graph:
        text = self.source.text.lstrip()
        self.blank_lines = self.source.text.count("\n", 0, len(self.source.text) - len(text))
        try:
            self.parser.Parse(text, True)
        except expat.ExpatError as error:
            line = error.lineno + self.blank_lines
            short = "; the file may be cut short" * (
                line >= self.source.last_line and bool(self.open)
            )
            cause = f"not well-formed XML: {expat.ErrorString(error.code)}{short}"
            raise self.source.error(line, cause) from None
        if missing := self.vertices.missing():
            raise self.source.error(*missing)
        return self.source.graph(len(self.vertices.numbers), self.names(), self.directed)

    def names(self) -> list[str]:
        """The ids, unless they are n0, n1, ... as igraph makes them, and each node has a name."""
        ids = list(self.vertices.numbers)
        labels = [self.labels.get(id, "").strip() for id in ids]
        if (
            ids
            and all(labels)
            and len(set(labels)) == len(ids)
            and all(re.fullmatch(r"n\d+", id) for id in ids)
        ):
            self.source.notes.append(
                "vertices are named by their `name` or `label`, not by n0, n1, ..."
            )
            return labels
        return ids

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.blank_lines

    def error(self, cause: str) -> InputError:
        return self.source.error(self.line, cause)

    def entity(self, *_: object) -> None:
        raise self.error("entity declarations are not read; write the text out")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if not self.open and name != "graphml":
            raise self.error(f"this is <{name}>, not GraphML; export the graph as GraphML")
        if self.opaque or name in ("data", "default", "desc"):
            self.opaque += 1
            if (
                self.opaque == 1
                and self.open[-1][0] == "node"
                and attributes.get("key") in self.label_keys
            ):
                self.labels[self.open[-1][1]] = ""
                self.parser.CharacterDataHandler = self.label
            return
        self.open.append((name, attributes.get("id", "")))
        if name == "edge":
            self.edge(attributes)
        elif name == "node":
            if "id" not in attributes:
                raise self.error("this node has no id")
            if not self.vertices.declare(attributes["id"]):
                raise self.error(f"a second node has the id {shown(attributes['id'])}")
        elif name == "graph":
            self.graphs += not self.directions
            if self.graphs > 1:
                raise self.error("a second graph starts here; keep one")
            self.directions.append(attributes.get("edgedefault") == "directed")
        elif name == "key" and attributes.get("attr.name", "").lower() in ("name", "label"):
            self.label_keys.add(attributes.get("id", ""))
        elif name in _REFUSED:
            raise self.error(_REFUSED[name])

    def edge(self, attributes: dict[str, str]) -> None:
        if "source" not in attributes or "target" not in attributes:
            raise self.error("an edge needs a source and a target")
        self.vertices.connect(attributes["source"], attributes["target"], self.line)
        stated = attributes.get("directed")
        self.directed |= any(self.directions[-1:]) if stated is None else stated in ("true", "1")

    def label(self, text: str) -> None:
        self.labels[self.open[-1][1]] += text

    def end(self, _: str) -> None:
        if self.opaque:
            self.opaque -= 1
            self.parser.CharacterDataHandler = None
        elif self.open.pop()[0] == "graph":
            self.directions.pop()
