"""Pickling programs for other processes, which need not have their files."""

import io
import marshal
import pickle
import random
import sys
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle
import numpy as np

from ncube_sim.errors import InputError
from ncube_sim.program.user_modules import forget_modules, import_from, program_folders


def _generator_of(module: Any) -> Any:
    return module.random.__self__


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop the name of the user's file
            return marshal.loads, (marshal.dumps(value),)
        for module in (random, np.random):  # a copy of a global generator would never be seeded
            if value is _generator_of(module):
                return _generator_of, (module,)
        return super().reducer_override(value)


def ship(value: Any, way_out: str = "") -> bytes:
    """`value` as a pickle, with the user's own functions and modules inside it."""
    stream = io.BytesIO()
    pickle.dump((sys.version_info[:2], list(map(str, program_folders()))), stream, 4)
    try:
        _Pickler(stream).dump(value)
    except Exception as error:  # whatever a user's object raises when it is pickled
        raise InputError(
            f"the program cannot be sent to other processes ({error}); create that object inside "
            f"a function{way_out}"
        ) from None
    return stream.getvalue()


def unship(pickled: bytes) -> Any:
    """The value, in another process. Another Python's bytecode would crash that process."""
    stream = io.BytesIO(pickled)
    version, folders = pickle.load(stream)
    if version != sys.version_info[:2]:
        theirs, ours = ("{}.{}".format(*each) for each in (version, sys.version_info))
        raise InputError(
            f"it has Python {ours}, and the program comes from Python {theirs}, whose compiled "
            "code it cannot run; use the same minor version everywhere"
        )
    forget_modules()
    import_from(map(Path, folders))
    return pickle.load(stream)
