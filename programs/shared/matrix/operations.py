"""The operations that the components programs count.

The default costs are estimates, and the machine `ncube7` has costs that were fitted to the paper. A
pair of bounds gives the fewest and the most instructions that compiled FORTRAN could plausibly
take.
"""

from ncube_sim import Operation

ROW_ENTRY = Operation("row_entry", 12, "test one entry while scanning a row", (4, 40))
COLUMN_ENTRY = Operation("column_entry", 8, "test one entry while scanning a column", (3, 40))
RECTANGLE_INDEX = Operation(
    "rectangle_index", 1, "extra address arithmetic for an entry of a rectangle", (0, 10)
)
PACKET_RECTANGLE_INDEX = Operation(
    "packet_rectangle_index", 1, "the same, in the inner loop of the version with packets", (0, 10)
)
TRIANGLE_INDEX = Operation(
    "triangle_index", 3, "extra address arithmetic for an entry of the triangle", (0, 15)
)
SQUARE_INDEX = Operation(
    "square_index", 1, "extra address arithmetic for an entry, when k > 2", (0, 15)
)
INIT_VERTEX = Operation("init_vertex", 6, "clear one vertex's mark, or its parent")
VISIT = Operation("visit", 30, "take a vertex from the queue and set up its scan", (6, 150))
FOREST_EDGE = Operation("forest_edge", 20, "mark a vertex, queue it and output its edge")
FIND = Operation("find", 30, "call find, apart from the links that it follows", (6, 120))
FIND_STEP = Operation("find_step", 10, "follow one link to a root, and collapse it", (3, 60))
UNION = Operation("union", 30, "join two trees by weight, and keep the edge", (6, 150))
PACK_EDGE = Operation(
    "pack_edge", 3, "in the search, count an edge and test for a full packet", (1, 30)
)
LABEL_VERTEX = Operation(
    "label_vertex", 100, "record a vertex's component and hand it to the host", (10, 400)
)

SEARCH = (ROW_ENTRY, COLUMN_ENTRY, INIT_VERTEX, VISIT, FOREST_EDGE)
MERGE = (FIND, FIND_STEP, UNION)
WHOLE = (*SEARCH, *MERGE, LABEL_VERTEX)  # what every components program on a matrix counts
