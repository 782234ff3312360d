"""`mpi4py.rc`, which all ranks share."""

from typing import Any


class Settings:
    """Only `initialize` and `irecv_bufsz` have an effect."""

    initialize = threads = fast_reduce = recv_mprobe = True
    thread_level, finalize, errors = "multiple", None, "exception"
    irecv_bufsz = 32768  # the bytes that `irecv` takes without a buffer

    def __call__(self, **options: Any) -> None:
        for name, value in options.items():
            setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        if not hasattr(self, name):
            raise TypeError(f"object has no attribute {name!r}")
        super().__setattr__(name, value)


rc = Settings()
