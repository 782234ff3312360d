"""The names of mpi4py that exist here, so that a script can test for them, but cannot be used."""

import sys
from typing import Any

from ncube_sim.scripts.mpi.communicators import Comm, Intercomm, Intracomm
from ncube_sim.scripts.mpi.groups import Group
from ncube_sim.scripts.mpi.handles import Handle, refused
from ncube_sim.scripts.mpi.messages.requests import Grequest, Prequest
from ncube_sim.scripts.rank import current


class Session(Handle):
    """None can be made."""


SESSION_NULL = Session._of(None, "SESSION_NULL")

# For each thing that is not simulated, its calls by class; None stands for the module.
_REFUSED: dict[str, dict[type | None, str]] = {
    "new processes": {Intracomm: "Spawn Spawn_multiple"},
    "an intercommunicator": {
        None: "Open_port Close_port Publish_name Unpublish_name Lookup_name",
        Comm: "Join",
        Intracomm: "Create_intercomm Accept Connect",
        Intercomm: "Create_from_groups Get_remote_group Get_remote_size Merge remote_group "
        "remote_size",
    },
    "MPI sessions": {
        None: "Get_hw_resource_info",
        Group: "Create_from_session_pset",
        Intracomm: "Create_from_group",
        Session: "Init Finalize Get_num_psets Get_nth_pset Get_info Get_pset_info Create_group "
        "Attach_buffer Detach_buffer Flush_buffer Iflush_buffer Create_errhandler Get_errhandler "
        "Set_errhandler Call_errhandler",
    },
    "faults": {Comm: "Revoke Get_failed Ack_failed Agree Iagree Shrink Ishrink"},
    "partitioned messages": {
        Comm: "Psend_init Precv_init",
        Prequest: "Pready Pready_range Pready_list Parrived",
    },
    "MPI calls from several threads": {Grequest: "Start Complete complete"},
    "a real MPI library": {
        None: "Register_datarep Get_abi_version Get_abi_info Get_abi_fortran_info"
    },
}


def needs_real_mpi(who: str, sign: str) -> str:
    """The cause and the way out, for a library that calls MPI from compiled code."""
    return (
        f"{who} needs a real MPI library ({sign}), and only calls through mpi4py are simulated; "
        "do that part with mpi4py's own calls or on one rank without MPI, or use a real mpiexec"
    )


def _for_compiled_code(name: str) -> Any:
    """These functions hand MPI's objects to compiled code."""

    def refuse(*_: Any) -> None:
        package = sys._getframe(1).f_globals.get("__name__", "").partition(".")[0]
        cause = needs_real_mpi(package.replace("__main__", "the script"), f"it calls MPI.{name}")
        current().reporter.not_simulated(cause)
        raise NotImplementedError(cause)

    return refuse


FUNCTIONS = {name: _for_compiled_code(name) for name in ("_addressof", "_handleof", "_sizeof")}
for _what, _owners in _REFUSED.items():
    for _owner, _names in _owners.items():
        for _name in _names.split():
            if _owner is None:
                FUNCTIONS[_name] = refused(f"MPI.{_name}", _what)
            else:
                setattr(_owner, _name, refused(_name, _what))
