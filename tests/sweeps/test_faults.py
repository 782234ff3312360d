"""Whatever befalls a sweep, the same command ends with the results.csv of an unbroken one."""

import json
import os
import resource
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from dask.sizeof import sizeof
from distributed import Client
from processes import COMMAND, finished, started, wait_until

# While GATE names a folder, each process signs in there, and the runs of seed 6 wait to be let go.
PROGRAM = """
    import os, random, time
    from pathlib import Path
    from helper import cost
    from ncube_sim import COMPONENTS

    problem = COMPONENTS

    async def main(node, edges, n, seed):
        if gate := os.environ.get("GATE"):
            while seed == 6 and not Path(gate, "open").exists():
                Path(gate, str(os.getpid())).touch()
                time.sleep(0.01)
        await node.compute(seconds=cost(len(edges)) * random.random())
        labels = list(range(n))
        for u, v in (edge for share in await node.allgather(edges) for edge in share):
            labels = [labels[u] if label == labels[v] else label for label in labels]
        return labels
"""
SWEEP = "sweep mine.py --graph g.txt -p 1..8 --graphs 10"


@pytest.fixture
def unbroken(cli, write):
    write("mine.py", PROGRAM)
    write("helper.py", "def cost(edges):\n    return 1 + edges")
    write("g.txt", "a b\nb c\nd e\nf f\n")
    os.mkdir("gate")
    assert cli(f"{SWEEP} --jobs 1 --out whole").status == 0
    return Path("whole/results.csv").read_bytes()


def gated():
    return {**os.environ, "GATE": os.path.abspath("gate")}


def sweep(flags="--jobs 2", **how):
    return started([*COMMAND, *f"{SWEEP} --out out {flags}".split()], **how)


def held_process():
    """The id of the process that has reached the gate, once some rows are saved."""
    wait_until(lambda: os.listdir("gate") and Path("out/rows.jsonl").stat().st_size)
    return int(os.listdir("gate")[0])


def resumes_to(cli, unbroken):
    outcome = cli(f"{SWEEP} --jobs 1 --out out")
    assert "out already holds" in outcome.err
    assert Path("out/results.csv").read_bytes() == unbroken
    return len(Path("out/rows.jsonl").read_text().splitlines()) == 40  # nothing was run twice


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c(cli, unbroken, jobs):
    with sweep(f"--jobs {jobs}", env=gated()) as process:
        held_process()
        os.killpg(process.pid, signal.SIGINT)
        _, err = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in err) == (130, False)
    assert "the same command goes on" in err
    assert cli("plot out --out partial").status == 0
    assert resumes_to(cli, unbroken)


def test_kill_9_and_a_second_sweep_meanwhile(cli, unbroken):
    with sweep(env=gated()) as process:
        worker = psutil.Process(held_process())
        second = cli(f"{SWEEP} --out out")
        assert (second.status, "another sweep is writing" in second.err) == (2, True)
        process.kill()
        wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    assert resumes_to(cli, unbroken)


def test_a_dead_worker_is_replaced(unbroken):
    with sweep("--jobs 3", env=gated()) as process:
        os.kill(held_process(), signal.SIGKILL)
        Path("gate/open").touch()
        process.communicate(timeout=120)
    assert (process.returncode, Path("out/results.csv").read_bytes()) == (0, unbroken)


def test_a_run_that_always_kills_its_worker_is_recorded(cli, write):
    write("bad.py", "import os\nasync def main(node):\n    if node.size == 4: os._exit(3)")
    done = finished([*COMMAND, "sweep", "bad.py", "-p", "2..8", "--jobs", "2", "--out", "out"])
    assert (done.returncode, "p = 4: the worker process died" in done.stderr) == (1, True)
    assert len(Path("out/results.csv").read_text().splitlines()) == 4


def test_a_disk_that_fills_in_the_middle_of_a_row(cli, unbroken):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))

    with sweep("--jobs 1", preexec_fn=small_disk) as process:
        _, err = process.communicate(timeout=120)
    assert (process.returncode, "Traceback" in err) == (2, False)
    assert "rows.jsonl: cannot be written" in err
    assert not Path("out/rows.jsonl").read_bytes().endswith(b"\n")
    assert resumes_to(cli, unbroken)


