"""The ear decomposition problem, and the check of an answer against the definition."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ncube_sim import Graph, Problem, WrongAnswer

from ..steps.common import Ints
from . import checks
from .checks import edge_name, offenders


@dataclass(frozen=True)
class Ears:
    """The ear of each of `graph.edges`, from 0; or None, and then why there are no ears."""

    labels: Ints | None
    open: bool = False  # is the first ear the only cycle?
    components: int = 1
    bridge: tuple[int, int] | None = None

    @classmethod
    def impossible(cls, components: int, bridges: Ints) -> "Ears":
        """The answer for a graph that is disconnected, or else has these bridges."""
        bridge = (int(bridges[0, 0]), int(bridges[0, 1])) if components == 1 else None
        return cls(None, False, components, bridge)


def verify(graph: Graph, answer: Ears) -> None:
    """Check the ears, or the obstacle."""
    components = checks.count_components(graph.n, graph.edges)
    if answer.components != components:
        raise WrongAnswer(f"there are {components} components, not {answer.components}")
    if answer.labels is not None and components > 1:
        raise WrongAnswer("a disconnected graph has no ear decomposition")
    if answer.labels is not None:
        ears = checks.answer_array(answer.labels, graph.m, "the ears", graph.m - graph.n + 1)
        _check_open(graph, answer.open, ears, _check_ears(graph, ears))
    elif components == 1:
        _check_bridge(graph, answer.bridge)


def _check_bridge(graph: Graph, bridge: tuple[int, int] | None) -> None:
    if bridge is None:
        raise WrongAnswer("the graph is connected, but there are neither ears nor a bridge")
    rest = graph.edges[~checks.among(graph.edges, np.array([bridge]))]
    if checks.count_components(graph.n, rest) == 1:
        raise WrongAnswer(f"{edge_name(graph.names, bridge)} is not a bridge")


def _first_ears(graph: Graph, ears: Ints) -> Ints:
    born = np.full(graph.n, graph.m)
    np.minimum.at(born, graph.edges.ravel(), np.repeat(ears, 2))
    return born


def _check_ears(graph: Graph, ears: Ints) -> Ints:
    """A vertex is new in its first ear. Each ear must be one string of edges through new vertices.

    Return the two old ends of every ear but the first.
    """
    n, m, edges = graph.n, graph.m, graph.edges
    born = _first_ears(graph, ears)
    is_new = born[edges] == ears[:, None]
    degree = np.bincount(edges[is_new], minlength=n)
    for v in offenders((degree != 2) & (m > 0)):
        cause = f"has {degree[v]} edges, not 2, at vertex {graph.names[v]}, which is new in it"
        raise WrongAnswer(f"ear {born[v]} {cause}")
    strings = checks.component_labels(
        n + m, np.column_stack((edges[is_new], n + np.nonzero(is_new)[0]))
    )[n:]
    sample = np.zeros(m - n + 1, int)
    sample[ears] = np.arange(m)
    for e in offenders(strings != strings[sample[ears]]):
        pair = " and ".join(edge_name(graph.names, edges[each]) for each in (e, sample[ears[e]]))
        raise WrongAnswer(f"ear {ears[e]} is in pieces: no path of new vertices links {pair}")
    of_old = ears[np.nonzero(~is_new)[0]]
    for ear in offenders(np.bincount(of_old, minlength=len(sample))[1:] != 2):
        raise WrongAnswer(f"ear {ear + 1} does not have two ends on earlier ears")
    return np.reshape(edges[~is_new][np.argsort(of_old)], (-1, 2))


def _check_open(graph: Graph, claimed: bool, ears: Ints, ends: Ints) -> None:
    """Every closed ear must begin a block: no later ear may lead round the vertex it hangs from.

    If so, an open ear lies in the block of its newer end, and the older end lies there too.
    """
    born, closed = _first_ears(graph, ears), ends[:, 0] == ends[:, 1]
    older, newer = np.take_along_axis(ends, np.argsort(born[ends]), 1).T
    begun_by = np.append(0, np.where(closed, np.arange(1, len(ends) + 1), born[newer]))
    for _ in range(len(ends).bit_length()):
        begun_by = begun_by[begun_by]
    own, other, hangs_from = begun_by[1:], begun_by[born[older]], np.append(-1, older)
    for index in offenders((own != other) & (older != hangs_from[own])):
        ear = max(own[index], other[index])
        name = graph.names[hangs_from[ear]]
        raise WrongAnswer(f"ear {ear} is closed at {name}, but ear {index + 1} leads round {name}")
    if claimed != (graph.m > 0 and not closed.any()):
        raise WrongAnswer(f"the decomposition is {'not ' * claimed}open, but says otherwise")


def obstacle(graph: Graph, answer: Ears) -> str:
    """Why there is no ear decomposition."""
    if answer.bridge is None:
        return f"the graph is disconnected: it has {answer.components:,} components"
    return f"the edge {edge_name(graph.names, answer.bridge)} is a bridge"


def summarize(graph: Graph, answer: Ears) -> dict[str, Any]:
    """Counts, or the obstacle, for --json."""
    counts = {"vertices": graph.n, "edges": graph.m, "components": answer.components}
    if answer.labels is None:
        return {**counts, "no_ears_because": obstacle(graph, answer)}
    return {**counts, "ears": int(answer.labels.max(initial=-1)) + 1, "open": answer.open}


def tabulate(graph: Graph, answer: Ears) -> Iterator[Sequence[Any]]:
    """Rows for --answer."""
    if answer.labels is None:
        yield from [("no_ears_because",), (obstacle(graph, answer),)]
        return
    yield "u", "v", "ear"
    for (u, v), ear in zip(graph.edges.tolist(), answer.labels.tolist(), strict=True):
        yield graph.names[u], graph.names[v], ear


EARS = Problem(
    "ear decomposition", graphs="dense", verify=verify, summarize=summarize, tabulate=tabulate
)
