"""The binary-exchange FFT.

In the first log p stages, the two points of a butterfly are on different nodes. In the other stages
they are on the same node.
"""

import numpy as np

from ncube_sim import Machine, Node, Program

from .problems.transform import FOURIER_TRANSFORM
from .sequential import baselines
from .steps.blocks import Array, cut_vector, join_vector
from .steps.formulas import log, message, speedup, work
from .steps.local import butterflies, natural_order, twiddles
from .steps.operations import FFT_POINT


async def fft(node: Node, points: Array, n: int) -> Array:
    """The binary-exchange fast Fourier transform."""
    m = len(points)
    if not m:  # if n < p, only the first n nodes have a point
        return points
    indices = node.rank * m + np.arange(m)
    for d in reversed(range(log(n // m))):
        with node.phase("exchange"):
            theirs = await node.sendrecv(points, node.neighbor(d))
            node.hold("partner's points", theirs.nbytes)
        with node.phase("shared stages"):
            half = m << d
            if node.rank >> d & 1:
                points = (theirs - points) * twiddles(indices % half, half)
            else:
                points = points + theirs
            await node.compute({FFT_POINT: m})
    with node.phase("local stages"):
        return await butterflies(node, points)


def formula(machine: Machine, n: int, p: int) -> float | None:
    """t_p = (n/p) log n + log p (t_s + 2 t_w n/p): a point is two words. At most n nodes work."""
    sequential, p = work(machine, FFT_POINT, n * log(n)), min(n, p)
    return speedup(sequential, sequential / p + log(p) * message(machine, 2 * n / p))


program = Program(
    fft,
    problem=FOURIER_TRANSFORM,
    takes_p="powers of two",
    distribute=cut_vector,
    collect=lambda run: natural_order(join_vector(run)),
    baseline=baselines.fft,
    operations=[FFT_POINT],
    formula=formula,
)
