"""A view: the bytes of a file that one rank sees, as if they lay one after another."""

from io import FileIO
from typing import NamedTuple

import numpy as np

from ncube_sim.scripts.mpi.data.datatypes import BYTE, Datatype


class View(NamedTuple):
    """The file type repeats from the byte `start` on. Positions count elements of `etype`."""

    start: int = 0
    etype: Datatype = BYTE
    filetype: Datatype = BYTE
    datarep: str = "native"

    def runs(self, position: int, nbytes: int) -> list[tuple[int, int]]:
        """The place in the file, and the length, of each unbroken piece of so many bytes."""
        layout, first = self.filetype._layout, position * self.etype.size
        if not nbytes or layout.is_dense or not layout.size:
            return [(self.start + first, nbytes)]
        tiles, within = np.divmod(np.arange(first, first + nbytes), layout.size)
        places = self.start + tiles * layout.extent + layout.offsets[within]
        starts = np.flatnonzero(np.diff(places, prepend=-2) != 1)
        lengths = np.diff(starts, append=nbytes)
        return list(zip(places[starts].tolist(), lengths.tolist(), strict=True))

    def position_of(self, place: int) -> int:
        """The first position that lies at or after that byte of the file."""
        layout = self.filetype._layout
        tiles, rest = divmod(max(0, place - self.start), layout.extent or 1)
        return -(-(tiles * layout.size + int((layout.offsets < rest).sum())) // self.etype.size)  # type: ignore[no-any-return]

    def read(self, stream: FileIO, position: int, nbytes: int) -> bytes:
        """Fewer bytes come at the end of the file."""
        pieces = []
        for at, length in self.runs(position, nbytes):
            stream.seek(at)
            while length and (piece := stream.read(length)):
                pieces.append(piece)
                length -= len(piece)
        return b"".join(pieces)

    def write(self, stream: FileIO, position: int, data: bytes) -> None:
        """Other ranks' bytes between the pieces are left as they are."""
        rest = memoryview(data)
        for at, length in self.runs(position, len(data)):
            stream.seek(at)
            while length:
                done = stream.write(rest[:length])
                rest, length = rest[done:], length - done
