"""Graphs from other Python objects."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim import limits
from ncube_sim.errors import InputError, plural
from ncube_sim.graphs.graph import DIRECTED, Graph, check_size
from ncube_sim.graphs.parsing.headers import ends_named
from ncube_sim.inputs.values import shown


def as_graph(given: Any) -> Graph:
    """A `Graph` from a networkx graph, a SciPy sparse matrix, a NumPy matrix, or pairs."""
    if isinstance(given, Graph):
        return given
    if hasattr(given, "is_directed") and hasattr(given, "nodes"):
        graph = _from_names(given.edges(), given.nodes)
        graph.notes[:0] = [DIRECTED] if given.is_directed() else []
        return graph
    if hasattr(given, "tocoo"):
        _check_square(given.shape)
        entries = given.tocoo()
        return from_entries(given.shape[0], np.column_stack((entries.row, entries.col)))
    if hasattr(given, "columns") and hasattr(given, "__array__"):
        return _from_frame(given)
    if hasattr(given, "__array__"):
        return from_array(np.asarray(given))
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | dict):
        return _from_names(given, ())
    raise InputError(
        "a graph must be a Graph, a file, a networkx graph, a matrix or a list of pairs, "
        f"not a {type(given).__name__}"
    )


def _from_frame(frame: Any) -> Graph:
    """A pandas or Polars frame lists edges, or is a matrix with the same labels on both sides."""
    labels = list(frame.columns)
    if labels == list(getattr(frame, "index", ())) and labels != [0, 1]:
        graph = from_matrix(np.asarray(frame))
        graph.names = labels
        return graph
    if labels == [0, 1]:
        return from_array(np.asarray(frame))
    ends = ends_named(list(map(str, labels))) or ((0, 1) if len(labels) == 2 else ())
    if not ends:
        raise InputError(
            f"no two of the columns {shown(', '.join(map(str, labels)))} are named like source and "
            "target; pass those two alone, or a matrix as a NumPy array"
        )
    return _from_pairs(np.asarray(frame[[labels[end] for end in ends]]))


def _from_pairs(array: NDArray[Any]) -> Graph:
    if array.dtype.kind == "f" and np.isfinite(array).all() and (array % 1 == 0).all():
        array = array.astype(np.int64)
    if array.dtype.kind not in "iu":
        return _from_names(array.tolist(), ())
    names, numbers = np.unique(array, return_inverse=True)
    return Graph(len(names), numbers.reshape(-1, 2), names.tolist())


def from_array(array: NDArray[Any]) -> Graph:
    """A square array is an adjacency matrix, and one with two columns lists edges."""
    if array.shape == (2, 2) and array.dtype != bool and array.tolist() != [[0, 1], [1, 0]]:
        raise InputError(
            "a 2 × 2 array could be a matrix or two edges; give a matrix as booleans, "
            "or edges as a list of pairs or a text file"
        )
    if array.ndim == 2 and array.shape[1] == 2 and array.shape[0] != 2:
        return _from_pairs(array)
    return from_matrix(array)


def from_matrix(matrix: NDArray[Any]) -> Graph:
    """A nonzero is an edge. A dense matrix goes straight to bits, and is never listed as edges."""
    _check_square(matrix.shape)
    if matrix.dtype.kind not in "biufc":
        raise InputError(f"an adjacency matrix holds numbers, not {matrix.dtype}")
    n, entries = len(matrix), int(np.count_nonzero(matrix))
    for row in range(n) if matrix.dtype.kind in "fc" else ():
        for column in np.flatnonzero(~np.isfinite(matrix[row]))[:1]:
            raise InputError(
                f"entry ({row}, {column}) is {matrix[row, column]}; write 0 for no edge"
            )
    if entries < n * n / 32 or not 0 < n <= limits.MATRIX_VERTICES:
        check_size(n, entries // 2)
        return from_entries(n, np.argwhere(matrix))
    bits, directed = np.zeros((n, (n + 63) // 64 * 8), np.uint8), False
    for first in range(0, n, 256):
        out, back = matrix[first : first + 256] != 0, matrix[:, first : first + 256].T != 0
        directed |= bool((out != back).any())
        out |= back
        np.fill_diagonal(out[:, first:], False)
        bits[first : first + 256, : (n + 7) // 8] = np.packbits(out, axis=1, bitorder="little")
    graph, loops = Graph._from_bits(bits.view("<u8")), int(np.count_nonzero(matrix.diagonal()))
    graph.notes = [DIRECTED] if directed else []
    if loops:
        graph.notes.append(f"dropped {plural(loops, 'self-loop')}")
    return graph


def from_entries(n: int, entries: NDArray[Any], names: Any = None) -> Graph:
    """From the entries of a whole matrix, where an edge should appear on both sides."""
    graph = Graph(n, entries, names)
    above = Graph(n, entries[entries[:, 0] < entries[:, 1]]).m
    below = Graph(n, entries[entries[:, 0] > entries[:, 1]]).m
    if above != graph.m or below != graph.m:
        graph.notes.insert(0, DIRECTED)
    return graph


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"an array of shape {shape} is neither a square matrix nor two columns of edges"
        )


def _from_names(pairs: Iterable[Any], declared: Iterable[Any]) -> Graph:
    numbers = {name: number for number, name in enumerate(declared)}
    ends = []
    for index, pair in enumerate(pairs):
        try:
            u, v = [pair] if isinstance(pair, str) else list(pair)
            if u != u or v != v or u is None or v is None:
                raise InputError(f"edge {index} has a missing end: {pair!r}")
            ends += [numbers.setdefault(u, len(numbers)), numbers.setdefault(v, len(numbers))]
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError(
                f"edge {index} is not a pair of vertices: {pair!r}; give a matrix as a NumPy array"
            ) from None
    return Graph(len(numbers), np.array(ends, np.int32).reshape(-1, 2), list(numbers))
