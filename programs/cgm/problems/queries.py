"""The lowest common ancestor problem: its inputs, and the check of an answer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ncube_sim import InputError, Option, Problem, WrongAnswer

from ...shared.arrays import Ints
from ...shared.problems import checks
from ...shared.problems.checks import Names, first_offender
from . import reading
from .reading import Places

SHAPE = Option(
    "random", "The shape of a generated tree.", choices=("random", "deep", "binary", "path", "star")
)
QUERIES = Option(0, "How many pairs to generate; 0 for n.", minimum=0)
_MOST_QUERIES = 10**8


@dataclass(frozen=True)
class Queries:
    """A tree, whose root is its own parent, and pairs of its vertices."""

    parents: Ints
    pairs: Ints
    names: Names

    @property
    def root(self) -> int:
        """The root's number."""
        return int((self.parents == np.arange(len(self.parents))).argmax())

    @property
    def edges(self) -> Ints:
        """Rows (parent, child)."""
        children = np.arange(len(self.parents), dtype=np.int32)
        return np.delete(np.column_stack((self.parents, children)), self.root, 0)


def generate(n: int, seed: int, shape: str, queries: int) -> Queries:
    """A tree with shuffled vertex numbers, and random pairs."""
    if queries > _MOST_QUERIES:
        raise InputError(f"queries must be at most {_MOST_QUERIES:,}, not {queries:,}")
    rng, order = np.random.default_rng([seed, n]), np.arange(n)
    above = {
        "random": rng.integers(0, np.maximum(order, 1)),
        "deep": order - rng.integers(1, 4, n),
        "binary": (order - 1) // 2,
        "path": order - 1,
        "star": 0 * order,
    }[shape]
    shuffled, parents = rng.permutation(n), np.empty(n, np.int32)
    parents[shuffled] = shuffled[np.maximum(above, 0)]
    return Queries(parents, rng.integers(0, n, (queries or n, 2), np.int32), range(n))


def read(path: Path) -> Queries:
    """Rows `parent child` for the tree, and `? u v` for the queries."""
    parents: dict[str, str] = {}
    pairs, edge_places, pair_places = [], [], []
    for place, fields in reading.data_rows(path, backwards=r"(child|to|target) \S+|\S+ parent"):
        if len(fields) == 3 and fields[0] == "?":
            pairs.append(fields[1:])
            pair_places.append(place)
        elif len(fields) != 2 or fields[0] == "?":
            raise InputError("expected an edge, `parent child`, or a query, `? u v`", place)
        else:
            _set_parent(parents, fields[0], fields[1], place)
            edge_places.append(place)
    if not pairs:
        raise InputError("there are no queries; write each as a row `? u v`")
    for child, parent in parents.items():
        if parent not in parents and reading.means_none(parent):
            parents[child] = child
    names, pointers = reading.pointer_mapping(parents)
    return _checked_queries(pointers, names, pairs, edge_places, pair_places)


def accept(given: Any) -> Queries:
    """Take a pair (tree, queries).

    The tree is a sequence of parents, a mapping from each vertex to its parent, or a networkx
    DiGraph.
    """
    if isinstance(given, Queries):
        return given
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError("the input must be a pair (parents, queries)")
    tree, pairs = given
    if hasattr(tree, "is_directed"):
        tree = _parents_of_digraph(tree)
    if isinstance(tree, Mapping):
        names, pointers = reading.pointer_mapping(dict(tree))
        return _checked_queries(pointers, names, pairs)
    pointers = reading.pointer_array(tree, "parent")
    return _checked_queries(pointers, range(len(pointers)), pairs)


def _set_parent(parents: dict[Any, Any], parent: Any, child: Any, place: str | None) -> None:
    if parents.get(child) is not None:
        cause = f"vertex {child} already has the parent {parents[child]}; write the parent first"
        raise InputError(cause, place)
    parents[child] = parent


