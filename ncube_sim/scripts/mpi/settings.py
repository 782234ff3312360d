"""`mpi4py.rc`. It is one object, but each rank has its own values."""

from typing import Any

from ncube_sim.scripts.rank import current
from ncube_sim.scripts.state import Settings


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
