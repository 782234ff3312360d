"""Reading a graph file of any format."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from ncube_sim.errors import InputError, at
from ncube_sim.graphs.formats import columns, edge_list, matrix_market
from ncube_sim.graphs.formats.source import Source
from ncube_sim.graphs.graph import Graph
from ncube_sim.inputs import values
from ncube_sim.inputs.text import read_bytes

FORMATS: dict[str, Callable[[Source], Graph]] = {
    "edgelist": edge_list.read,
    "mtx": matrix_market.read,
}


def read_graph(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    encoding: str | None = None,
    header: bool | None = None,
) -> Graph:
    """The graph in a file. Its `notes` say what was dropped, merged, skipped or guessed.

    `format`, `encoding` and `header` (does an edge list have one?) settle what the file does not.
    """
    path = Path(path)
    if format is not None:
        values.choice(format, "format", FORMATS)
    source = Source(path, read_bytes(path), encoding, header, stated=format is not None)
    with at(str(path)):
        banner = any(matrix_market.BANNER.match(line) for _, line in source.head(20))
        graph = FORMATS[format or ("mtx" if banner else "edgelist")](source)
        if graph.n == 0:
            raise InputError("the graph has no vertices", f"{path}:1")
    graph.notes[:0] = source.notes
    return graph


def read_rows(path: str | os.PathLike[str]) -> Iterator[tuple[int, list[str]]]:
    """The line number and fields of each row of a text file, for a `Problem` to read its input.

    Compression, encodings, separators, quotes and comments are handled as in an edge list.
    """
    source = Source(Path(path), read_bytes(Path(path)))
    return columns.rows(source, columns.separator(source))
