"""The operations that the textbook programs count. Each takes one instruction: one time unit."""

from ncube_sim import Operation

MULTIPLY_ADD = Operation("multiply_add", 1, "multiply two entries, and add that to a third")
ADD = Operation("add", 1, "add one entry to another in a reduction")
MERGE_STEP = Operation("merge_step", 1, "move the next key of two sorted runs to their merge")
SEARCH_STEP = Operation("search_step", 1, "halve the range of a binary search")
FFT_POINT = Operation("fft_point", 1, "update one point in one stage: half a butterfly")
RELAX = Operation("relax", 1, "compare a distance with that through one vertex, and keep the less")
STENCIL_POINT = Operation("stencil_point", 1, "average the four neighbours of one point")
