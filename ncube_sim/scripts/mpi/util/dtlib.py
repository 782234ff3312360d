"""`mpi4py.util.dtlib`: between NumPy's types and MPI's."""

from typing import Any

import numpy as np

from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.data.datatypes import Datatype, of_dtype


def from_numpy_dtype(dtype: Any) -> Datatype:
    """A new datatype, also for records and subarrays."""
    dtype = np.dtype(dtype)
    if dtype.hasobject:
        raise ValueError("a NumPy type with objects has no MPI datatype")
    if dtype.fields:
        fields = [dtype.fields[name] for name in dtype.names]
        parts = [from_numpy_dtype(field[0]) for field in fields]
        record = Datatype.Create_struct([1] * len(fields), [field[1] for field in fields], parts)
        return record.Create_resized(0, dtype.itemsize)
    if dtype.subdtype:
        item, shape = from_numpy_dtype(dtype.base), dtype.shape
        if len(shape) == 1:
            return item.Create_contiguous(shape[0])
        return item.Create_subarray(shape, shape, [0] * len(shape))
    item = of_dtype(dtype)
    count = dtype.itemsize // item.extent
    return item.Dup() if count == 1 else item.Create_contiguous(count)


def to_numpy_dtype(datatype: Datatype) -> np.dtype[Any]:
    """The NumPy type of the same layout. A type with gaps becomes a record."""
    if not datatype:
        raise ValueError("DATATYPE_NULL has no NumPy type")
    base, name, given = datatype.decode()
    layout: Any = datatype._layout
    if name == "NAMED" and layout.parts:
        return np.dtype([("", each.dtype) for each, _ in layout.parts], align=True)
    if name == "NAMED" or name.startswith("F90"):
        return layout.dtype  # type: ignore[no-any-return]
    if name == "STRUCT":
        pairs = zip(given["datatypes"], given["blocklengths"], strict=True)
        items = [(to_numpy_dtype(each), (n,) if n > 1 else ()) for each, n in pairs]
        return _record(items, given["displacements"], datatype)
    item = to_numpy_dtype(base)
    if name == "DUP":
        return item
    if name == "CONTIGUOUS":
        return np.dtype((item, (given["count"],)))
    if name == "SUBARRAY" and given["sizes"] == given["subsizes"]:
        return np.dtype((item, tuple(given["sizes"][:: 1 if given["order"] == c.ORDER_C else -1])))
    if name == "RESIZED" and not given["lb"]:
        if given["extent"] == item.itemsize:
            return item
        fields = list((item.fields or {"": (item, 0)}).values())
        return _record([each[0] for each in fields], [each[1] for each in fields], datatype)
    if "VECTOR" in name:
        given["displacements"] = [given["stride"] * i for i in range(given["count"])]
    if "displacements" not in given:
        raise ValueError(f"this {name} datatype has no NumPy type")
    places = [at * (1 if name.startswith("H") else base.extent) for at in given["displacements"]]
    lengths = given.get("blocklengths") or [given["blocklength"]] * len(places)
    return _record([(item, (n,)) for n in lengths], places, datatype)


def _record(items: list[Any], places: list[int], datatype: Datatype) -> np.dtype[Any]:
    """It is marked as aligned if it is so."""
    names = [f"f{index}" for index in range(len(items))]
    fields: Any = {"names": names, "formats": items, "offsets": places, "itemsize": datatype.ub}
    try:
        return np.dtype(fields, align=True)  # type: ignore[no-any-return]
    except ValueError:
        return np.dtype(fields)  # type: ignore[no-any-return]
