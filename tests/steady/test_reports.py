"""Noise in comparisons and sweeps, printed metrics, memory, and too many small messages."""

import pytest
from timed_scripts import FREE_MESSAGES, script

from ncube_sim import Machine, load_results, load_trace, run_program
from ncube_sim.node.compute import ComputeTimes
from ncube_sim.report.text.sections import as_text
from ncube_sim.report.text.sweep_table import summary_table


@pytest.mark.parametrize(
    ("compute", "other", "significant"),
    [("measured", 2, False), ("measured", 3, True), ("steady", 1.05, False), ("steady", 1.3, True)],
)
def test_compare_says_when_noise_could_explain_it(cli, write, cpu, compute, other, significant):
    write("mine.py", script("work(float(sys.argv[1]))"))
    for name, seconds in (("a", 1), ("b", other)):
        cli(f"mpiexec -n 2 --compute {compute} --trace {name}.jsonl mine.py {seconds}")
    for order in ("a.jsonl b.jsonl", "b.jsonl a.jsonl"):
        found = cli(f"compare {order} --json").json
        assert found["significant"] is significant
        assert found["verdict"].startswith("Noise could explain") is not significant


def test_any_difference_between_counted_runs_is_significant(cli):
    for name, alpha in (("a", 500), ("b", 501)):
        cli(f"run fft -n 16 -p 2 --set machine.alpha={alpha}us --trace {name}.jsonl")
    assert cli("compare a.jsonl b.jsonl --json").json["significant"]


@pytest.mark.parametrize(("noise", "is_sure"), [("", True), ("0.05", True), ("0.5", False)])
def test_a_winner_and_a_crossover_within_noise_are_marked(write, noise, is_sure):
    times = {("a", 1): 1, ("b", 1): 2, ("a", 2): 1.1, ("b", 2): 1}
    rows = [f"{name},{n},4,{time},{noise},steady" for (name, n), time in times.items()]
    header = "program,n,p,time_s,noise_s,compute"
    results = load_results(write("results.csv", "\n".join([header, *rows])))
    assert [each["significant"] for each in results.crossovers()] == [is_sure]
    text = as_text(summary_table(results))
    assert text.count("fastest, within noise") == (0 if is_sure else 2)
    assert ("To tell, use a larger input" in text) is not is_sure


TIMED = """
    work(5)
    start = MPI.Wtime()
    work(8 / p)
    print("round 1: error 9")
    print(f"round 2: error {p}")
    print(f"solve {1000 * (MPI.Wtime() - start):.1f} ms", file=sys.stderr)
"""


def test_a_printed_time_takes_the_place_of_the_runs(cli, write, cpu):
    write("mine.py", script(TIMED))
    metrics = "--metric", r"time_s=solve (\S+ ms)", "--metric", r"residual=error (\d+)$"
    found = cli("run", "mine.py", "-p", 4, "--json", *metrics).json
    assert (found["time_s"], found["speedup"], found["metrics"]["residual"]) == (2, 4, 4)
    assert found["metrics"]["whole_run_s"] == pytest.approx(7)
    no_unit = cli("run", "mine.py", "--json", "--metric", r"time_s=solve (\S+)").json
    assert "put its unit in the group" in no_unit["warnings"][0]


def test_a_metric_is_a_column_of_a_sweep_and_no_setting(cli, write, tmp_path):
    write("mine.py", "from mpi4py import MPI\nimport random\nprint('drew', random.randrange(99))")
    flags = "-p", "2,4", "--repeats", 2, "--memory", "-j", 1, "--metric", r"drawn=drew (\d+)"
    outcome = cli("sweep", "mine.py", *flags)
    assert "drawn  peak memory" in outcome.out
    results = load_results(tmp_path / "results" / "sweep")
    drawn = results.columns()["drawn"]
    assert [row["drawn"] for row in results.summary()] == [
        sum(drawn[::2]) / 2,
        sum(drawn[1::2]) / 2,
    ]
    assert all(row["noise_s"] > 0 and row["fits_memory"] for row in results)


