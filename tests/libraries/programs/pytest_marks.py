import sys

import pytest
from mpi4py import MPI


@pytest.mark.mpi(min_size=2)
@pytest.mark.parametrize("value", [1, 2])
def test_sum(value):
    assert MPI.COMM_WORLD.allreduce(value) == value * MPI.COMM_WORLD.size


@pytest.mark.mpi
def test_one_folder_for_all(mpi_tmp_path):
    assert len(set(MPI.COMM_WORLD.allgather(mpi_tmp_path))) == 1


if __name__ == "__main__":
    flags = ["--with-mpi", "-q", "-p", "no:cacheprovider", "-c", "none.ini", "--noconftest"]
    with open("none.ini", "a", encoding="utf-8"):
        status = pytest.main([*flags, __file__])
    print("\n=", MPI.COMM_WORLD.rank, int(status))
    sys.exit(status)
