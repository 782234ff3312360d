"""Prefix sums."""

import numpy as np
from numpy.typing import ArrayLike

from .kernels import Array
from .operations import ACCESS
from .rounds import CGM, combiner


async def prefix_sums(cgm: CGM, values: ArrayLike, op: str = "sum") -> Array:
    """Combine each value with all earlier ones, on this node and on the lower ranks.

    `op` is "sum", "min" or "max", and is applied to each column separately. A node may have any
    number of values. This takes one round.

    Args:
        cgm: This node's `CGM`.
        values: This node's numbers or rows.
        op: "sum", "min" or "max".

    Returns:
        An array like `values`.
    """
    combine, values = combiner(op), np.asarray(values)
    sums: Array = combine.accumulate(values, 0, np.int32 if values.dtype == bool else values.dtype)

    def join(left: Array, right: Array) -> Array:  # each holds one row, or none
        return combine(left, right) if len(left) and len(right) else left if len(left) else right

    cgm.node.hold("cgm sums", sums.nbytes)
    await cgm.node.compute({ACCESS: values.size})
    before, _ = await cgm._scan(sums[-1:], join, lambda last: last.nbytes, f"prefix sums ({op})")
    if before is not None and len(before):
        combine(before, sums, out=sums)
        await cgm.node.compute({ACCESS: values.size})
    cgm.node.hold("cgm sums", 0)
    return sums