@pytest.mark.parametrize(
    ("metric", "status", "message"),
    [
        ("took", 2, "--metric: write a name and a pattern"),
        ("t=took", 2, "put the number of 'took' in brackets"),
        ("t=(took", 2, "is not a regular expression"),
        ("speedup=(1)", 2, "the results have a column speedup already"),
        (r"t=lasted (\d)", 1, "matches nothing that is printed; its last line is 'took long'"),
        (r"t=took (\S+)", 1, "metric t: t must be a number"),
    ],
)
def test_a_bad_metric_is_refused(cli, write, metric, status, message):
    write("mine.py", "import mpi4py\nprint('took long')")
    outcome = cli("mpiexec", "--metric", metric, "mine.py")
    assert (outcome.status, message in outcome.err) == (status, True), outcome.err


def test_memory_is_each_ranks_own_peak(write, cpu):
    body = """
        import numpy as np
        kept = np.ones(2**17 * (rank + 1))
        for _ in range(5):
            comm.Sendrecv_replace(kept[: 2**17], (rank + 1) % p)
        if rank == 1:
            (kept + 1).sum()
        comm.Bcast(kept[: 2**17])
    """
    path = write("mine.py", script(body))
    run = run_program(path, p=3, machine="switched", compute="none", measure_memory=True).run
    assert [each / 2**20 for each in run.peak_memory] == pytest.approx([1, 4, 3], rel=0.1)
    assert run.fits_memory is True


def test_nothing_says_that_a_script_fits_unless_it_was_measured(cli, write, cpu):
    write("mine.py", script("data = bytearray(3 * 2**20)"))
    command = "mpiexec -n 2 --machine multicore --set machine.memory=1MiB --json"
    keys = "peak_memory_bytes", "fits_memory", "ranks_that_fit"
    assert [cli(f"{command} mine.py").json[key] for key in keys] == [None] * 3
    found = cli(f"{command} --memory mine.py").json
    assert [found[key] for key in keys] == [pytest.approx(3 * 2**20, rel=0.01), False, 21]
    assert "does not fit in memory" in found["warnings"][0]
    write("mine.py", script("MPI.Win.Allocate_shared(8, comm=comm)"))
    shared = cli(f"{command} --memory mine.py").json
    assert shared["fits_memory"] is None
    assert shared["warnings"][0].startswith("memory was not measured")


@pytest.mark.parametrize("compute", ["none", "measured"])
@pytest.mark.parametrize(
    ("count", "nbytes", "is_told"), [(40, 64, True), (8, 64, False), (40, 50_000, False)]
)
def test_many_small_messages_are_named(cli, write, cpu, compute, count, nbytes, is_told):
    body = f"""
        for step in range(3):
            for k in range({count}):
                work(2e-6); comm.Send(bytes({nbytes}), (rank + 1) % p)
            for k in range({count}):
                comm.Recv(bytearray({nbytes}))
    """
    write("mine.py", script(body))
    found = cli(f"mpiexec -n 4 --explain --json --compute {compute} mine.py").json["explanation"]
    told = "too many small messages: at mine.py:4, rank 0 sends 120 messages of 64 B to rank 1"
    assert (told in found["verdict"], "too many" in found["verdict"]) == (is_told, is_told)
    assert found["limit"] == "start-ups" or not is_told


def test_a_factor_may_depend_on_a_stretchs_length():
    machine = Machine(0, 0, cpu_factor_by_length={"10ms": 6, "0.1ms": 2})
    times = ComputeTimes(machine, ())
    factors = [times.seconds(0, ns) / ns * 1e9 for ns in (10, 10**5, 10**6, 10**7, 10**9)]
    assert factors == pytest.approx([2, 2, 4, 6, 6])
    assert not machine.replace(cpu_factor=3).cpu_factor_by_length


def test_noise_is_saved_with_a_trace(cli, write, cpu, tmp_path):
    write("mine.py", script("work(1); __import__('time').sleep(2)"))
    cli(f"mpiexec {FREE_MESSAGES} --set machine.cpu_factor=2 --trace a.jsonl mine.py")
    trace = load_trace(tmp_path / "a.jsonl")
    assert trace.noise == (2.5, 10**10, "use --compute steady")
    assert [each.tag for each in trace.events if each.kind == "compute"] == ["measured", None]
