"""GEXF, as Gephi and networkx write it, in versions 1.0 to 1.3."""

from ncube_sim.graphs.graph import Graph
from ncube_sim.graphs.parsing.source import Source
from ncube_sim.graphs.parsing.vertex_names import distinct
from ncube_sim.graphs.parsing.xml_reader import Attributes, XmlReader


def read(source: Source) -> Graph:
    """GEXF: the nodes and edges of one graph, at all levels of a hierarchy and all times."""
    return _Reader(source).graph()


class _Reader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__(source, "GEXF")
        self.labels: dict[str, str] = {}
        self.default_type: str | None = None
        self.directed = False
        self.counts: dict[str, tuple[int, int]] = {}  # promised at a line

    def graph(self) -> Graph:
        ids = self.parse()
        found = {"nodes": len(ids), "edges": len(self.source.ends) // 2}
        for what, (line, promised) in self.counts.items():
            if promised > found[what]:
                self.source.check_count(line, promised, found[what], what[:-1])
        names = distinct([self.labels[id] for id in ids], ids, self.source.notes)
        return self.source.graph(len(ids), names, self.directed)

    def start(self, name: str, attributes: Attributes) -> bool:
        if name == "edge":
            self.edge(attributes)
            self.directed |= attributes.get("type", self.default_type) == "directed"
        elif name == "node":
            id = self.node(attributes)
            self.labels[id] = attributes.get("label") or id
        elif name in ("nodes", "edges") and "count" in attributes:
            self.counts[name] = self.line, self.source.count(self.line, attributes["count"], name)
        elif name == "graph":
            if self.default_type is not None:
                raise self.error("a second graph starts here; keep one")
            self.default_type = attributes.get("defaultedgetype", "undirected")
            if attributes.get("mode") == "dynamic":
                self.source.notes.append("the graph changes with time; all its edges were read")
        return name not in ("meta", "attributes", "attvalues")

    def end(self, name: str) -> None:
        """Nothing depends on where an element lies."""
