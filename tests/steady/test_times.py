"""`--compute steady`, on a made-up CPU clock with made-up faults."""

import gc
import itertools
import json
import random

import pytest
from processes import COMMAND, finished
from timed_scripts import FREE_MESSAGES, cold, script

from ncube_sim import InputError, run_program, simulate
from ncube_sim.scripts.rank import current
from ncube_sim.steady.yardstick import YARDSTICK, Yardstick

STEPS = "for step in range(5):\n    work({})\n    comm.barrier()"


@pytest.fixture
def run(cli, write, cpu):
    def run(body, flags="-n 8", compute="steady"):
        write("mine.py", script(body))
        return cli(f"mpiexec --json {FREE_MESSAGES} --compute {compute} {flags} mine.py")

    return run


def seconds(outcome):
    return pytest.approx(outcome.json["time_s"], rel=1e-5)


@pytest.mark.parametrize(
    ("work", "expected"),
    [
        ("1e-3", 5e-3),
        ("4e-3 if rank == 3 else 1e-3", 20e-3),
        ("4e-3 if rank == step else 0", 20e-3),
    ],
)
def test_a_cold_start_is_not_charged_and_true_differences_stay(run, cpu, work, expected):
    cpu.slowness = cold(2)
    assert seconds(run(STEPS.format(work))) == expected
    assert seconds(run(STEPS.format(work), compute="measured")) == 2 * expected


def test_a_stretch_is_charged_its_least_time(run, cpu):
    calls = itertools.count()
    cpu.slowness = lambda _: 3 if next(calls) % 7 == 0 else 1
    assert seconds(run(STEPS.format(1e-3))) == 5e-3
    assert run(STEPS.format(1e-3), compute="measured").json["time_s"] > 12e-3


def test_the_yardstick_takes_out_a_slow_time_of_the_computer(run, cpu):
    fast = run(STEPS.format(1e-3)).json
    vars(YARDSTICK).update(vars(Yardstick()))  # as in a later command
    cpu.loop_ns = 2
    slow = run(STEPS.format(1e-3))
    assert 0.8 <= slow.json["time_s"] / fast["time_s"] <= 1  # up to a fifth is taken off as noise
    assert slow.json["noise_s"] > 2 * fast["noise_s"]


def test_it_waits_for_full_speed_and_prefers_what_it_measures_then(run, cpu):
    run("comm.barrier()")
    cpu.loop_ns, cpu.nap = 2, lambda: setattr(cpu, "loop_ns", 1)
    cpu.slowness = lambda _: 0.8 if cpu.loop_ns == 2 else 1  # the work suffers less than the loop
    assert seconds(run(STEPS.format(1e-3))) == 5e-3


def test_the_scripts_own_clock_shows_steady_times(run, cpu):
    cpu.slowness = cold(2)
    body = "work(1e-3); start = MPI.Wtime(); work(2e-3); print(f'{MPI.Wtime() - start:.6f}')"
    assert run(body, "-n 2").err.split() == ["0.002000"] * 2


CALLS = {
    "collectives": "comm.allreduce([rank]); comm.bcast(bytes(99_999)); comm.Ibarrier().Wait()",
    "wildcards": "comm.send(1, 0) if rank else [comm.recv() for _ in range(1, p)]",
    "long messages": "for _ in range(4): comm.sendrecv(bytes(200_000), (rank + 1) % p)",
    "polls": """
        request = comm.irecv(source=(rank - 1) % p); comm.send(0, (rank + 1) % p)
        while not request.test()[0]: pass
    """,
    "windows": """
        win = MPI.Win.Allocate(8, comm=comm); win.Fence()
        win.Put(bytes(8), (rank + 1) % p); win.Fence(); win.Free()
    """,
    "communicators": "comm.Split(rank % 2).Create_cart([p // 2]).gather(rank)",
    "the end of MPI": "MPI.Finalize()",
}


