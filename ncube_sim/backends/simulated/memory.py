"""How much of this computer's memory is free, and whether a run's nodes could start in it."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from ncube_sim.backends.runs import ProcessProgram
from ncube_sim.errors import LimitReached
from ncube_sim.inputs.values import format_size
from ncube_sim.source.reachable import unwrapped

RESERVE_BYTES = 2**28
REPORT_BYTES = 700  # for each node, to say where it stopped

_NODE_BYTES, _CHECKED_NODE_BYTES = 1500, 8000  # the least that one takes, alone and under `check`
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# For versions 2 and 1 of Linux's control groups: the folder, the file with the limit, and the
# entry of memory.stat that counts memory in use.
_CGROUP_FILES = {"": ("memory.max", "anon"), "memory": ("memory.limit_in_bytes", "total_rss")}


def free_bytes() -> int:
    """What this process could still take, within `ulimit` and the limit of a container or job."""
    room = [int(psutil.virtual_memory().available), *_room_in_cgroups()]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for resource, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(resource)[0]) != psutil.RLIM_INFINITY:
                room.append(limit - taken)
    return max(0, min(room))


def _room_in_cgroups() -> list[int]:
    room, lines = [], []
    with suppress(OSError):
        lines = _OWN_CGROUPS.read_text("ascii").splitlines()
    for _, controller, own in (line.split(":", 2) for line in lines):
        for group in (Path(own), *Path(own).parents) if controller in _CGROUP_FILES else ():
            folder = _CGROUPS / controller / group.relative_to("/")
            limit_file, in_use = _CGROUP_FILES[controller]
            with suppress(OSError, ValueError, KeyError):  # there is no limit, or it is "max"
                entries = (folder / "memory.stat").read_text("ascii").splitlines()
                stat = dict(map(str.split, entries))
                room.append(int((folder / limit_file).read_text("ascii")) - int(stat[in_use]))
    return room


def check_room(main: Any, p: int, checked: bool) -> None:
    """Refuse p nodes that could not even start `main`. `checked` says that the run is a check's."""
    each = REPORT_BYTES + (_CHECKED_NODE_BYTES if checked else _NODE_BYTES)
    each += main.rank_bytes if isinstance(main := unwrapped(main), ProcessProgram) else 0
    if p * each > RESERVE_BYTES and p * each > (free := free_bytes()):
        error = LimitReached(
            f"p = {p:,} needs over {format_size(p * each)} of this computer's memory, and "
            f"{format_size(free)} is free; use a smaller p, at most {free // each:,}"
        )
        error.status = 2
        raise error
