"""Scripts whose computing is `work(seconds)`, on the made-up clock of the fixture `cpu`."""

import textwrap

from ncube_sim.scripts.rank import current

HEAD = "import sys; from json import work; from mpi4py import MPI; comm = MPI.COMM_WORLD; "
FREE_MESSAGES = "--set machine.alpha=0 --set machine.t_c=0"


def script(body):
    """Its own first line is line 2."""
    return HEAD + "rank, p = comm.rank, comm.size\n" + textwrap.dedent(body).lstrip("\n")


def cold(factor):
    """A `slowness` for a computer on which a rank is slower among the others than alone."""
    return lambda seconds: 1 if current().core.run.is_alone else factor
