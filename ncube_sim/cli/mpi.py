"""Commands under `mpiexec`: rank 0 leads, the others serve, and any failure ends them all."""

import sys
import time
from collections.abc import Callable
from contextlib import nullcontext, redirect_stdout

from ncube_sim.backends.mpi.transport import world
from ncube_sim.cli import terminal
from ncube_sim.errors import InputError, ProgramError
from ncube_sim.runner import mpi_run


def on_ranks(lead: Callable[[], None], json: bool) -> None:
    """Call `lead` on rank 0. With `json`, what the other ranks print goes to standard error."""
    comm = world()
    try:
        if comm.rank == 0:
            lead()
            mpi_run.dismiss()
        else:
            with redirect_stdout(sys.stderr) if json else nullcontext():
                mpi_run.serve()
    except BaseException as error:
        if comm.size == 1:
            raise
        known = isinstance(error, InputError | ProgramError)
        terminal.fail(error if known else RuntimeError(f"rank {comm.rank}: {error!r}"))
        sys.stdout.flush()
        time.sleep(0.2)  # for mpiexec to pass the message on before it kills everything
        comm.Abort(2 if isinstance(error, InputError) else 1)
