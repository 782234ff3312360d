"""The operations that the CGM layer counts.

The costs are estimates, chosen to be comparable with those of the components programs.
"""

from ncube_sim import Operation

ROUTE = Operation("route_row", 12, "find a row's node, and its place in that node's packet")
MOVE = Operation("move_word", 3, "copy four bytes")
PROBE = Operation("hash_probe", 16, "try one slot of the table that finds repeated indices")
ACCESS = Operation("array_access", 12, "read, write or combine one entry of an array")
COMPARE = Operation("sort_compare", 20, "compare two keys, and move the lesser")

OPERATIONS = (ROUTE, MOVE, PROBE, ACCESS, COMPARE)
WORD = 4  # bytes
