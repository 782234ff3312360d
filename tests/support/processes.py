"""Real processes for tests. Each gets a process group of its own, which is ended by its id."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

COMMAND = [sys.executable, "-m", "ncube_sim"]
MPIEXEC = shutil.which("mpiexec", path=os.path.dirname(sys.executable))


@contextmanager
def started(arguments, **how):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = subprocess.Popen(list(map(str, arguments)), start_new_session=True, **pipes | how)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def finished(arguments, **how):
    with started(arguments, **how) as process:
        out, err = process.communicate(timeout=300)
        return subprocess.CompletedProcess(arguments, process.returncode, out, err)


def under_mpiexec(ranks, *command):
    """Real MPICH, on this machine's loopback only."""
    environment = {**os.environ, "UCX_TLS": "self,sm", "FI_PROVIDER": "shm"}
    loopback = ["-launcher", "fork", "-hosts", "127.0.0.1", "-iface", "lo"]
    return finished([MPIEXEC, *loopback, "-n", ranks, *command], env=environment)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
