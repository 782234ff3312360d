"""The Euler tour problem, with postorder numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ncube_sim import Graph, WrongAnswer

from ...shared.problems import tours
from ...shared.problems.checks import answer_array, first_offender
from ..layer.machine import Cells


@dataclass(frozen=True)
class NumberedTree(tours.EulerTour):
    """Postorder numbers start at 0, and the root has the last."""

    postorder: Cells


def verify(tree: Graph, answer: NumberedTree, root: str) -> None:
    """Check the tour, and that postorder is the order of the tour's last visits to the vertices."""
    tours.verify(tree, answer, root)
    postorder = answer_array(answer.postorder, tree.n, "the postorder numbers", tree.n)
    for v in first_offender(postorder != np.argsort(np.argsort(answer.last))):
        raise WrongAnswer(f"the postorder number of vertex {tree.names[v]} does not fit the tour")


def tabulate(tree: Graph, answer: NumberedTree) -> Iterator[Sequence[Any]]:
    """Rows for --answer."""
    column = ["postorder", *answer.postorder.tolist()]
    return ((*row, cell) for row, cell in zip(tours.tabulate(tree, answer), column, strict=True))


NUMBERED_TREE = replace(tours.EULER_TOUR, verify=verify, tabulate=tabulate)
