"""A PRAM on the hypercube, the ENEE651 assignment's routines, and Tarjan and Vishkin's programs.

docs/pram.md describes the names below. The modules of this package may change.
"""

from .course_assignment import assignment, biconnectivity
from .layer.doubling import list_rank
from .layer.machine import PRAM, SharedArray
from .layer.routines import RangeTable, prefix, preprocess_range, reduce, segmented
from .problems.arrays import to_arrays
from .steps.shiloach_vishkin import connectivity, spanning_forest

__all__ = [
    "PRAM",
    "RangeTable",
    "SharedArray",
    "assignment",
    "biconnectivity",
    "connectivity",
    "list_rank",
    "prefix",
    "preprocess_range",
    "reduce",
    "segmented",
    "spanning_forest",
    "to_arrays",
]
