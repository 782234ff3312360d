"""The modules that stand in for mpi4py during a run."""

import concurrent.futures as standard
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ncube_sim.node.mistakes import Mistake
from ncube_sim.scripts.mpi import (
    attached,
    communicators,
    constants,
    context,
    environment,
    groups,
    info,
    leaks,
    refusals,
)
from ncube_sim.scripts.mpi.collectives import topologies
from ncube_sim.scripts.mpi.data import datatypes, memory, ops
from ncube_sim.scripts.mpi.files import file
from ncube_sim.scripts.mpi.futures import executors, tasks
from ncube_sim.scripts.mpi.handles import PREDEFINED
from ncube_sim.scripts.mpi.messages import point_to_point, requests, status
from ncube_sim.scripts.mpi.settings import rc
from ncube_sim.scripts.mpi.util import dtlib, pkl5, pool, sync
from ncube_sim.scripts.mpi.windows import win
from ncube_sim.scripts.rank import SharedModule

MPI4PY_VERSION = "4.1.2"  # the one whose interface this follows

_IN_FUTURES = {
    tasks: "Future as_completed collect compose wait",
    executors: "MPICommExecutor MPIPoolExecutor ProcessPoolExecutor ThreadPoolExecutor "
    "get_comm_workers",
}
_HOMES = {
    attached: "Errhandler",
    file: "File",
    memory: "buffer",
    refusals: "Session",
    win: "Win",
    communicators: "Comm Intracomm Intercomm Topocomm Cartcomm Graphcomm Distgraphcomm",
    context: "Pickle pickle",
    datatypes: "Datatype",
    groups: "Group",
    info: "Info",
    ops: "Op",
    point_to_point: "Message",
    requests: "Request Prequest Grequest",
    status: "Status",
    topologies: "Compute_dims",
}
_EXPORTED = {name: getattr(home, name) for home, names in _HOMES.items() for name in names.split()}

for _value in _EXPORTED.values():
    if isinstance(_value, type):
        _value.__module__ = "mpi4py.MPI"  # a script that prints an object or a type sees this name
leaks.watch_constructors()


def _names() -> dict[str, Any]:
    names: dict[str, Any] = {**PREDEFINED, **refusals.FUNCTIONS, **_EXPORTED}
    for home in (constants, environment):
        for name, value in vars(home).items():
            if (
                name[0].isupper()
                and not isinstance(value, Mistake)
                and (name.isupper() or getattr(value, "__module__", "") == home.__name__)
            ):
                names[name] = value
    names["_typedict"] = {code: datatypes.Datatype.fromcode(code) for code in "?bBhHiIlLqQefdgFDG"}
    return names | {"memory": memory.buffer, "get_vendor": environment.get_vendor}


def _module(name: str, names: dict[str, Any], package: bool = False) -> ModuleType:
    module = SharedModule(name)
    vars(module).update(names, __spec__=ModuleSpec(name, None, is_package=package))
    if package:
        module.__path__ = []
    return module


def stand_in_modules() -> dict[str, ModuleType]:
    """Fresh ones, by name."""
    converters = {name: getattr(dtlib, name) for name in ("from_numpy_dtype", "to_numpy_dtype")}
    large = {name: each for name, each in vars(pkl5).items() if not name.startswith("__")}
    pools = {name: getattr(standard, name) for name in standard.__all__ if "Pool" not in name}
    pools |= {name: getattr(home, name) for home, at in _IN_FUTURES.items() for name in at.split()}
    about = {"__version__": MPI4PY_VERSION, "rc": rc, "get_config": dict}
    about["__all__"] = ["MPI"]
    modules = [
        _module("mpi4py", about, package=True),
        _module("mpi4py.MPI", _names()),
        _module("mpi4py.futures", pools),
        _module("mpi4py.util", {}, package=True),
        _module("mpi4py.util.dtlib", converters),
        _module("mpi4py.util.pkl5", large),
        _module("mpi4py.util.pool", {name: getattr(pool, name) for name in pool.__all__}),
        _module("mpi4py.util.sync", {name: getattr(sync, name) for name in sync.__all__}),
    ]
    found: dict[str, Any] = {module.__name__: module for module in modules}
    for name, module in found.items():
        if parent := name.rpartition(".")[0]:
            setattr(found[parent], name.rpartition(".")[2], module)
    found["mpi4py.rc"] = rc
    return found
