"""`mpi4py.rc`. It is one object, but each rank has its own values."""

import os
from typing import Any

from ncube_sim.scripts.mpi.context import pickle
from ncube_sim.scripts.rank import current
from ncube_sim.scripts.state import Settings

_WORDS = dict.fromkeys(("true", "yes", "on", "y", "1"), True)
_WORDS |= dict.fromkeys(("false", "no", "off", "n", "0"), False)


class CurrentSettings:
    """It stands for the `Settings` of the rank that is running."""

    def __call__(self, **options: Any) -> None:
        for name, value in options.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> Any:
        if name not in Settings.__annotations__:
            raise AttributeError(name)
        return getattr(current().mpi.settings, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in Settings.__annotations__:
            raise TypeError(f"object has no attribute {name!r}")
        setattr(current().mpi.settings, name, value)


rc = CurrentSettings()


def apply_variables(settings: Settings) -> None:
    """mpi4py reads the `MPI4PY_*` variables of the environment when `MPI` is first imported."""
    for name in Settings.__annotations__:
        if (text := os.environ.get(f"MPI4PY_RC_{name.upper()}")) is not None:
            is_size = name == "irecv_bufsz" and text.isdecimal()
            setattr(
                settings, name, int(text) if is_size else _WORDS.get(text.lower(), text.lower())
            )
    for name in ("PROTOCOL", "THRESHOLD"):
        if text := os.environ.get(f"MPI4PY_PICKLE_{name}"):
            setattr(pickle, name, int(text))
