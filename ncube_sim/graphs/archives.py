"""Finding the one graph in an archive, among the notes and side files that come with it."""

import re
from pathlib import PurePosixPath

from ncube_sim.errors import InputError
from ncube_sim.graphs.detection import format_by_name, suffix_of

_CLUTTER = re.compile(
    r"(^|/)(__MACOSX/|\.[^/.]|(readme|licen[cs]e|copying|citation|thumbs\.db)[^/]*$)"
    r"|\.(html?|md|pdf|png|jpe?g|svg|bib)$",
    re.IGNORECASE,
)
_WORKBOOK = ("[Content_Types].xml", "mimetype")


def choose_graph(names: list[str]) -> str:
    """The member that is the graph."""
    if any(name in _WORKBOOK for name in names):
        raise InputError("this file is a workbook or a document; export the data as CSV")
    if "Project_xml" in names:
        raise InputError("this file is a Gephi project; export the graph as GEXF")
    files = [name for name in names if not _CLUTTER.search(name)]
    graphs = [name for name in files if format_by_name(name) or _is_konect(name)] or files
    if not graphs:
        raise InputError("the archive holds no graph")
    main = min(graphs, key=len)
    stem = PurePosixPath(main).name.partition(".")[0]
    tables = (name for name in files if suffix_of(name) in (".csv", ".tsv", ".txt"))
    graphs += [n for n in tables if n not in graphs and not PurePosixPath(n).name.startswith(stem)]
    if not all(name == main or _belongs_to(main, name) for name in graphs):
        listed = ", ".join(sorted(graphs)[:4]) + (", ..." if len(graphs) > 4 else "")
        raise InputError(
            f"the archive holds {len(graphs):,} files that could be the graph ({listed}); unpack "
            "it, and give one"
        )
    return main


def _is_konect(name: str) -> bool:
    return PurePosixPath(name).name.startswith("out.")


def _belongs_to(main: str, name: str) -> bool:
    """SuiteSparse puts NAME_b.mtx, NAME_coord.mtx and the like beside NAME/NAME.mtx."""
    matrix = PurePosixPath(main)
    is_suitesparse = suffix_of(main) == ".mtx" and matrix.parent.name == matrix.stem
    return is_suitesparse and name.startswith(main.removesuffix(".mtx") + "_")
