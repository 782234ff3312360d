"""Vertices that a file declares by id, in any order relative to the edges that use them."""

from ncube_sim.graphs.parsing.source import Source
from ncube_sim.inputs.values import shown


class Declared:
    """Numbers the ids as they appear. Positions are whatever the reader turns into lines."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.numbers: dict[str, int] = {}
        self.undeclared: dict[str, int] = {}  # where each was first used

    def declare(self, id: str) -> bool:
        """Add a vertex. False if it was declared before."""
        fresh = id not in self.numbers or self.undeclared.pop(id, None) is not None
        self.numbers.setdefault(id, len(self.numbers))
        return fresh

    def connect(self, u: str, v: str, position: int) -> None:
        """Add an edge."""
        for id in (u, v):
            number = self.numbers.get(id)
            if number is None:
                number = self.numbers[id] = len(self.numbers)
                self.undeclared[id] = position
            self.source.ends.append(number)

    def missing(self) -> tuple[int, str] | None:
        """The position of an edge with an end that was never declared, and what to say."""
        for id, position in self.undeclared.items():
            return position, f"this edge ends at {shown(id)}, but no node has that id"
        return None
