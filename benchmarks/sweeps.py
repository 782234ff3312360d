"""Two jobs against one, memory against the number of runs, and the time of `reproduce`.

python benchmarks/sweeps.py [--full]      # --full adds reproduce with all 30 graphs
"""

import sys
import tempfile

from common import COMMAND, Usage, measure, report


def timed(words: str) -> Usage:
    with tempfile.TemporaryDirectory() as scratch:
        return measure([*COMMAND, *words.split(), "--out", scratch])


if __name__ == "__main__":
    long = "sweep squares,read,balanced -n 512,1024 -p 4..64 --graphs 24 --jobs"
    timed(f"{long} 1 --graphs 1")  # so that the kernels are compiled
    turns = [[timed(f"{long} {jobs}").wall for jobs in (1, 2)] for _ in range(2)]
    one, two = map(min, zip(*turns, strict=True))
    report(f"one job ({one:.0f} s) / two jobs ({two:.0f} s)", one / two, "×", least=1.7)

    few, many = (
        timed(f"sweep stripes -n 16 -p 1..8 --jobs 2 --graphs {count}") for count in (1000, 10_000)
    )
    report(
        f"memory of 40,000 runs ({many.mib:.0f} MiB) / of 4,000", many.mib / few.mib, "×", most=1.1
    )

    timed("reproduce --graphs 1")
    for graphs, most in ((1, 20), (30, 300))[: 1 + ("--full" in sys.argv)]:
        usage = timed(f"reproduce --graphs {graphs} --jobs 2")
        report(f"reproduce --graphs {graphs}, two jobs", usage.wall, "s", most=most)
        report("  its largest process", usage.mib, "MiB", most=1024)
