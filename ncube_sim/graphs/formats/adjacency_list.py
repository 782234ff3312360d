"""Adjacency lists, as networkx writes them."""

from ncube_sim.graphs.formats.edge_list import named_graph
from ncube_sim.graphs.graph import Graph
from ncube_sim.graphs.parsing import ambiguous_tables, columns
from ncube_sim.graphs.parsing.source import Source


def read(source: Source) -> Graph:
    """A vertex and then its neighbours on each line."""
    numbers: dict[str, int] = {}
    for line, (first, *others) in columns.rows(source, columns.separator(source)):
        ambiguous_tables.check_brackets(source, line, [first, *others])
        ambiguous_tables.check_attributes(source, line, [first, *others])
        u = numbers.setdefault(first.removesuffix(":"), len(numbers))
        for name in filter(None, others):
            source.ends.extend((u, numbers.setdefault(name, len(numbers))))
    return named_graph(source, list(numbers))
