"""The same scripts print the same under real MPICH and here."""

import sys
from pathlib import Path

import pytest
from processes import MPIEXEC, under_mpiexec

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.skipif(not MPIEXEC, reason="the mpich package is not installed")
@pytest.mark.parametrize(
    ("name", "ranks"),
    [
        ("point_to_point", 3),
        ("grids", 4),
        ("odds_and_ends", 2),
        ("random_calls", 3),
        ("random_calls", 4),
    ],
)
def test_a_script_prints_what_it_does_on_real_mpi(cli, name, ranks):
    script = SAMPLES / f"{name}.py"
    real = under_mpiexec(ranks, sys.executable, script)
    assert real.returncode == 0, real.stderr
    here = cli("mpiexec", "-n", ranks, script)
    assert (here.status, "warning" in here.err) == (0, False), here.err
    assert len(here.out) > 100
    assert sorted(here.out.splitlines()) == sorted(real.stdout.splitlines())
