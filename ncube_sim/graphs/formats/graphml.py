"""GraphML, with nested graphs, ports and mixed directions."""

import re

from ncube_sim.graphs.graph import Graph
from ncube_sim.graphs.parsing.source import Source
from ncube_sim.graphs.parsing.xml_reader import Attributes, XmlReader

_REFUSED = {
    "hyperedge": "a hyperedge has no meaning in a simple graph; replace it by edges",
    "locator": "a locator points to another file; put that graph in this one",
}


def read(source: Source) -> Graph:
    """GraphML: the nodes and edges of one graph, and of those nested in it."""
    return _Reader(source).graph()


class _Reader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__(source, "GraphML")
        self.open: list[str | None] = []  # for each open element, its id if it is a node
        self.directions: list[bool] = []  # the default of each open graph
        self.graphs, self.directed = 0, False
        self.label_keys: set[str | None] = set()
        self.labels: dict[str | None, str] = {}

    def graph(self) -> Graph:
        ids = self.parse()
        return self.source.graph(len(ids), self.names(ids), self.directed)

    def names(self, ids: list[str]) -> list[str]:
        """The ids, unless they are n0, n1, ... as igraph makes them, and each node has a name."""
        labels = [self.labels.get(id, "").strip() for id in ids]
        are_distinct = all(labels) and len(set(labels)) == len(ids)
        if ids and are_distinct and all(re.fullmatch(r"n\d+", id) for id in ids):
            self.source.notes.append(
                "vertices are named by their `name` or `label`, not by n0, n1, ..."
            )
            return labels
        return ids

    def start(self, name: str, attributes: Attributes) -> bool:
        if name in ("data", "default", "desc"):  # their content is the application's own
            if self.open[-1] is not None and attributes.get("key") in self.label_keys:
                self.labels[self.open[-1]] = ""
                self.parser.CharacterDataHandler = self.label
            return False
        self.open.append(self.node(attributes) if name == "node" else None)
        if name == "edge":
            self.edge(attributes)
            stated = attributes.get("directed")
            self.directed |= (
                any(self.directions[-1:]) if stated is None else stated in ("true", "1")
            )
        elif name == "graph":
            self.graphs += not self.directions
            if self.graphs > 1:
                raise self.error("a second graph starts here; keep one")
            self.directions.append(attributes.get("edgedefault") == "directed")
        elif name == "key" and attributes.get("attr.name", "").lower() in ("name", "label"):
            self.label_keys.add(attributes.get("id", ""))
        elif name in _REFUSED:
            raise self.error(_REFUSED[name])
        return True

    def label(self, text: str) -> None:
        self.labels[self.open[-1]] += text

    def end(self, name: str) -> None:
        self.open.pop()
        if name == "graph":
            self.directions.pop()
