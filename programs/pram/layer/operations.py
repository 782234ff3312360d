"""What the PRAM programs count."""

from ncube_sim import Operation

from ... import distributed
from ...shared.matrix.operations import DFS_EDGE, DFS_VERTEX, INIT_VERTEX, ROW_ENTRY

TURN = Operation("pram_turn", 12, "give one virtual processor its turn: a test or an addition")

SEARCH = (INIT_VERTEX, DFS_EDGE, DFS_VERTEX)  # what the sequential baselines count
OPERATIONS = (TURN, *distributed.OPERATIONS, *SEARCH)
MATRIX_OPERATIONS = (*OPERATIONS, ROW_ENTRY)
