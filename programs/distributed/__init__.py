"""The coarse-grained multicomputer: h-relations, sorting, prefix sums and distributed arrays.

All p nodes make the same calls in the same order, with rows of the same width and dtype.
"""

from .arrays import ConcurrentWrite, DistributedArray, block
from .operations import OPERATIONS
from .rounds import CGM, Delivery
from .sorting import sort
from .sums import prefix_sums

__all__ = [
    "CGM",
    "OPERATIONS",
    "ConcurrentWrite",
    "Delivery",
    "DistributedArray",
    "block",
    "prefix_sums",
    "sort",
]
