"""The steps that Woo and Sahni's programs are built from, for programs of your own.

A step that is awaited charges its work to the node. `operations` has the costs of that work.
"""

from .shared.matrix import operations
from .shared.matrix.blocks import (
    blocks_baseline,
    collect_blocks,
    label_edges,
    merge_classes,
    spanning_tree,
)
from .shared.matrix.components import (
    components_baseline,
    label_components,
    merge_to_root,
    merge_tree,
    search,
    search_and_merge,
    spanning_forest,
)
from .shared.matrix.depth_first import depth_first
from .shared.matrix.entries import own_edges, scan_counts
from .shared.matrix.formulas import formula_speedup
from .shared.matrix.packets import Packets, merge_packets, packet_sizes
from .shared.matrix.partition import Block, balanced_triangle, band, rectangle, rectangles
from .shared.matrix.structure import Structure, empty_structure
from .shared.matrix.trees import preorder

__all__ = [
    "Block",
    "Packets",
    "Structure",
    "balanced_triangle",
    "band",
    "blocks_baseline",
    "collect_blocks",
    "components_baseline",
    "depth_first",
    "empty_structure",
    "formula_speedup",
    "label_components",
    "label_edges",
    "merge_classes",
    "merge_packets",
    "merge_to_root",
    "merge_tree",
    "operations",
    "own_edges",
    "packet_sizes",
    "preorder",
    "rectangle",
    "rectangles",
    "scan_counts",
    "search",
    "search_and_merge",
    "spanning_forest",
    "spanning_tree",
]
