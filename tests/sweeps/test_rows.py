"""A row of a sweep is the run that `run` makes, whatever has run before it."""

import os
from contextvars import Context

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ncube_sim import LimitReached, load_results, run_experiment, run_program
from ncube_sim.sweeps.config import parse_experiment
from ncube_sim.sweeps.worker import Worker

# Each kind of state has its lines at the top of a file, and an expression that uses it.
STATES = {
    "a memo": ("seen = []", "seen.append(n) or len(seen)"),
    "a class": ("class Box: items = []", "Box.items.append(n) or len(Box.items)"),
    "a default": ("def count(seen=[]): return seen.append(0) or len(seen)", "count()"),
    "a context": ("import decimal; decimal.getcontext().prec += 7", "decimal.getcontext().prec"),
    "a variable": (
        "import os; os.environ['ROWS'] = os.getenv('ROWS', '') + 'x'",
        "len(os.getenv('ROWS'))",
    ),
    "a module beside it": ("import helper", "helper.seen.append(n) or len(helper.seen)"),
    "a seed": ("import random; random.seed(5)", "random.randrange(99)"),
}


def written(folder, kinds):
    tops, uses = zip(*(STATES[each] for each in kinds), strict=True)
    steps = [f"    await node.compute(instructions=1000 * ({each}))" for each in uses]
    (folder / "helper.py").write_text("seen = []")
    (folder / "mine.py").write_text("\n".join([*tops, "async def main(node, n):", *steps]))
    return folder / "mine.py"


def alone(path, n, p):
    """The time of a run in a process that has done nothing else."""
    try:
        return Context().run(run_program, path, n=n, p=p, reference=False).time
    finally:
        os.environ.pop("ROWS", None)


def experiment_of(path):
    try:
        return Context().run(parse_experiment, {"programs": [str(path)], "n": [3, 5], "p": [1, 2]})
    finally:
        os.environ.pop("ROWS", None)


@settings(max_examples=20)
@given(st.sets(st.sampled_from(list(STATES)), min_size=1), st.permutations(range(4)), st.booleans())
def test_rows_equal_single_runs_in_any_order(tmp_path_factory, kinds, order, has_files):
    path = written(tmp_path_factory.mktemp("rows"), sorted(kinds))
    experiment = experiment_of(path)
    jobs = [job for group in experiment.groups() for job in group]
    expected = [alone(path, jobs[i].recipe.n, jobs[i].p) for i in order]
    if not has_files:  # as on a cluster that shares no folder with us
        path.unlink(), path.with_name("helper.py").unlink()
    rows, _ = Worker(experiment).run([jobs[i] for i in order])
    assert [row.get("time_s") for row in rows] == expected


@pytest.mark.parametrize("jobs", [1, 2])
def test_worker_processes_give_those_rows_too(tmp_path, jobs):
    path = written(tmp_path, STATES)
    study = {"programs": [str(path)], "n": [3, 5], "p": [1, 2]}
    expected = [alone(path, n, p) for n in (3, 5) for p in (1, 2)]
    try:
        rows = Context().run(run_experiment, study, jobs=jobs)
    finally:
        os.environ.pop("ROWS", None)
    assert [row["time_s"] for row in rows] == expected


def test_a_coroutine_without_a_file_gets_its_variables_anew():
    names = {"__name__": "cell"}
    exec(
        "seen = []\nasync def main(node):\n seen.append(0); await node.compute(seconds=len(seen))",
        names,
    )
    rows = run_experiment({"programs": [names["main"]], "p": 1, "repeats": 3}, jobs=1)
    assert [row["time_s"] for row in rows] == [1, 1, 1]


def test_a_run_that_kills_its_process_costs_only_its_row(cli, write):
    write("dies.py", "import os\nasync def main(node, n):\n    if n == 4: os._exit(3)")
    outcome = cli("sweep dies.py -n 2,4 -p 1 -j 1 --out out")
    assert (outcome.status, "the worker process died" in outcome.err) == (1, True)
    assert [bool(row["error"]) for row in load_results("out")] == [False, True]


@pytest.mark.parametrize("limit", [{"max_events": 100}, {"max_time": 1}])
def test_a_limit_also_stops_the_run_on_one_node(limit):
    steps = []

    async def endless(node):
        while len(steps) < 5000:
            steps.append(node.size)
            await node.allreduce(1) if "max_events" in limit else await node.compute(seconds=1)

    with pytest.raises(LimitReached, match=next(iter(limit))):
        run_program(endless, p=2, **limit)
