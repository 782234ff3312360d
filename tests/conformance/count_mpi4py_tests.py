"""Count mpi4py's own tests that pass on two ranks, here and on MPICH. A skip is not a pass.

python count_mpi4py_tests.py FOLDER NOTES_FOLDER [MODULE]...

A module that already has notes in NOTES_FOLDER is not run again.
"""

import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

from processes import COMMAND, finished, under_mpiexec

RUNNER = Path(__file__).with_name("run_mpi4py_tests.py")
TAUGHT = re.compile(
    r"(p2p|cco)_(?!.*(inter|part))|comm$|comm_topo|group|info|attributes|msgspec|datatype|pack$"
    r"|util_|win|rma|file|io"
)
NEEDED = 0.85


def passed(side, module):
    notes = Path(sys.argv[2], f"{side}-{module}")
    arguments = RUNNER, sys.argv[1], f"test_{module}", notes
    if not notes.with_suffix(".0").exists():
        with suppress(subprocess.TimeoutExpired):
            if side == "mpich":
                under_mpiexec(2, sys.executable, *arguments)
            else:
                finished([*COMMAND, "mpiexec", "-n", 2, "--compute", "none", *arguments])
    files = [notes.with_suffix(f".{rank}") for rank in range(2)]
    texts = [each.read_text() if each.exists() else "" for each in files]
    return set.intersection(*(set(re.findall(r"(?m)^pass (.*)", text)) for text in texts))


if __name__ == "__main__":
    Path(sys.argv[2]).mkdir(parents=True, exist_ok=True)
    modules = sys.argv[3:] or sorted(each.stem[5:] for each in Path(sys.argv[1]).glob("test_*.py"))
    counts = {}
    for name in modules:
        # Spawning starts processes outside the loopback set-up, and is not simulated anyway.
        if name not in ("spawn", "dynproc", "util_pool"):
            real = passed("mpich", name)
            counts[name] = len(passed("here", name) & real), len(real)
            print(f"{name}: {counts[name][0]} of {counts[name][1]}", flush=True)
    for title, names in (("all", counts), ("taught", filter(TAUGHT.match, counts))):
        ours, theirs = map(sum, zip((0, 0), *map(counts.get, names), strict=True))
        print(f"{title} modules: {ours} of the {theirs} tests that MPICH passes")
    sys.exit(ours < NEEDED * theirs)
