"""Recognising a format: by unmistakable content first, then by the name, then by shape."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ncube_sim.errors import InputError
from ncube_sim.graphs.formats import dimacs, edge_list, gml, matrix_market, matrix_text, metis, npy
from ncube_sim.graphs.parsing.source import Source

_BY_SUFFIX = {
    **dict.fromkeys((".mtx", ".mm"), "mtx"),
    **dict.fromkeys((".col", ".clq", ".dimacs", ".gr"), "dimacs"),
    **dict.fromkeys((".graph", ".metis", ".chaco"), "metis"),
    **dict.fromkeys((".net", ".paj", ".pajek"), "pajek"),
    **dict.fromkeys((".edges", ".edgelist", ".el"), "edgelist"),
    ".gml": "gml",
    ".graphml": "graphml",
    ".adjlist": "adjlist",
    ".npy": "npy",
}
_FOREIGN = {
    r"(strict\s+)?(di)?graph\b[^\[]*\{": "Graphviz DOT",
    r'\{\s*("|$)|\[\s*([\[{]|$)': "JSON",
    r"<!doctype html|<html": "a web page",
    r"dl\s+n\s*=": "UCINET DL",
    r"\*node data": "VNA",
    r"nodedef>": "GDF",
    r"LEDA\.GRAPH": "LEDA",
    r">>(graph|sparse|digraph)6<<": "graph6",
}
_FOREIGN_SUFFIXES = {
    **dict.fromkeys((".dot", ".gv"), "Graphviz DOT"),
    **dict.fromkeys((".g6", ".s6", ".d6"), "graph6"),
    ".lgl": "LGL",
    ".sif": "Cytoscape's SIF",
    ".tgf": "TGF",
}


def detect(source: Source) -> str:
    """The name of the file's format."""
    name = re.sub(r"\.(gz|bz2|xz)$", "", source.path.name.lower())
    by_name = _BY_SUFFIX.get(Path(name).suffix)
    if source.data.startswith(npy.MAGIC) or by_name == "npy":
        return "npy"
    if what := _FOREIGN_SUFFIXES.get(Path(name).suffix):
        raise _foreign(source, 1, what)
    return _by_content(source) or by_name or _by_shape(source)


def _foreign(source: Source, line: int, what: str) -> InputError:
    cause = f"this is {what}, which is not read; save the graph as GraphML or an edge list"
    return source.error(line, cause)


def _by_content(source: Source) -> str | None:
    head = source.head(20)
    if any(matrix_market.BANNER.match(line) for _, line in head):
        return "mtx"
    lines = source.head(20, ("%", "#", "//", "/*", "c ", "c\t"))
    number, first = lines[0] if lines else (1, "")
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, first[:200], re.IGNORECASE):
            raise _foreign(source, number, what)
    if re.match(r"<(\?xml|!--|!doctype|(\w+:)?graphml|gexf)", first, re.IGNORECASE):
        return "graphml"
    if any(re.match(r"\*(vertices\s+\d|network\b)", line, re.IGNORECASE) for _, line in lines):
        return "pajek"
    if gml.OPENING.search("\n".join(line[:1000] for _, line in lines)):
        return "gml"
    uncommented = islice(
        (line for _, line in source.lines(("%", "#")) if line.split(None, 1)[0] != "c"), 5
    )
    return "dimacs" if any(dimacs.PROBLEM_LINE.match(line) for line in uncommented) else None


def _by_shape(source: Source) -> str:
    if edge_list.announces_itself(source) or source.header is not None:
        return "edgelist"
    if _is_metis(source):
        return "metis"
    return "matrix" if matrix_text.resembles(source) else "edgelist"


def _is_metis(source: Source) -> bool:
    """Its counts and its symmetry are too much for an edge list to meet by chance, unless tiny."""
    head = source.head(200, "%")
    if (
        not head
        or not metis.HEADER.match(head[0][1])
        or {len(line.split()) for _, line in head} == {2}
    ):
        return False
    try:
        return metis.read(replace(source, notes=[], decoded=source.text)).m > 0
    except InputError:
        return False
