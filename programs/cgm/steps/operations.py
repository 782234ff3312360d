"""The operations that the CGM programs count.

The costs are estimates, chosen to be comparable with those of the other programs.
"""

from ncube_sim import Operation

from ...distributed import OPERATIONS as LAYER
from ...distributed.operations import ACCESS, PROBE
from ...shared.matrix.block_operations import DFS_EDGE, DFS_VERTEX
from ...shared.matrix.operations import INIT_VERTEX

FOLLOW = Operation("follow_link", 10, "follow one pointer, or pop one entry of a stack")
FIND = Operation("set_find", 30, "call find, apart from the links that it follows")
UNION = Operation("set_union", 30, "join two sets by size, and keep the edge")
VISIT = Operation("search_vertex", 50, "queue a vertex in a breadth-first search, and take it out")
ARITHMETIC = Operation("arithmetic", 30, "add, subtract or multiply 64-bit integers")

# No published table gives the costs of these.
ESTIMATES = (*LAYER, FOLLOW, FIND, UNION, ARITHMETIC, INIT_VERTEX)
OPERATIONS = (*ESTIMATES, VISIT, DFS_EDGE, DFS_VERTEX)

__all__ = ["ACCESS", "ARITHMETIC", "FIND", "FOLLOW", "OPERATIONS", "PROBE", "UNION", "VISIT"]
