"""The operations that the CGM programs count.

The costs are estimates, chosen to be comparable with those of the other programs.
"""

from ncube_sim import Operation

from ...distributed import OPERATIONS as LAYER
from ...shared.matrix.operations import DFS_EDGE, DFS_VERTEX, INIT_VERTEX
from ...shared.operations import FIND, FOLLOW, UNION

VISIT = Operation("search_vertex", 50, "queue a vertex in a breadth-first search, and take it out")
ARITHMETIC = Operation("arithmetic", 30, "add, subtract or multiply 64-bit integers")

# No published table gives the costs of these.
ESTIMATES = (*LAYER, FOLLOW, FIND, UNION, ARITHMETIC, INIT_VERTEX)
OPERATIONS = (*ESTIMATES, VISIT, DFS_EDGE, DFS_VERTEX)
