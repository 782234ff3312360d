"""What the XML formats share. A file is streamed, and never held as a tree."""

from abc import ABC, abstractmethod
from xml.parsers import expat

from ncube_sim.errors import InputError
from ncube_sim.graphs.parsing.declared_vertices import Declared
from ncube_sim.graphs.parsing.source import Source

Attributes = dict[str, str]


class XmlReader(ABC):
    """Passes on the elements of the root's namespace, and skips others with all inside them.

    Prefixes are resolved here, since the parser would refuse one that is never declared.
    """

    def __init__(self, source: Source, format: str) -> None:
        self.source, self.format, self.vertices = source, format, Declared(source, source.error)
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.EntityDeclHandler = self._entity
        self._blank_lines = 0
        self._prefixes: list[Attributes] = []  # for each open element, `xmlns:y` and the like
        self._namespace = ""
        self._skipping = 0  # the depth inside a skipped element

    @abstractmethod
    def start(self, name: str, attributes: Attributes) -> bool:
        """An element begins. Return False to skip its content and its end."""

    @abstractmethod
    def end(self, name: str) -> None:
        """An element ends."""

    def parse(self) -> list[str]:
        """Read the whole file, and give the ids of its vertices."""
        text = self.source.text.lstrip()
        self._blank_lines = self.source.text.count("\n", 0, len(self.source.text) - len(text))
        try:
            self.parser.Parse(text, True)
        except expat.ExpatError as error:
            line = error.lineno + self._blank_lines
            short = line >= self.source.last_line and bool(self._prefixes)
            cause = f"not well-formed XML: {expat.ErrorString(error.code)}"
            raise self.source.error(line, cause + "; the file may be cut short" * short) from None
        return self.vertices.ids()

    @property
    def line(self) -> int:
        """Where the parser is."""
        return self.parser.CurrentLineNumber + self._blank_lines

    def error(self, cause: str) -> InputError:
        """An error at the present line."""
        return self.source.error(self.line, cause)

    def node(self, attributes: Attributes) -> str:
        """Declare a vertex, and give its id."""
        if "id" not in attributes:
            raise self.error("this node has no id")
        self.vertices.declare(attributes["id"], self.line)
        return attributes["id"]

    def edge(self, attributes: Attributes) -> None:
        """Add an edge."""
        if "source" not in attributes or "target" not in attributes:
            raise self.error("an edge needs a source and a target")
        self.vertices.connect(attributes["source"], attributes["target"], self.line)

    def _entity(self, *_: object) -> None:
        raise self.error("entity declarations are not read; write the text out")

    def _start(self, whole: str, attributes: Attributes) -> None:
        if self._skipping:
            self._skipping += 1
            return
        prefix, _, name = whole.rpartition(":")
        prefixes = self._prefixes[-1] if self._prefixes else {}
        if "xmlns" in "".join(attributes):
            prefixes = prefixes | attributes
        namespace = prefixes.get(f"xmlns:{prefix}" if prefix else "xmlns", prefix)
        if not self._prefixes:
            if name != self.format.lower():
                raise self.error(
                    f"this is <{name}>, not {self.format}; export the graph as GraphML"
                )
            self._namespace = namespace
        if namespace in (self._namespace, "") and self.start(name, attributes):
            self._prefixes.append(prefixes)
        else:
            self._skipping = 1

    def _end(self, whole: str) -> None:
        if self._skipping:
            self._skipping -= 1
            self.parser.CharacterDataHandler = None
        else:
            self._prefixes.pop()
            self.end(whole.rpartition(":")[2])
