"""Times predicted from a ping-pong, against those measured on two real ranks of this computer.

python benchmarks/real_mpi.py      # needs the mpi extra and mpich
"""

import json
import os
import statistics
import sys
import tempfile
from pathlib import Path

from common import COMMAND, measure

from ncube_sim.inputs.values import format_time

MPIEXEC = [Path(sys.executable).with_name("mpiexec"), "-launcher", "fork", "-hosts", "127.0.0.1"]
MPIEXEC += ["-iface", "lo", "-n", 2]
EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
RUNS = (
    "ping_pong.py --set trips=2000 --set size=8",
    "ping_pong.py --set trips=500 --set size=100000",
    "matrix_multiply.py -n 512",
    "balanced -n 4096",
    "tarjan-vishkin -n 2048",
    "cgm-blocks -n 50000 --generator sparse",
)


def ncube_sim(folder: str, *words: object, real: bool) -> dict:
    command = (
        [*MPIEXEC, *COMMAND, *words, "--backend", "mpi"] if real else [*COMMAND, *words, "-p", 2]
    )
    return json.loads(measure([*command, "--json"], folder).output)


if __name__ == "__main__":
    os.environ |= {"UCX_TLS": "self,sm", "FI_PROVIDER": "shm"}
    with tempfile.TemporaryDirectory() as scratch:
        link = ncube_sim(scratch, "calibrate", "--out", "here.yaml", real=True)
        print(f"α = {format_time(link['alpha'])}, t_c = {format_time(link['t_c'])}")
        for run in RUNS:
            name, *flags = run.split()
            words = [
                "run",
                EXAMPLES / name if name.endswith(".py") else name,
                *flags,
                "--machine",
                "here.yaml",
            ]
            predicted = ncube_sim(scratch, *words, real=False)["time_s"]
            measured = statistics.median(
                ncube_sim(scratch, *words, real=True)["time_s"] for _ in range(3)
            )
            times = f"{format_time(predicted)} | {format_time(measured)}"
            print(f"| `{run}` | {times} | {measured / predicted:.2g} |")
