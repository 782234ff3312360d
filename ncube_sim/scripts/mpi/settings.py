"""`mpi4py.rc`. It is one object, but each rank has its own values."""

from typing import Any

from ncube_sim.scripts.rank import current

_DEFAULTS: dict[str, Any] = {
    **dict.fromkeys(("initialize", "threads", "fast_reduce", "recv_mprobe"), True),
    "thread_level": "multiple",
    "finalize": None,
    "errors": "exception",
    "irecv_bufsz": 32768,  # the bytes that `irecv` takes without a buffer
}


class Settings:
    """Only `initialize`, `finalize` and `irecv_bufsz` have an effect."""

    def __call__(self, **options: Any) -> None:
        for name, value in options.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> Any:
        if name not in _DEFAULTS:
            raise AttributeError(name)
        return current().state.get("rc", _DEFAULTS)[name]

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in _DEFAULTS:
            raise TypeError(f"object has no attribute {name!r}")
        current().state.setdefault("rc", dict(_DEFAULTS))[name] = value


rc = Settings()
