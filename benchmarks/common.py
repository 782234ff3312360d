"""What the benchmarks share: measuring a child process, and printing a figure beside its target."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

COMMAND = [sys.executable, "-m", "ncube_sim"]


class Usage(NamedTuple):
    """Of a finished process. `mib` is the peak resident size of it or of its largest child."""

    wall: float
    cpu: float
    mib: float
    output: str


def measure(command: Sequence[object], cwd: str | None = None) -> Usage:
    """Run a command to its end; it must succeed."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err, cwd=cwd)
        _, status, usage = os.wait4(child.pid, 0)
        wall, child.returncode = time.perf_counter() - start, status
        out.seek(0)
        err.seek(0)
        if status:
            raise SystemExit(f"{' '.join(map(str, command))} failed:\n{err.read()}")
        scale = 2**20 if sys.platform == "darwin" else 2**10
        return Usage(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / scale, out.read())


def python(code: str) -> Usage:
    """Run some Python in a fresh process."""
    return measure([sys.executable, "-c", code])


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of a few calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def report(
    what: str,
    value: float,
    unit: str = "",
    *,
    most: float | None = None,
    least: float | None = None,
) -> None:
    """Print a figure, and whether it meets its target."""
    target = ""
    if most is not None:
        target = f"at most {most:g}: {'met' if value <= most else 'MISSED'}"
    if least is not None:
        target = f"at least {least:g}: {'met' if value >= least else 'MISSED'}"
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"{what:<66}{shown:>10} {unit:<6}{target}", flush=True)
