"""The operations that Woo and Sahni's programs count.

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
    "packet_rectangle_index", 1, "the same, in the loop that `second_loop` chooses", (0, 10)
)
TRIANGLE_INDEX = Operation(
    "triangle_index", 3, "extra address arithmetic for an entry of the triangle", (0, 15)
)
SQUARE_INDEX = Operation(
    "square_index", 1, "extra address arithmetic for an entry in a list of squares (k > 2)", (0, 15)
)
INIT_VERTEX = Operation("init_vertex", 6, "set one vertex's entry in an array, such as its mark")
VISIT = Operation("visit", 30, "take a vertex from the queue and set up its scan", (6, 150))
FOREST_EDGE = Operation("forest_edge", 20, "mark a vertex, queue it and output its edge")
FIND = Operation("find", 30, "call find, apart from the links that it follows", (6, 120))
FIND_STEP = Operation("find_step", 10, "follow one link to a root, and collapse it", (3, 60))
UNION = Operation("union", 30, "join two trees by weight, and keep the edge", (6, 150))
PACK_EDGE = Operation(
    "pack_edge", 3, "put an edge in a packet, and test whether the packet is full", (1, 30)
)
LABEL_VERTEX = Operation("label_vertex", 100, "write out a vertex's component", (10, 400))
DFS_EDGE = Operation(
    "dfs_edge", 50, "handle a neighbour in the depth-first search, and update low", (8, 120)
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

# What every program on a matrix counts, for components and for blocks.
_SEARCH = (ROW_ENTRY, COLUMN_ENTRY, INIT_VERTEX, VISIT, FOREST_EDGE, FIND, FIND_STEP, UNION)
FOR_COMPONENTS = (*_SEARCH, LABEL_VERTEX)
FOR_BLOCKS = (*_SEARCH, TRIANGLE_INDEX, DFS_EDGE, DFS_VERTEX, TREE_EDGE, CLASSIFY_EDGE)