def _parents_of_digraph(digraph: Any) -> dict[Any, Any]:
    if not digraph.is_directed():
        raise InputError("the tree needs a root; give networkx.bfs_tree(graph, root)")
    parents = dict.fromkeys(digraph)
    for parent, child in digraph.edges():
        _set_parent(parents, parent, child, None)
    return parents


def _checked_queries(
    parents: Ints, names: Names, pairs: Any, edge_places: Places = None, pair_places: Places = None
) -> Queries:
    if not len(parents):
        raise InputError("the tree has no vertices")
    if (v := reading.on_cycle(parents)) is not None:
        raise reading.item_error(f"vertex {names[v]} is its own ancestor", edge_places, v)
    roots = np.flatnonzero(parents == np.arange(len(parents)))
    if len(roots) > 1:
        raise InputError(
            f"a tree has one root, but {names[roots[0]]} and {names[roots[1]]} both are"
        )
    return Queries(parents, _number_pairs(pairs, names, pair_places), names)


def _number_pairs(pairs: Any, names: Names, places: Places) -> Ints:
    numbers, numbered = {name: v for v, name in enumerate(names)}, []
    try:
        for u, v in pairs.tolist() if isinstance(pairs, np.ndarray) else pairs:
            numbered.append((numbers[u], numbers[v]))
    except KeyError as missing:
        cause = f"a query names {missing.args[0]}, which is not in the tree"
        raise reading.item_error(cause, places, len(numbered)) from None
    except (TypeError, ValueError):
        raise InputError(f"query {len(numbered)} is not a pair of vertices") from None
    return np.array(numbered, np.int32).reshape(-1, 2)


def verify(batch: Queries, answer: Any) -> None:
    """Compare with binary lifting, which needs neither a tour nor range minima."""
    names = batch.names
    given = checks.answer_array(answer, len(batch.pairs), "the ancestors", len(names))
    true = _lca_by_binary_lifting(batch)
    for index in first_offender(given != true):
        u, v = (names[vertex] for vertex in batch.pairs[index])
        wrong, right = names[given[index]], names[true[index]]
        raise WrongAnswer(f"the lowest common ancestor of {u} and {v} is {right}, not {wrong}")


def _lca_by_binary_lifting(batch: Queries) -> Ints:
    jumps, root = [batch.parents], batch.root
    depth = (np.arange(len(batch.parents)) != root).astype(np.int32)
    while (jumps[-1] != root).any():
        depth += depth[jumps[-1]]
        jumps.append(jumps[-1][jumps[-1]])
    u, v = batch.pairs.T
    u, v = np.where(depth[u] < depth[v], (v, u), (u, v))
    excess = depth[u] - depth[v]
    for bit, jump in enumerate(jumps):
        u = np.where(excess >> bit & 1, jump[u], u)
    for jump in reversed(jumps):
        u, v = np.where(jump[u] != jump[v], (jump[u], jump[v]), (u, v))
    return np.asarray(np.where(u == v, u, batch.parents[u]))


def summarize(batch: Queries, ancestors: Ints) -> dict[str, int]:
    """Counts for --json."""
    return {
        "vertices": len(batch.parents),
        "queries": len(ancestors),
        "distinct_ancestors": len(np.unique(ancestors)),
    }


def tabulate(batch: Queries, ancestors: Ints) -> Iterator[Sequence[Any]]:
    """Rows for --answer."""
    yield "u", "v", "lca"
    for row in np.column_stack((batch.pairs, ancestors)).tolist():
        yield [batch.names[v] for v in row]


LCA = Problem(
    "lowest common ancestors",
    generate=generate,
    read=read,
    accept=accept,
    size=lambda batch: len(batch.parents),
    verify=verify,
    summarize=summarize,
    tabulate=tabulate,
    hard_inputs={
        f"{shape}-tree": partial(generate, shape=shape, queries=0)
        for shape in ("path", "star", "binary")
    },
)
