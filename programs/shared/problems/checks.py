"""What the verifiers share. They use SciPy's searches, which no program uses."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ncube_sim import WrongAnswer

from ..arrays import Ints, Mask

Names = Sequence[Any]


def component_labels(n: int, edges: Ints) -> Ints:
    """The components of a graph, numbered from 0."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    matrix = coo_array((np.ones(len(edges), bool), tuple(edges.T.astype(np.int32))), shape=(n, n))
    labels: Ints = connected_components(matrix, directed=False)[1]
    return labels


def count_components(n: int, edges: Ints) -> int:
    """How many components a graph has."""
    return int(component_labels(n, edges).max(initial=-1)) + 1


def among(pairs: Ints, edges: Ints) -> Mask:
    """For each pair, whether it is one of the edges, in either direction."""
    keys = [(rows.min(1).astype(np.int64) << 32) + rows.max(1) for rows in (pairs, edges)]
    return np.isin(keys[0], keys[1])


def first_offender(wrong: Any) -> list[int]:
    """A list with the first index at which `wrong` is true, or an empty list.

    A check can loop over the list and raise its error inside the loop.
    """
    return [int(index) for index in np.flatnonzero(wrong)[:1]]


def answer_array(answer: Any, count: int, what: str, below: int | None = None) -> Ints:
    """Check that an answer is `count` integers, and return it as an array.

    If `below` is given, each must be at least 0 and less than `below`.
    """
    array = np.asarray(answer)
    if array.shape != (count,) or array.dtype.kind not in "iu":
        raise WrongAnswer(f"{what} must be {count:,} integers, not {array.dtype} {array.shape}")
    for index in first_offender((array < 0) | (array >= below)) if below is not None else ():
        raise WrongAnswer(f"{what} include {array[index]}, which is out of range")
    return array


def edge_name(names: Names, edge: Any) -> str:
    """`u–v`, in the input's own names."""
    return "–".join(str(names[v]) for v in edge)
