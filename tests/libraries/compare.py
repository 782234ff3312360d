"""Run each program in `programs/` on MPICH and here, and compare the lines that begin with "=".

Each must also get through `check` without a fault, and print the same with steady times.
`make libraries` installs what they need.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

RANKS = "3"
BIN = Path(sys.executable).parent
REAL = [BIN / "mpiexec", "-launcher", "fork", "-hosts", "127.0.0.1", "-iface", "lo"]
ENVIRONMENT = os.environ | {"UCX_TLS": "self,sm", "FI_PROVIDER": "shm"}
ENVIRONMENT.pop("PYTHONUNBUFFERED", None)  # which would mix the ranks' lines


def outcome(*command):
    with tempfile.TemporaryDirectory() as folder:
        how = {"cwd": folder, "env": ENVIRONMENT, "text": True, "timeout": 600}
        return subprocess.run(command, capture_output=True, check=False, **how)


def results(ran):
    return sorted(line for line in ran.stdout.splitlines() if re.match(r"= \S", line))


def problem_of(program):
    real = outcome(*REAL, "-n", RANKS, sys.executable, "-m", "mpi4py", program)
    if not results(real):  # its status may be 9, since schwimmbad sends to ranks that have ended
        return f"fails on MPICH:\n{real.stdout}{real.stderr}"
    here = outcome(BIN / "ncube-sim", "mpiexec", "-n", RANKS, program)
    if here.returncode or results(here) != results(real):
        return f"prints {results(here)}, and MPICH {results(real)}\n{here.stderr}"
    checked = outcome(BIN / "ncube-sim", "check", program, "-p", RANKS, "--orders", "5")
    if checked.returncode:
        return f"does not pass the check:\n{checked.stdout}{checked.stderr}"
    ran = outcome(BIN / "ncube-sim", "run", program, "-p", RANKS, "--no-reference")
    if ran.returncode or results(ran) != results(real):
        return f"fails with steady times:\n{ran.stdout}{ran.stderr}"
    return None


failures = 0
for each in sorted(Path(__file__).absolute().with_name("programs").glob("*.py")):
    if each.stem in sys.argv[1:] or not sys.argv[1:]:
        problem = problem_of(each)
        print(f"{each.stem:<24}{problem or 'agrees with MPICH'}", flush=True)
        failures += problem is not None
sys.exit(bool(failures))
