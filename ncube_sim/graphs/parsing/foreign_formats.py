"""Recognising the formats that are not read, so that none passes for an edge list with a title."""

import re

from ncube_sim.errors import InputError
from ncube_sim.graphs.parsing.source import Source

HYPEREDGES = "a list of hyperedges"

# Each format's endings, and how one of its first lines starts.
_FORMATS = {
    "Graphviz DOT": (".dot .gv", r"(strict\s+)?(di)?graph\b[^\[]*\{"),
    "JSON": ("", r'\{\s*("|$)|\[\s*([\[{]|$)'),
    "a web page": ("", r"<!doctype html|<html"),
    "UCINET DL": (".dl", r"dl$|dl[\s,:]+(n[rcm]?|format)\s*=|dl[\s,:]+n\s+\d"),
    "VNA": (".vna", r"\*(node|tie) data"),
    "GDF": (".gdf", r"(node|edge)def>"),
    "LEDA": (".gw .lgr", r"LEDA\.GRAPH"),
    "graph6": (".g6 .s6 .d6", r">>(graph|sparse|digraph)6<<"),
    "LGL": (".lgl", None),
    "Cytoscape's SIF": (".sif", None),
    "TGF": (".tgf", None),
    "Tulip": (".tlp", r"\(tlp\b"),
    "LEMON's LGF": (".lgf", r"@(nodes|arcs|edges)$"),
    "GraphStream's DGS": (".dgs", r"DGS00\d$"),
    "Network Workbench's NWB": (".nwb", r"\*(nodes|(un)?directededges)\b"),
    "Harwell-Boeing": (".hb .rb .rsa .rua .psa .pua", r"[rcpi][suhzr][ae](\s+\d+){3,4}$"),
    "SteinLib's STP": (".stp", r"33D32945\b|SECTION (Graph|Comment)$"),
    "TSPLIB": (".tsp .hcp .atsp", r"TYPE\s*:\s*(A?TSP|HCP)|(EDGE_DATA|NODE_COORD)_SECTION"),
    "Ligra's adjacency format": ("", r"(Weighted)?Adjacency(Hyper)?Graph$"),
    "a tree decomposition": (".td", r"s td \d"),
    "gSpan": ("", r"t # \d"),
    "Mermaid": (".mmd", r"(graph|flowchart) (TD|TB|BT|LR|RL);?$"),
    "RDF": (".ttl .nt .rdf", r"@prefix\s"),
    "ARFF": (".arff", r"@relation\s"),
    "a mesh": (".off .ply .msh .vtk", r"(?-i:C?OFF|ply|\$MeshFormat)$"),
    HYPEREDGES: (".hgr .hmetis .cnf", r"p\s+(hs|htd|hgr|w?cnf)\s+\d"),
}
_SETTING = re.compile(
    r"(n|nr|nc|format|dimension)\s*=\s*\S+(\s+\w+\s*=.*)?$|(data|labels( embedded)?):$",
    re.IGNORECASE,
)


def check_suffix(source: Source, suffix: str) -> None:
    """Refuse a file whose name ends as one of these formats' do."""
    for what, (suffixes, _) in _FORMATS.items():
        if suffix in suffixes.split():
            raise refusal(source, 1, what)


def check_header(source: Source, number: int, line: str) -> None:
    """Refuse a line that opens one of these formats."""
    for what, (_, opening) in _FORMATS.items():
        if opening and re.match(opening, line[:200], re.IGNORECASE):
            raise refusal(source, number, what)


def check_title(source: Source, number: int, line: str) -> None:
    """Refuse to skip a line that says something about the data below it."""
    check_header(source, number, line)
    if _SETTING.match(line) and not source.header:
        raise source.error(
            number,
            f"'{line}' looks like the header of a format that is not read; save the graph as "
            "GraphML or an edge list, or give --header to skip it",
        )


def refusal(source: Source, line: int, what: str) -> InputError:
    """The error for a file in another format."""
    way_out = (
        "replace each by edges"
        if what == HYPEREDGES
        else "save the graph as GraphML or an edge list"
    )
    return source.error(line, f"this is {what}, which is not read; {way_out}")
