"""Pickling programs for other processes, which need not have their files."""

import io
import marshal
from types import CodeType
from typing import Any

import cloudpickle

from ncube_sim.errors import InputError


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        """cloudpickle drops the file name of code, and an error must still name the user's file."""
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def ship(value: Any, way_out: str = "") -> bytes:
    """`value` as a pickle, with the user's own functions and modules inside it."""
    stream = io.BytesIO()
    try:
        _Pickler(stream).dump(value)
    except Exception as error:  # whatever a user's object raises when it is pickled
        raise InputError(
            f"the program cannot be sent to other processes ({error}); create that object inside "
            f"a function{way_out}"
        ) from None
    return stream.getvalue()
