"""Recognising a format: by unmistakable content first, then by the name, then by shape."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ncube_sim.errors import InputError
from ncube_sim.graphs.formats import dimacs, edge_list, gml, matrix_market, matrix_text, metis, npy
from ncube_sim.graphs.parsing import foreign_formats
from ncube_sim.graphs.parsing.source import Source

_BY_SUFFIX = {
    **dict.fromkeys((".mtx", ".mm"), "mtx"),
    **dict.fromkeys((".col", ".clq", ".dimacs", ".gr"), "dimacs"),
    **dict.fromkeys((".graph", ".metis", ".chaco"), "metis"),
    **dict.fromkeys((".net", ".paj", ".pajek"), "pajek"),
    **dict.fromkeys((".edges", ".edgelist", ".el"), "edgelist"),
    ".gml": "gml",
    ".graphml": "graphml",
    ".gexf": "gexf",
    ".adjlist": "adjlist",
    ".npy": "npy",
}


def format_by_name(name: str) -> str | None:
    """The format that a file's name suggests."""
    return _BY_SUFFIX.get(suffix_of(name))


def suffix_of(name: str) -> str:
    """A name's ending, without that of its compression."""
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix


def detect(source: Source) -> str:
    """The name of the file's format."""
    by_name = format_by_name(source.path.name)
    if source.data.startswith(npy.MAGIC) or by_name == "npy":
        return "npy"
    if by_content := _by_content(source):
        return by_content
    foreign_formats.check_suffix(source, suffix_of(source.path.name))
    return by_name or _by_shape(source)


def _by_content(source: Source) -> str | None:
    head = source.head(20)
    if any(matrix_market.BANNER.match(line) for _, line in head):
        return "mtx"
    lines = source.head(20, ("%", "#", "//", "/*", "c ", "c\t"))
    number, first = lines[0] if lines else (1, "")
    foreign_formats.check_header(source, number, first)
    if re.match(r"<(\?xml|!--|!doctype|(\w+:)?(graphml|gexf))", first, re.IGNORECASE):
        root = re.search(r"<(?:\w+:)?(graphml|gexf)\b", source.text[:100_000])
        return root[1] if root else "graphml"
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
    """Does it read as METIS? Only a tiny edge list could have the right counts by chance."""
    head = source.head(200, "%")
    widths = {len(line.split()) for _, line in head}
    if not head or not metis.HEADER.match(head[0][1]) or widths == {2}:
        return False
    try:
        return metis.read(replace(source, notes=[], decoded=source.text)).m > 0
    except InputError:
        return False
