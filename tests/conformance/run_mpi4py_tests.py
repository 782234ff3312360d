"""Run one module of mpi4py's own tests, as an MPI script. Each rank notes the tests that pass.

mpiexec -n 2 python run_mpi4py_tests.py FOLDER MODULE NOTES
"""

import importlib
import sys
import unittest

from mpi4py import MPI

folder, module, notes = sys.argv[1:]
sys.path.insert(0, folder)
sys.modules["numba.cuda"] = None
# The tests repeat each case for several kinds of array. test_msgspec alone keeps them all.
arrays = importlib.import_module("arrayimpl").ArrayBackends
arrays[:] = [each for each in arrays if each.backend == "numpy"]


def tests_in(suite):
    for each in suite:
        yield from tests_in(each) if isinstance(each, unittest.TestSuite) else [each]


class Result(unittest.TestResult):
    """It writes at once, so that a test that ends the run loses only those after it."""

    def addSuccess(self, test):
        print("pass", test.id(), file=log, flush=True)

    def stopTest(self, test):
        for _, reason in (*self.failures, *self.errors, *self.skipped):
            print("miss", test.id(), reason.strip().splitlines()[-1], file=log, flush=True)
        self.failures, self.errors, self.skipped = [], [], []


with open(f"{notes}.{MPI.COMM_WORLD.rank}", "w") as log:
    suite = unittest.TestLoader().loadTestsFromName(module)
    print(*(f"test {each.id()}" for each in tests_in(suite)), sep="\n", file=log, flush=True)
    suite.run(Result())
