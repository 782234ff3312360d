"""The degrees of a graph in falling order, written with the CGM layer.

ncube-sim run examples/cgm_degrees.py -n 4000 -p 16
"""

import numpy as np

from ncube_programs.distributed import CGM, DistributedArray, sort
from ncube_sim import Problem, WrongAnswer


async def main(node, edges, n):
    """Count each vertex's edges with one combined write, and sort the counts."""
    cgm = CGM(node)
    degrees = DistributedArray.full(cgm, n, 0)
    node.hold("degrees", degrees.local.nbytes)
    await degrees.write(edges, 1, "sum")
    ordered = await sort(cgm, -degrees.local)
    cgm.report()
    return -ordered.local


def collect(graph, run):
    return np.concatenate(run.values)


def check(graph, answer):
    true = np.sort(np.bincount(graph.edges.ravel(), minlength=graph.n))[::-1]
    for place in np.flatnonzero(answer != true):
        raise WrongAnswer(f"degree {place} is {true[place]}, not {answer[place]}")


problem = Problem(
    "degree sequence",
    graphs="sparse",
    verify=check,
    summarize=lambda graph, answer: {"largest": int(answer[0]), "smallest": int(answer[-1])},
)
