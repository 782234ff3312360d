"""What the blocks programs count, beyond the operations of the components programs."""

from ncube_sim import Operation

from .operations import MERGE, SEARCH, TRIANGLE_INDEX

DFS_EDGE = Operation(
    "dfs_edge", 50, "handle a neighbour in the depth-first search: stack it, update low", (8, 120)
)
DFS_VERTEX = Operation(
    "dfs_vertex", 100, "enter and leave a vertex in that search, and test for a block", (20, 400)
)
TREE_EDGE = Operation("tree_edge", 40, "enter a tree edge in the lists of both its ends", (10, 200))
TREE_VERTEX = Operation(
    "tree_vertex", 80, "number a vertex in preorder, and count its descendants", (15, 300)
)
LOW_HIGH_EDGE = Operation(
    "low_high_edge", 25, "update low and high at both ends of a non-tree edge"
)
LOW_HIGH_VERTEX = Operation(
    "low_high_vertex", 20, "fold one pair of low and high values into another", (6, 80)
)
CLASSIFY_EDGE = Operation(
    "classify_edge", 15, "compare the preorder numbers of an edge's ends, to place it", (5, 60)
)

# What every blocks program on a matrix counts.
BLOCK_OPERATIONS = (*SEARCH, *MERGE, TRIANGLE_INDEX, DFS_EDGE, DFS_VERTEX, TREE_EDGE, CLASSIFY_EDGE)
