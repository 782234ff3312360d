"""Vertices that a file declares by id, in any order relative to the edges that use them."""

from collections.abc import Callable

from ncube_sim.errors import InputError
from ncube_sim.graphs.parsing.source import Source
from ncube_sim.inputs.values import shown


class Declared:
    """Numbers the ids as they appear. `error` makes an error at one of the reader's positions."""

    def __init__(self, source: Source, error: Callable[[int, str], InputError]) -> None:
        self.source, self.error = source, error
        self.numbers: dict[str, int] = {}
        self.undeclared: dict[str, int] = {}  # where each was first used

    def declare(self, id: str, position: int) -> None:
        """Add a vertex."""
        if id in self.numbers and self.undeclared.pop(id, None) is None:
            raise self.error(position, f"a second node has the id {shown(id)}")
        self.numbers.setdefault(id, len(self.numbers))

    def connect(self, u: str, v: str, position: int) -> None:
        """Add an edge."""
        for id in (u, v):
            number = self.numbers.get(id)
            if number is None:
                number = self.numbers[id] = len(self.numbers)
                self.undeclared[id] = position
            self.source.ends.append(number)

    def ids(self) -> list[str]:
        """All the ids, once the file is read. Refuse an edge whose end was never declared."""
        for id, position in self.undeclared.items():
            raise self.error(position, f"this edge ends at {shown(id)}, but no node has that id")
        return list(self.numbers)
