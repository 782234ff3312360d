"""The operations on pointers and on sets that both the CGM and the PRAM programs count."""

from ncube_sim import Operation

FOLLOW = Operation("follow_link", 10, "follow one pointer, or pop one entry of a stack")
FIND = Operation("set_find", 30, "call find, apart from the links that it follows")
UNION = Operation("set_union", 30, "join two sets by size, and keep the edge")
