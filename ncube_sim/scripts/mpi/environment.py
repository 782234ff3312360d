"""The functions of `mpi4py.MPI` that belong to no object."""

import platform
from typing import Any

from ncube_sim import version
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.data.memory import address_of, memory_of
from ncube_sim.scripts.rank import call, current, running


def Wtime() -> float:
    return current().read_clock()


def Wtick() -> float:
    return 1e-12


def Get_processor_name() -> str:
    return platform.node()


def Get_version() -> tuple[int, int]:
    return c.VERSION, c.SUBVERSION


def Get_library_version() -> str:
    return f"ncube-sim {version.VERSION}"


def get_vendor() -> tuple[str, tuple[int, ...]]:
    return "ncube-sim", tuple(map(int, version.VERSION.split(".")[:3]))


def Init() -> None:
    current().state["initialized"] = True


def Init_thread(required: int = c.THREAD_MULTIPLE) -> int:
    Init()
    return Query_thread()


@call
def Finalize() -> None:
    current().state["finalized"] = True


def Is_initialized() -> bool:
    return bool(current().state.get("initialized", rc.initialize))


def Is_finalized() -> bool:
    return "finalized" in current().state


def Query_thread() -> int:
    return c.THREAD_FUNNELED


def Is_thread_main() -> bool:
    return running() is not None


def Alloc_mem(size: int, info: Any = None) -> bytearray:
    return bytearray(size)


def Free_mem(mem: Any) -> None:
    """Python frees it."""


def Attach_buffer(buf: Any) -> None:
    current().state["attached"] = buf, len(memory_of(buf, True).bytes)


def Detach_buffer() -> Any:
    return current().state.pop("attached", [None])[0]


def Get_address(location: Any) -> int:
    return 0 if location is c.BOTTOM else address_of(memory_of(location).bytes)


def Aint_add(base: int, disp: int) -> int:
    return base + disp


def Aint_diff(addr1: int, addr2: int) -> int:
    return addr1 - addr2


def Pcontrol(level: int) -> None:
    """There is no profiler to control."""


class Settings:
    """`mpi4py.rc`. Only `initialize` has an effect."""

    initialize = threads = True
    thread_level, finalize = "multiple", None

    def __call__(self, **options: Any) -> None:
        vars(self).update(options)


rc = Settings()
