"""The ear decomposition problem, and the check of an answer against the definition."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ncube_sim import BLOCKS, Graph, Problem, WrongAnswer

from ...shared.arrays import Ints
from ...shared.problems import checks
from ...shared.problems.checks import edge_name, first_offender


@dataclass(frozen=True)
class Ears:
    """The ear of each of `graph.edges`, numbered from 0.

    If the graph has no ear decomposition, `labels` is None, and `components` or `bridge` says why.
    """

    labels: Ints | None
    open: bool = False  # true if the first ear is the only one that is a cycle
    components: int = 1
    bridge: tuple[int, int] | None = None

    @classmethod
    def impossible(cls, components: int, bridges: Ints) -> "Ears":
        """The answer for a graph that is disconnected, or is connected but has these bridges."""
        bridge = (int(bridges[0, 0]), int(bridges[0, 1])) if components == 1 else None
        return cls(None, False, components, bridge)


def verify(graph: Graph, answer: Ears) -> None:
    """Check the ears or, if there are none, the reason given for that."""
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
    """For each vertex, the first ear that contains it."""
    first_ear = np.full(graph.n, graph.m)
    np.minimum.at(first_ear, graph.edges.ravel(), np.repeat(ears, 2))
    return first_ear


def _check_ears(graph: Graph, ears: Ints) -> Ints:
    """Check that each ear is one path whose inner vertices are in no earlier ear.

    A vertex is called new in the first ear that contains it. Return the two ends of every ear but
    the first.
    """
    n, m, edges = graph.n, graph.m, graph.edges
    first_ear = _first_ears(graph, ears)
    is_new = first_ear[edges] == ears[:, None]
    degree = np.bincount(edges[is_new], minlength=n)
    for v in first_offender((degree != 2) & (m > 0)):
        cause = f"has {degree[v]} edges, not 2, at vertex {graph.names[v]}, which is new in it"
        raise WrongAnswer(f"ear {first_ear[v]} {cause}")
    paths = checks.component_labels(
        n + m, np.column_stack((edges[is_new], n + np.nonzero(is_new)[0]))
    )[n:]
    one_edge_of = np.zeros(m - n + 1, int)
    one_edge_of[ears] = np.arange(m)
    for e in first_offender(paths != paths[one_edge_of[ears]]):
        pair = " and ".join(
            edge_name(graph.names, edges[each]) for each in (e, one_edge_of[ears[e]])
        )
        raise WrongAnswer(f"ear {ears[e]} is in pieces: no path of new vertices links {pair}")
    ears_of_old_ends = ears[np.nonzero(~is_new)[0]]
    for ear in first_offender(np.bincount(ears_of_old_ends, minlength=len(one_edge_of))[1:] != 2):
        raise WrongAnswer(f"ear {ear + 1} does not have two ends on earlier ears")
    return np.reshape(edges[~is_new][np.argsort(ears_of_old_ends)], (-1, 2))


def _check_open(graph: Graph, claimed: bool, ears: Ints, ends: Ints) -> None:
    """Check that an ear is closed only where it must be, which is at the start of a block.

    So no later ear may bypass the vertex at which a closed ear is attached. When that holds, an
    open ear is in the block of its newer end, and its older end is in that block too.
    """
    first_ear, closed = _first_ears(graph, ears), ends[:, 0] == ends[:, 1]
    older, newer = np.take_along_axis(ends, np.argsort(first_ear[ends]), 1).T
    block_start = np.append(0, np.where(closed, np.arange(1, len(ends) + 1), first_ear[newer]))
    for _ in range(len(ends).bit_length()):
        block_start = block_start[block_start]
    own, other, attached_at = block_start[1:], block_start[first_ear[older]], np.append(-1, older)
    for index in first_offender((own != other) & (older != attached_at[own])):
        ear = max(own[index], other[index])
        name = graph.names[attached_at[ear]]
        raise WrongAnswer(f"ear {ear} is closed at {name}, but ear {index + 1} leads round {name}")
    if claimed != (graph.m > 0 and not closed.any()):
        raise WrongAnswer(f"the decomposition is {'not ' * claimed}open, but says otherwise")


def obstacle(graph: Graph, answer: Ears) -> str:
    """Why there is no ear decomposition."""
    if answer.bridge is None:
        return f"the graph is disconnected: it has {answer.components:,} components"
    return f"the edge {edge_name(graph.names, answer.bridge)} is a bridge"


def summarize(graph: Graph, answer: Ears) -> dict[str, Any]:
    """Counts for --json, or the reason that there are no ears."""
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
    "ear decomposition",
    graphs="dense",
    verify=verify,
    summarize=summarize,
    tabulate=tabulate,
    hard_inputs=BLOCKS.hard_inputs,
)
