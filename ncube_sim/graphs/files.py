"""Reading a graph file of any format."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from ncube_sim.errors import InputError, at
from ncube_sim.graphs.archives import choose_graph
from ncube_sim.graphs.detection import detect
from ncube_sim.graphs.formats import (
    adjacency_list,
    dimacs,
    edge_list,
    gexf,
    gml,
    graphml,
    matrix_market,
    matrix_text,
    metis,
    npy,
    pajek,
)
from ncube_sim.graphs.graph import Graph
from ncube_sim.graphs.parsing import columns
from ncube_sim.graphs.parsing.source import Source
from ncube_sim.inputs import values
from ncube_sim.inputs.archives import extract, is_archive
from ncube_sim.inputs.text import read_bytes

FORMATS: dict[str, Callable[[Source], Graph]] = {
    "edgelist": edge_list.read,
    "mtx": matrix_market.read,
    "dimacs": dimacs.read,
    "metis": metis.read,
    "pajek": pajek.read,
    "gml": gml.read,
    "graphml": graphml.read,
    "gexf": gexf.read,
    "matrix": matrix_text.read,
    "npy": npy.read,
    "adjlist": adjacency_list.read,
}
_OTHER_NAMES = {
    **dict.fromkeys(("edges", "csv", "tsv", "snap", "konect"), "edgelist"),
    **dict.fromkeys(("matrixmarket", "mm"), "mtx"),
    **dict.fromkeys(("adjacency", "adjacencymatrix"), "matrix"),
}


def format_name(value: object, name: str = "format") -> str:
    """One of `FORMATS`, from that or another name that people use for it."""
    word = re.sub(r"[-_ ]", "", values.text(value, name).lower())
    return values.choice(_OTHER_NAMES.get(word, word), name, FORMATS)


def _unpacked(path: Path) -> tuple[Path, bytes, list[str]]:
    """The file or, if that is an archive, the graph in it; its content; and a note of that."""
    data = read_bytes(path)
    if not is_archive(data) or path.suffix.lower() in (".xlsx", ".ods"):
        return path, data, []
    with at(str(path)):
        name, data = extract(data, path, choose_graph)
    return path / name.lstrip("/"), data, [f"read {name} from the archive"]


def read_graph(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    encoding: str | None = None,
    header: bool | None = None,
) -> Graph:
    """Read a graph from a file, in any of the formats that `ncube-sim list` names.

    Args:
        path: The file, which may be compressed.
        format: The name of its format, if the file does not make that clear.
        encoding: Its code page, such as "cp1251", if it is not Unicode.
        header: Whether an edge list begins with a header, if the file does not make that clear.

    Returns:
        A `Graph`. Its `notes` say what was dropped, merged, skipped or guessed.
    """
    named = None if format is None else format_name(format)
    path, data, notes = _unpacked(Path(path))
    if named == "matrix" and data.startswith(npy.MAGIC):
        named = "npy"
    source = Source(path, data, encoding, header, stated=named is not None, notes=notes)
    del data  # the source lets go of it once it is decoded
    with at(str(path)):
        graph = FORMATS[named or detect(source)](source)
        if graph.n == 0:
            raise InputError("the graph has no vertices", f"{path}:1")
    graph.notes[:0] = source.notes
    return graph


def read_rows(path: str | os.PathLike[str]) -> Iterator[tuple[int, list[str]]]:
    """Read a text file as rows of fields, for the `read` of a `Problem`.

    Args:
        path: The file. Compression, encodings, separators, quotes and comments are handled as in an
            edge list.

    Returns:
        The line number and the fields of each row.
    """
    source = Source(Path(path), read_bytes(Path(path)))
    return columns.rows(source, columns.separator(source))
