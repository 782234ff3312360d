"""The modules that stand in for mpi4py during a run."""

from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ncube_sim.scripts.mpi import communicators, constants, context, environment, groups, info
from ncube_sim.scripts.mpi.collectives import topologies
from ncube_sim.scripts.mpi.data import datatypes, ops
from ncube_sim.scripts.mpi.handles import PREDEFINED, refused
from ncube_sim.scripts.mpi.messages import point_to_point, requests, status

MPI4PY_VERSION = "4.1.2"  # the one whose interface this follows

_REFUSED = {
    "Win": "one-sided communication",
    "File": "MPI's own input and output",
    "Session": "MPI sessions",
    **dict.fromkeys(("Open_port", "Publish_name", "Lookup_name"), "an intercommunicator"),
    **dict.fromkeys(("_addressof", "_handleof", "_sizeof"), "a real MPI's handles"),
}
_EXPORTED = {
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


def _name_classes() -> None:
    """A script that prints an object or a type sees mpi4py's name for it."""
    for home, names in _EXPORTED.items():
        for value in (getattr(home, name) for name in names.split()):
            if isinstance(value, type):
                value.__module__ = "mpi4py.MPI"


_name_classes()


class _Refusing(type):
    """A class that can be named in an annotation, but whose every use ends the run."""

    def __getattr__(cls, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return refused(f"MPI.{cls.__name__}.{name}", _REFUSED[cls.__name__])

    def __call__(cls, *_: Any, **__: Any) -> None:
        refused(f"MPI.{cls.__name__}", _REFUSED[cls.__name__])()


def _names() -> dict[str, Any]:
    names: dict[str, Any] = {**PREDEFINED, "INFO_ENV": info.Info()}
    names |= {name: getattr(home, name) for home, own in _EXPORTED.items() for name in own.split()}
    names |= {name: _Refusing(name, (), {}) for name in _REFUSED}
    for home in (constants, environment):
        for name, value in vars(home).items():
            if name[0] != "_" and (
                name.isupper() or getattr(value, "__module__", "") == home.__name__
            ):
                names[name] = value
    modes = ("RDONLY", "WRONLY", "RDWR", "CREATE", "APPEND", "EXCL", "NOCHECK", "NOPRECEDE")
    names |= {f"MODE_{name}": 1 << bit for bit, name in enumerate(modes)}  # used with refused calls
    names["_typedict"] = {code: datatypes.Datatype.fromcode(code) for code in "?bBhHiIlLqQefdgFDG"}
    return names | {"WIN_NULL": None, "FILE_NULL": None, "memory": memoryview, "buffer": memoryview}


def _module(name: str, names: dict[str, Any], package: bool = False) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(names, __spec__=ModuleSpec(name, None, is_package=package))
    if package:
        module.__path__ = []
    return module


def stand_in_modules() -> dict[str, ModuleType]:
    """Fresh ones, by name."""
    vars(environment.rc).clear()
    vars(context.pickle).update(vars(context.Pickle()))
    converters = {name: getattr(datatypes, name) for name in ("from_numpy_dtype", "to_numpy_dtype")}
    large = {
        "Comm": communicators.Comm,
        "Intracomm": communicators.Intracomm,
        "Message": point_to_point.Message,
        "Request": requests.Request,
        "Status": status.Status,
    }
    about = {"__version__": MPI4PY_VERSION, "rc": environment.rc, "get_config": dict}
    about["__all__"] = ["MPI"]
    modules = [
        _module("mpi4py", about, package=True),
        _module("mpi4py.MPI", _names()),
        _module("mpi4py.util", {}, package=True),
        _module("mpi4py.util.dtlib", converters),
        _module("mpi4py.util.pkl5", large),
    ]
    found: dict[str, Any] = {module.__name__: module for module in modules}
    for name, module in found.items():
        if parent := name.rpartition(".")[0]:
            setattr(found[parent], name.rpartition(".")[2], module)
    found["mpi4py.rc"] = environment.rc
    return found
