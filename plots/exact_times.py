"""Keep the exact times of the first graph of each size, from the results of `reproduce`.

python plots/exact_times.py RESULTS.csv TIMES.csv

The tests make these runs again, and compare every digit.
"""

import csv
import sys

COLUMNS = ["program", "packet", "second_loop", "send_while_merging", "n", "p"]
COLUMNS += ["time_s", "sequential_time_s", "messages", "bytes", "best.k", "best.packet"]

with open(sys.argv[1], newline="") as results, open(sys.argv[2], "w", newline="") as times:
    writer = csv.DictWriter(times, COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(row for row in csv.DictReader(results) if row["seed"] == "1")
