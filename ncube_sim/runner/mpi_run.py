"""A run on real MPI processes. Rank 0 prepares and checks it; the other ranks only run nodes."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ncube_sim.backends.mpi.rank import run_rank
from ncube_sim.backends.mpi.transport import Transport, world
from ncube_sim.backends.runs import Controls, Main, Run
from ncube_sim.errors import InputError
from ncube_sim.machine.parameters import Machine
from ncube_sim.program.definition import Program
from ncube_sim.program.node_counts import nearest, objection
from ncube_sim.program.pickling import ship, unship
from ncube_sim.program.scripts import runs_a_script
from ncube_sim.program.user_modules import user_modules
from ncube_sim.runner.execution import solve
from ncube_sim.runner.instances import Instance
from ncube_sim.runner.reference import Reference, reference_for
from ncube_sim.runner.result import Result
from ncube_sim.runner.runner import with_speedup
from ncube_sim.runner.setup import Setup


def execute_real(
    main: Main,
    p: int,
    machine: Machine,
    inputs: Sequence[Any] | None,
    host: Main | None,
    controls: Controls,
) -> Run:
    """As `execute`, from rank 0. Each rank is sent its program and its own share, and no more."""
    comm = world()
    if comm.size == 1 or (p == 1 and host is None):
        from mpi4py import MPI

        comm = MPI.COMM_SELF
    jobs = [(main, p, machine, () if inputs is None else (inputs[r],), controls) for r in range(p)]
    jobs += [(host, p, machine, (), controls)] if host else []
    packed = [ship((user_modules(), job)) for job in jobs[1:]]
    _post(packed)
    run = run_rank(comm.Dup() if packed else comm, *jobs[0])
    assert run is not None
    return run


def serve() -> None:
    """On the other ranks: run whatever rank 0 sends, until it dismisses them."""
    comm = world()
    while (received := Transport(comm).wait(0)) is not None:
        modules, job = unship(received)
        sys.modules.update(modules)  # so that the program's own classes can be in messages
        run_rank(comm.Dup(), *job)


def dismiss() -> None:
    """On rank 0: end `serve` on the others."""
    _post([None] * (world().size - 1))


def _post(packed: Sequence[bytes | None]) -> None:
    """Send one item to each rank from 1 on."""
    transport = Transport(world())
    for rank, received in enumerate(packed, 1):
        transport.post(received, rank)
        transport.flush()


def nodes_of_ranks(program: Program) -> int:
    """The p that the ranks make, with the last one as host if the program has one."""
    ranks, hosts = int(world().size), int(program.host is not None)
    if ranks == hosts:
        raise InputError("this program needs one more rank for its host; try mpiexec -n 2")
    if cause := objection(program.name, program.takes_p, ranks - hosts):
        counts = [p + hosts for p in nearest(program.takes_p, ranks - hosts)]
        host = ", and its host takes one more rank" if hosts else ""
        raise InputError(cause + host + f"; try mpiexec -n {counts[-1]}" if counts else cause)
    return ranks - hosts


def measure_real(setup: Setup, instance: Instance) -> Result:
    """The verified answer and the measured time, with the baseline measured on rank 0.

    An option that is "best" is chosen by simulation. Kernels are compiled or loaded on first use,
    so a built-in program is run twice, and the second run is timed.
    """
    if runs_a_script(setup.program):
        raise InputError("an mpi4py script needs no --backend mpi; start it with mpiexec itself")
    times, reference = 1 + bool(setup.program.operations), Reference()
    with setup.extra_runs() as extra:
        if setup.has_best:
            setup = replace(setup, options=solve(setup, instance, extra.process).options)
        real = replace(setup, backend=execute_real)
        for _ in range(times if setup.program.baseline else 0):
            instance.references.clear()
            reference = reference_for(real, instance, real.all_options, extra) or Reference()
    with extra.whole_input():
        return with_speedup([solve(real, instance) for _ in range(times)][-1], reference)
