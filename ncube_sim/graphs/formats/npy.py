"""NumPy's .npy files."""

import io
import math
import warnings

import numpy as np
from numpy.lib.format import read_array_header_1_0, read_array_header_2_0, read_magic

from ncube_sim.errors import InputError
from ncube_sim.graphs.convert import from_array
from ncube_sim.graphs.graph import Graph, check_size
from ncube_sim.graphs.parsing.source import Source

MAGIC = b"\x93NUMPY"


def read(source: Source) -> Graph:
    """NumPy: a square adjacency matrix, or two columns of edges."""
    stream = io.BytesIO(source.data)
    try:
        is_first = read_magic(stream) == (1, 0)
        header = read_array_header_1_0 if is_first else read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, fortran, dtype = header(stream)
    except Exception as error:  # NumPy's parser raises many kinds on a damaged header
        raise InputError(f"this is not a whole .npy file: {error}") from None
    if dtype.kind not in "biufcUS" or not dtype.itemsize or min(shape, default=0) < 0:
        raise InputError(f"the array holds {dtype} in the shape {shape}; save a matrix of numbers")
    square = len(shape) == 2 and shape[0] == shape[1]
    check_size(shape[0] * square if shape else 0, max(shape, default=0) // 2)
    promised, found = math.prod(shape) * dtype.itemsize, len(source.data) - stream.tell()
    if found != promised:
        state = "is cut short" if found < promised else "holds more than one array"
        raise InputError(f"the file {state}: its header promises {promised:,} bytes, not {found:,}")
    array = np.frombuffer(source.data, dtype, offset=stream.tell())
    array = array.reshape(shape, order="F" if fortran else "C")
    return from_array(array)