@pytest.mark.parametrize("calls", CALLS.values(), ids=CALLS)
def test_a_rank_runs_alone_through_every_kind_of_call(run, cpu, calls):
    cpu.slowness = cold(2)
    body = script(calls).partition("\n")[2] + "\nwork(1)"
    outcome = run(body, "-n 4 --set machine.mpi_library=mpich")
    assert (round(outcome.json["time_s"], 3), outcome.json["warnings"]) == (1, [])
    assert outcome.json["noise_s"] < 0.7


@pytest.mark.parametrize(
    "draw",
    ["np.random.default_rng().random()", "random.Random().random()", "time.time() % 7 / 7"],
)
def test_work_that_is_drawn_without_a_seed_is_the_same_in_each_run(run, draw):
    body = f"import random, time, numpy as np\nlength = {draw}\nwork(length)\nprint(length)"
    outcome = run(body, "-n 1")
    assert seconds(outcome) == float(outcome.err)


def test_a_generator_without_a_seed_still_differs_between_commands(run):
    body = "import numpy as np; print(np.random.default_rng().random())"
    assert len({*run(body, "-n 2").err.split(), *run(body, "-n 2").err.split()}) == 4


FARM = """
    status, lengths = MPI.Status(), [(task * 7 % 11 + 1) * 1e-3 for task in range(60)]
    for task in [*lengths, *[None] * (p - 1)] if rank == 0 else ():
        comm.recv(status=status)
        comm.send(task, status.source)
    while rank and (task := comm.sendrecv(0, 0, source=0)) is not None:
        work(task)
"""


def test_a_worker_that_gets_other_tasks_is_measured_afresh(run, cpu):
    true = run(FARM, "-n 5", "measured").json["time_s"]
    unlucky = iter([9])  # so that the first run deals the tasks in another way
    cpu.slowness = lambda seconds: cold(2)(seconds) * next(unlucky, 1)
    outcome = run(FARM, "-n 5").json
    assert outcome["time_s"] == pytest.approx(true, rel=0.06)
    assert outcome["noise_s"] > outcome["time_s"] / 3


@pytest.mark.parametrize(
    ("first", "cause"),
    [
        ("comm.bcast(bytes(9000))", "rank 1 receives more than the 2.441 KiB that are kept"),
        ("MPI.Win.Allocate_shared(8, comm=comm)", "rank 0: it shares memory with other ranks"),
        ("import os; assert 'ncube-sim-' not in os.getcwd()", "first run failed: mine.py:2"),
    ],
)
def test_it_says_when_ranks_could_not_run_alone(run, monkeypatch, first, cause):
    monkeypatch.setattr("ncube_sim.steady.tape.MOST_BYTES", 5000)
    outcome = run(f"{first}\nwork(1)", "-n 2")
    (warning,) = outcome.json["warnings"]
    assert "% of the computing is not steady" in warning
    assert cause in warning
    assert seconds(outcome) == 1


def test_a_first_run_that_did_other_work_decides_nothing(run):
    body = "import os\nwork(1e-3 + ('ncube-sim-' not in os.getcwd()))"
    outcome = run(body, "-n 2").json
    assert (round(outcome["time_s"], 3), outcome["noise_s"] > 0.5) == (1.001, True)


def test_only_the_last_run_prints_and_writes(run, tmp_path):
    outcome = run("print('x'); open('log.txt', 'a').write('x')", "-n 3")
    assert (outcome.err, (tmp_path / "log.txt").read_text()) == ("x\n" * 3, "xxx")


def test_a_failure_is_reported_from_the_last_run(run):
    outcome = run("print('x', flush=True); 1 / 0", "-n 1")
    assert outcome.status == 1
    assert "x\n" in outcome.err
    assert "mine.py:2: rank 0 at t = 0 s: ZeroDivisionError" in outcome.err


