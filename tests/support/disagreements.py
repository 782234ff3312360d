"""Two-node programs that disagree about a collective, and what either back end must say."""

import textwrap


def program(body):
    """The body's first line is line 3."""
    return "import numpy as np\nasync def main(node):\n" + textwrap.indent(body, "    ")


DISAGREEMENTS = {
    "each is its own root": (
        "await node.bcast('first', root=node.rank)\nreturn await node.bcast('second')",
        ["mine.py:3: node 0 passed root=0", "mine.py:3: node 1 passed root=1"],
    ),
    "each waits for the other": (
        "await node.gather(1, root=node.rank)",
        ["the root of gather", "node 1 passed root=1"],
    ),
    "ops": (
        "if node.rank: await node.allreduce(6)\nelse: await node.allreduce(5, 'max')",
        ["mine.py:4: node 0 passed op='max'", "mine.py:3: node 1 passed op='sum'"],
    ),
    "ops from libraries": (
        "await node.reduce(1, np.add if node.rank else min)",
        ["op='min'", "op='sum'"],
    ),
    "an error that the program would swallow": (
        "try: await node.scan(1, ['min', 'max'][node.rank])\nexcept Exception: pass",
        ["the op of scan"],
    ),
    "shapes": (
        "await node.allreduce(np.ones(2 - node.rank))",
        ["node 0 passed an array of shape (2,)", "node 1 passed an array of shape (1,)"],
    ),
    "an array and a number": (
        "await node.reduce(np.ones(2) if node.rank else 1.5, 'min')",
        ["node 0 passed one float", "node 1 passed an array of shape (2,)"],
    ),
    "both only send": (
        "if node.rank: await node.reduce(1)\nelse: await node.bcast(1)",
        ["comes next", "mine.py:4: node 0 called bcast", "mine.py:3: node 1 called reduce"],
    ),
    "both wait": (
        "await (node.barrier() if node.rank else node.allgather(1))",
        ["comes next", "node 0 called allgather", "node 1 called barrier", "deadlock"],
    ),
    "one call too many": (
        "if node.rank == 0: await node.bcast('first')\nreturn await node.bcast('second')",
        ["mine.py:4: node 0 called bcast", "node 1 returned, and called it only 1 of 2 times"],
    ),
}
