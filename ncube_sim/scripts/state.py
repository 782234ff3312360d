"""What a script's ranks remember: the state of the whole job, and each rank's Python and MPI."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

from ncube_sim.errors import ProgramError
from ncube_sim.node.members import Members
from ncube_sim.process.process import Processes
from ncube_sim.process.system.environment import Environment
from ncube_sim.process.system.heap import Heap
from ncube_sim.source.source_lines import Line


@dataclass
class Job:
    """What the launcher and the computer know, for all ranks together."""

    running: ClassVar[list["Job"]] = []  # that of the present run, if there is one

    processes: Processes
    last_line: Line  # that of the script
    heap: Heap = field(default_factory=Heap)
    refusal: ProgramError | None = None  # an error that another thread has caused
    wake_up: Callable[[], None] = lambda: None  # ends any wait for such a thread
    ended: set[int] = field(default_factory=set)  # the ranks whose script has ended
    finalizing: Members | None = None  # the ranks that were running at the first `Finalize`
    # These two are for calls that some ranks of a communicator have made, and others not yet.
    shared_memory: dict[tuple[str, int], Any] = field(default_factory=dict)
    graph_edges: dict[tuple[str, int], dict[int, Any]] = field(default_factory=dict)


@dataclass
class PythonState:
    """What a rank's own Python process would know."""

    environment: Environment | None = None  # made when it is first needed
    at_exit: list[tuple[partial[Any], Line | None]] = field(default_factory=list)
    registered_at: Line | None = None  # the user's line that has led to the one now being called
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
    freed_receives: list[Callable[[], bool]] = field(default_factory=list)  # each tries to end one
    never_started: dict[Any, Line] = field(default_factory=dict)  # with the line that waits for it
    attached_buffers: dict[Any, tuple[Any, float]] = field(default_factory=dict)  # with their sizes
    user_ops: list[Any] = field(default_factory=list)
    error_codes: dict[int, tuple[int, str]] = field(default_factory=dict)
    keyvals: list[tuple[Any, Any]] = field(default_factory=list)
    attributes: dict[Any, dict[int, Any]] = field(default_factory=dict)  # by a handle's target
    errhandlers: dict[Any, Any] = field(default_factory=dict)  # likewise
    made_handles: list[tuple[Any, str, Line]] = field(default_factory=list)  # only for `check`
    follower: Any = None  # while `check` follows its uses of shared windows
    pool: Any = None  # on the root of `-m mpi4py.futures`
    workers: Any = None  # on a worker of a pool: the communicator of all its workers