def test_the_collectors_time_counts_only_for_a_rank_that_is_alone(run, monkeypatch):
    def collecting(phase, _):
        if phase == "stop" and getattr(json, "collects", False):
            json.work(1)

    monkeypatch.setattr(json, "collects", False, raising=False)
    body = "import gc, json; json.collects = True; gc.collect(0); json.collects = False"
    gc.callbacks.append(collecting)
    try:
        assert run(body, compute="measured").json["time_s"] == 0
        assert seconds(run(body)) == 1
    finally:
        gc.callbacks.remove(collecting)


def test_which_commands_are_steady_by_default(cli, write, cpu):
    path, cpu.slowness = write("mine.py", script("work(1e-3)")), cold(2)
    assert cli("mpiexec -n 2 --json mine.py").json["time_s"] == 2e-3
    assert seconds(cli("run mine.py -p 2 --json")) == 1e-3
    assert cli("run mine.py -p 2 --json").json["sequential_time_s"] == pytest.approx(1e-3)
    assert run_program(path, p=2, machine="switched").time == pytest.approx(1e-3)
    assert run_program(path, p=2, machine="switched", reference=False).time == 2e-3


def test_steady_is_refused_for_a_coroutine():
    with pytest.raises(InputError, match="steady is for mpi4py scripts"):
        simulate(lambda node: node.barrier(), p=2, compute="steady")


def test_a_time_limit_is_not_taken_for_a_missing_await(run):
    outcome = run("while True:\n    work(1e-3)\n    comm.barrier()", "-n 4 --max-time 2.5ms")
    assert "stopped at t = 2.5 ms by max_time" in outcome.err


def test_a_coarse_cpu_clock_gives_way_to_the_wall_clock(write):
    write("mine.py", "from mpi4py import MPI\nsum(range(1000))\nprint(MPI.Wtime())")
    start = write(
        "start.py",
        """
        import sys, time
        time.thread_time_ns = lambda clock=time.thread_time_ns: clock() // 15_625_000 * 15_625_000
        from ncube_sim.cli import main
        main()
        """,
    )
    outcome = finished([COMMAND[0], start, "mpiexec", "-n", "8", start.with_name("mine.py")])
    assert all(float(each) > 0 for each in outcome.stdout.split())
    assert len(outcome.stdout.split()) == 8


def test_noise_of_up_to_twice_the_time_is_not_blamed(cli, write, cpu):
    rng = random.Random(1)
    cpu.slowness = lambda _: 1 if current().core.run.is_alone else rng.choice([1] * 9 + [2.4])

    def explained(work, compute):
        write("mine.py", script(STEPS.format(work)))
        flags = f"--explain --json --compute {compute}"
        found = cli(f"mpiexec -n 32 {flags} mine.py").json["explanation"]
        return found["limit"], found["line"], found["rank"], found["verdict"]

    *noise, text = explained(0.1, "measured")
    assert noise == ["noise", None, None]
    assert "looks like imbalance" in text
    assert "To tell, use --compute steady." in text
    assert explained(0.1, "steady")[0] == "computation"
    slow = "2e-4 if rank == 5 else 1e-4"
    assert explained(slow, "steady")[:3] == ("imbalance", "mine.py:4", 5)
    assert explained("1 if rank == 5 else 0.1", "measured")[:3] == ("imbalance", "mine.py:4", 5)
    assert explained("4e-3 if rank == 5 and not step else 0", "measured")[0] == "noise"
    sleeping = "__import__('time').sleep(1.5 if rank == 5 else 1) or 1e-3"
    assert explained(sleeping, "measured")[::2] == ("imbalance", 5)


def test_a_doubtful_excess_is_taken_off_and_a_confirmed_one_stays(run, cpu):
    def unlucky(seconds):
        core = current().core
        return 1 if core.rank != 3 else next(lengths) if core.run.is_alone else 2

    cpu.slowness, lengths = unlucky, itertools.chain([1.1], itertools.repeat(1.4))
    assert seconds(run("work(1e-3)", "-n 16")) == 1e-3
    lengths = itertools.repeat(1.1)
    assert seconds(run("work(1e-3)", "-n 16")) == 1.1e-3
