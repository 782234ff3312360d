"""What a script's ranks remember: the state of the whole job, and each rank's Python and MPI."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ncube_sim.node.members import Members
from ncube_sim.process.process import Processes
from ncube_sim.process.system.environment import Environment
from ncube_sim.process.system.heap import Heap
from ncube_sim.source.source_lines import Line


@dataclass
class Job:
    """What the launcher and the computer know, for all ranks together."""

    processes: Processes
    last_line: Line  # that of the script
    heap: Heap = field(default_factory=Heap)
    ended: set[int] = field(default_factory=set)  # the ranks whose script has ended
    finalizing: Members | None = None  # the ranks that were running at the first `Finalize`
    # These two are for calls that some ranks of a communicator have made, and others not yet.
    shared_memory: dict[tuple[str, int], Any] = field(default_factory=dict)
    graph_edges: dict[tuple[str, int], dict[int, Any]] = field(default_factory=dict)


@dataclass
class PythonState:
    """What a rank's own Python process would know."""

    environment: Environment | None = None  # made when it is first needed
    at_exit: list[Callable[[], Any]] = field(default_factory=list)
    is_importing: bool = False  # is it inside the import of a library?
    seeds_taken: int = 0  # by generators that were given none
    clock_reads: int = 0  # since its last call that could take time


@dataclass
class Settings:
    """The values of `mpi4py.rc`. Only `initialize`, `finalize` and `irecv_bufsz` have an effect."""

    initialize: bool = True
    finalize: bool | None = None
    threads: bool = True
    thread_level: str = "multiple"
    fast_reduce: bool = True
    recv_mprobe: bool = True
    errors: str = "exception"
    irecv_bufsz: int = 32768  # the bytes that `irecv` takes without a buffer


@dataclass
class MpiState:
    """What a rank's own MPI library would know. The modules in `mpi/` say what each thing is."""

    settings: Settings = field(default_factory=Settings)
    is_initialized: bool | None = None  # None until `MPI` is imported
    is_finalized: bool = False
    finalizes_at_end: bool = True
    init_line: Line | None = None  # if the script itself has called `Init`
    outside_mpi: str = ""  # "before MPI.Init" or "after MPI.Finalize", while that is so
    predefined: dict[Any, Any] = field(default_factory=dict)  # contexts of COMM_WORLD and COMM_SELF
    tasks: list[Any] = field(default_factory=list)  # the non-blocking collectives under way
    attached_buffers: dict[Any, tuple[Any, float]] = field(default_factory=dict)  # with their sizes
    user_ops: list[Any] = field(default_factory=list)
    error_codes: dict[int, tuple[int, str]] = field(default_factory=dict)
    keyvals: list[tuple[Any, Any]] = field(default_factory=list)
    attributes: dict[Any, dict[int, Any]] = field(default_factory=dict)  # by a handle's target
    errhandlers: dict[Any, Any] = field(default_factory=dict)  # likewise
    made_handles: list[tuple[Any, str, Line]] = field(default_factory=list)  # only for `check`
    pool: Any = None  # on the root of `-m mpi4py.futures`
    workers: Any = None  # on a worker of a pool: the communicator of all its workers
