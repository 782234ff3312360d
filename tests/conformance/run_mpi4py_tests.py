"""Run mpi4py's own tests, from a folder that holds them, and count those that pass on every rank.

ncube-sim mpiexec -n 3 --compute none tests/conformance/run_mpi4py_tests.py FOLDER
"""

import io
import sys
import unittest

from mpi4py import MPI

FILES = "p2p_obj p2p_buf cco_obj cco_buf cco_vec comm_topo group status request op"
NEEDED = 0.9

sys.path.insert(0, sys.argv[1])
sys.modules["numba.cuda"] = None
names = [f"test_{name}" for name in sys.argv[2:] or FILES.split()]
result = unittest.TextTestRunner(io.StringIO()).run(unittest.TestLoader().loadTestsFromNames(names))
own = {
    getattr(test, "test_case", test).id(): reason.strip().splitlines()[-1]
    for test, reason in (*result.failures, *result.errors, *result.skipped)
}
missed = {name: why for each in MPI.COMM_WORLD.allgather(own) for name, why in each.items()}
if MPI.COMM_WORLD.rank == 0:
    for name, why in sorted(missed.items()):
        print(f"{name}: {why}")
    print(f"{result.testsRun - len(missed)} of {result.testsRun} pass on every rank")
    sys.exit(len(missed) > (1 - NEEDED) * result.testsRun)