@pytest.mark.parametrize(
    ("file", "addition", "flags", "said"),
    [
        ("mine.py", "# edited", "", "programs"),
        ("helper.py", "\n# edited", "", "programs"),
        ("g.txt", "a f", "", "input file"),
        ("other", "", "--seed 2", "seeds"),
        ("other", "", "--machine ipsc2", "machines"),
    ],
)
def test_a_changed_experiment_is_never_mixed_with_old_rows(
    cli, unbroken, file, addition, flags, said
):
    with open(file, "a") as stream:
        stream.write(addition)
    outcome = cli(f"{SWEEP} --jobs 1 --out whole {flags}")
    assert (outcome.status, f"it differs in: {said})" in outcome.err) == (2, True)
    assert Path("whole/results.csv").read_bytes() == unbroken
    assert cli(f"{SWEEP} --jobs 1 --out whole --overwrite {flags}").status == 0
    assert len(Path("whole/rows.jsonl").read_text().splitlines()) == 40


def test_nothing_of_the_users_is_overwritten(cli, unbroken, write):
    write("theirs/results.csv", "my own")
    assert "not written by this sweep" in cli(f"{SWEEP} --out theirs").err
    write("whole/results.csv", "edited")
    assert "it is now results.kept-1.csv" in cli(f"{SWEEP} --out whole").err
    assert [Path(f).read_text() for f in ("theirs/results.csv", "whole/results.kept-1.csv")] == [
        "my own",
        "edited",
    ]
    assert Path("whole/results.csv").read_bytes() == unbroken
    recorded = json.loads(Path("whole/experiment.json").read_text())["experiment"]
    assert (recorded["seeds"], recorded["machines"][0]["alpha"]) == ({"first": 1, "last": 10}, 5e-4)
    assert recorded["simulator"]["version"]


def test_a_dask_cluster_that_loses_a_worker_and_has_none_of_the_files(unbroken, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("cluster")
    dask, card = [sys.executable, "-m", "dask"], elsewhere / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    quiet = {
        "cwd": elsewhere,
        "env": gated(),
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
    }
    with ExitStack() as stack:
        stack.enter_context(
            started([*dask, "scheduler", *local, "--port", 0, "--scheduler-file", card], **quiet)
        )
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        worker = [*dask, "worker", address, *local, "--nthreads", 1, "--no-nanny"]
        workers = [stack.enter_context(started(worker, **quiet)).pid for _ in range(2)]
        process = stack.enter_context(sweep(f"--scheduler {address}"))
        victim = held_process()
        assert victim in workers
        os.kill(victim, signal.SIGKILL)
        wait_until(lambda: len(os.listdir("gate")) == 2)
        with Client(address, set_as_default=False) as client:
            client.run(lambda: sizeof([0] * 1000))  # Dask samples at random during a seeded run
        Path("gate/open").touch()
        _, err = process.communicate(timeout=180)
    assert process.returncode == 0, err
    assert Path("out/results.csv").read_bytes() == unbroken


def test_a_worker_that_is_replaced_for_its_memory_gets_the_experiment_again(write, tmp_path):
    program = """
        import os, time
        from pathlib import Path

        async def main(node):
            Path(f"pid-{os.getpid()}").touch()
            os.__dict__.setdefault("kept", []).append(b"x" * 2**24)
            time.sleep(0.6 / node.size)  # loky looks at the memory once a second
    """
    write("grows.py", program)
    command = [*COMMAND, "sweep", "grows.py", "-p", "1,2", "--graphs", "5", "--jobs", "2"]
    done = finished(command, cwd=tmp_path, env={**os.environ, "LOKY_MAX_MEMORY_LEAK_SIZE": "1"})
    assert (done.returncode, "memory" in done.stderr) == (0, False), done.stderr
    assert len(list(tmp_path.glob("pid-*"))) > 2
