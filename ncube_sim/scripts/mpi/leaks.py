"""Noting, in a run of `check`, the handles that a script makes and never frees."""

import inspect
import sys
from collections import Counter
from collections.abc import Callable
from functools import wraps
from typing import Any

from ncube_sim.errors import plural
from ncube_sim.node.mistakes import NEVER_FREED
from ncube_sim.scripts.mpi.communicators import Cartcomm, Comm, Intracomm
from ncube_sim.scripts.mpi.data.datatypes import Datatype
from ncube_sim.scripts.mpi.data.ops import Op
from ncube_sim.scripts.mpi.files.file import File
from ncube_sim.scripts.mpi.groups import Group
from ncube_sim.scripts.mpi.windows.win import Win
from ncube_sim.scripts.rank import Rank, running
from ncube_sim.source.source_lines import is_users

_TYPES = (
    "contiguous vector hvector indexed hindexed indexed_block hindexed_block subarray darray "
    "struct resized"
)
_CONSTRUCTORS: list[tuple[type, str, str]] = [  # the class, what it makes, and with which methods
    (Comm, "communicator", "Dup Clone Split Split_type Create Create_group"),
    (Intracomm, "communicator", "Create_cart Create_graph Create_dist_graph"),
    (Intracomm, "communicator", "Create_dist_graph_adjacent"),
    (Cartcomm, "communicator", "Sub"),
    (Comm, "persistent request", "Send_init Ssend_init Bsend_init Recv_init"),
    (Group, "group", "Dup Union Intersection Difference Incl Excl Range_incl Range_excl"),
    (Datatype, "datatype", " ".join(["Dup", *(f"Create_{name}" for name in _TYPES.split())])),
    (Op, "op", "Create"),
    (Win, "window", "Create Allocate Allocate_shared Create_dynamic"),
    (File, "file", "Open"),
]


def watch_constructors() -> None:
    """Make each constructor remember the handles that it gives to the script's own code."""
    for owner, what, names in _CONSTRUCTORS:
        for name in names.split():
            method = inspect.getattr_static(owner, name)
            if isinstance(method, classmethod):
                setattr(owner, name, classmethod(_remembering(method.__func__, what)))
            else:
                setattr(owner, name, _remembering(method, what))


def _remembering(constructor: Callable[..., Any], what: str) -> Callable[..., Any]:
    @wraps(constructor)
    def construct(*arguments: Any, **named: Any) -> Any:
        made, rank = constructor(*arguments, **named), running()
        if rank is not None and rank.reporter.is_checking and is_users(sys._getframe(1).f_code):
            rank.mpi.made_handles.append((made, what, rank.line()))
        return made

    return construct


def note_handles(rank: Rank) -> None:
    """At the script's end, make a note for each line whose handles are still there."""
    left = Counter((what, line) for made, what, line in rank.mpi.made_handles if made)
    for (what, line), count in left.items():
        rank.reporter.report(
            NEVER_FREED, f"makes {plural(count, what)} here that it never frees or closes", line
        )
