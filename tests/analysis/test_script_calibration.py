"""`calibrate` on the runs of a script."""

import math

import pytest
from timed_scripts import script

from ncube_sim import load_machine

SOLVER = """
    work(1)
    comm.barrier()
    start = MPI.Wtime()
    for _ in range(3):
        work(int(sys.argv[1]) * 1e-4 / p)
        comm.barrier()
    print("took", MPI.Wtime() - start)
"""
METRIC = "--metric", r"time_s=took (\S+)"


def fitted(cli, write, tmp_path, time_of, *flags):
    write("solver.py", script(SOLVER))
    runs = [(n, p) for n in (4, 40, 400) for p in (1, 2, 4)]
    rows = [f"solver.py,{n},{p},{time_of(n * 1e-4 / p, p.bit_length() - 1)},{{n}}" for n, p in runs]
    write("runs.csv", "\n".join(["program,n,p,time_s,args", *rows]))
    outcome = cli("calibrate", "runs.csv", *METRIC, *flags)
    assert (outcome.status, "warning" in outcome.err) == (0, False), outcome.err
    return load_machine(tmp_path / "calibrated.yaml")


def test_the_factor_and_the_start_up_are_recovered(cli, write, tmp_path, cpu):
    flags = "--fit", "cpu_factor,alpha", "--set", "machine.alpha=20us", "--set", "machine.t_c=0"
    machine = fitted(
        cli, write, tmp_path, lambda work, hops: 3 * (2.5 * work + 1e-4 * hops), *flags
    )
    assert (machine.cpu_factor, machine.alpha) == pytest.approx((2.5, 1e-4), rel=0.03)
    assert (machine.t_c, machine.cpu_factor_by_length) == (0, {})


def test_where_one_factor_is_not_enough_there_is_one_for_each_length(cli, write, tmp_path, cpu):
    machine = fitted(cli, write, tmp_path, lambda work, _: 3 * work * (10 + 2 * math.log10(work)))
    factors = machine.cpu_factor_by_length
    assert (factors["100us"], factors["10000us"]) == pytest.approx((2, 6), rel=0.15)
    assert "10us" not in factors


def test_a_row_needs_neither_n_nor_args(cli, write, tmp_path, cpu):
    write("plain.py", script("work(1 / p)"))
    write("runs.csv", "program,p,time_s\nplain.py,1,3\nplain.py,4,0.75\n")
    found = cli("calibrate runs.csv --json").json
    assert found["constants"]["cpu_factor"]["value"] == pytest.approx(3, rel=0.01)


def test_a_sweeps_own_results_are_fitted(cli, write):
    write("ring.py", "from mpi4py import MPI\nMPI.COMM_WORLD.barrier()")
    cli("sweep ring.py -p 2,4 -j 1 --compute none --set machine.alpha=3us --out runs")
    found = cli("calibrate runs/results.csv --fit alpha --json").json
    assert found["constants"]["alpha"]["value"] == pytest.approx(3e-6, rel=0.01)


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("plain.py,,2,1,{n}", "", "runs.csv:2: this row needs n"),
        ("plain.py,,2,1,\nfft,16,2,1,", "", "scripts and of coroutines"),
        ("plain.py,,2,1,", "--fit mips", "unknown constant 'mips'"),
        ("plain.py,,2,1,", "--set machine.alpha=1us,2us", "starts from one machine"),
        ("fft,16,2,1,", "--metric t=(1)", "--metric: this is for the runs of a script"),
    ],
)
def test_what_cannot_be_fitted_is_refused(cli, write, rows, flags, message):
    write("plain.py", "import mpi4py")
    write("runs.csv", f"program,n,p,time_s,args\n{rows}\n")
    outcome = cli(f"calibrate runs.csv {flags}")
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
