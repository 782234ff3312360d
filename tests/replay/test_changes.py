"""Each change is compared with really making it, in a script that declares its time by sleeping."""

import pytest

from ncube_sim import explain, load_machine, load_trace, run_program, simulate, whatif

SCRIPT = """
    from time import sleep
    import numpy as np
    from mpi4py import MPI
    comm = MPI.COMM_WORLD
    rank, p, mine, got = comm.rank, comm.size, np.ones(4000), np.empty(4000)
    def relax():
        sleep({even})
    for turn in range(4):
        sleep({uneven})
        comm.Sendrecv(mine, (rank + 3) % p, 0, got, (rank - 3) % p)
        relax()
        {barrier}
        {reduction}
"""
AS_WRITTEN = {
    "even": "4e-5",
    "uneven": "8e-5 * (rank == turn)",
    "barrier": "comm.Barrier()",
    "reduction": "comm.Allreduce(mine, got)",
}
MACHINES = {
    "plain": load_machine("switched").replace(eager_limit=None),
    "long messages": load_machine("switched").replace(eager_limit=1000),
    "contention": load_machine("switched").replace(topology="ring", eager_limit=1000),
    "shared nodes": load_machine("multicore").replace(ranks_per_node=4),
}
MENDS = [
    ({"faster": {"mine.py:7": 4}}, {"even": "1e-5"}),
    ({"faster": {"mine.py:11": 0.5}}, {"even": "8e-5"}),  # a line includes what it calls
    ({"balance": "mine.py:9"}, {"uneven": "1e-5"}),
    ({"without": "mine.py:12"}, {"barrier": "pass"}),
    ({"balance": "mine.py:9", "without": "mine.py:12"}, {"uneven": "1e-5", "barrier": "pass"}),
]


@pytest.fixture
def traced(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def traced(machine=MACHINES["plain"], text=SCRIPT, p=8, **edits):
        path = write("mine.py", text.format(**AS_WRITTEN | edits))
        how = {"compute": "none", "reference": False, "trace": True}
        return run_program(path, p=p, machine=machine, **how).run.trace

    return traced


@pytest.mark.parametrize("name", MACHINES)
@pytest.mark.parametrize(("change", "edits"), MENDS)
def test_a_change_gives_the_time_of_really_making_it(traced, name, change, edits):
    found, real = whatif(traced(MACHINES[name]), **change), traced(MACHINES[name], **edits)
    assert found.after_ps == real.time_ps != found.before_ps
    assert (found.trace.time_ps, found.figures["estimate_because"]) == (real.time_ps, [])


@pytest.mark.parametrize("name", MACHINES)
def test_another_network(traced, name):
    machine = MACHINES[name]
    found = whatif(traced(machine), machine={"alpha": "x3", "t_c": "1ns"})
    assert found.after_ps == traced(machine.replace(alpha=3 * machine.alpha, t_c=1e-9)).time_ps


TWO_PATHS = """
    from time import sleep
    from mpi4py import MPI
    if MPI.COMM_WORLD.rank == 0:
        sleep(10)
    else:
        sleep(7)
"""


def test_a_gain_stops_where_another_path_takes_over(traced):
    trace = traced(text=TWO_PATHS, p=2)
    assert "would gain nothing" in whatif(trace, faster={"mine.py:6": 100}).verdict
    times = [whatif(trace, faster={"mine.py:4": k}).after_ps / 1e12 for k in (1.25, 2, 100)]
    assert times == [8, 7, 7]


def test_work_of_one_rank_is_shared_among_all(traced):
    assert whatif(traced(text=TWO_PATHS, p=2), balance="mine.py:4").after_ps == 12 * 10**12


def test_the_ranking_is_the_order_of_the_real_gains(traced):
    figures = whatif(traced()).figures
    ranked = [(each["change"], each.get("line"), each["after_ps"]) for each in figures["changes"]]
    real = [
        ("balance", "mine.py:9", traced(uneven="1e-5").time_ps),
        ("faster", "mine.py:7", traced(even="2e-5").time_ps),
        ("without", "mine.py:12", traced(barrier="pass").time_ps),
    ]
    assert [each for each in ranked if each in real] == real
    assert ranked[0] == real[0]
    assert explain(traced()).verdict.endswith(
        "Balancing mine.py:9 would make the run 2.0 times as fast."
    )


def test_the_ideal_network_and_the_growth_of_alpha(traced):
    figures, machine = whatif(traced()).figures, MACHINES["plain"]
    free = machine.replace(alpha=0, t_c=0, t_hop=0)
    assert figures["ideal_network_ps"] == traced(free).time_ps
    slower = traced(machine.replace(alpha=machine.alpha * figures["alpha_growth"]))
    assert slower.time_ps == pytest.approx(1.1 * figures["before_ps"], rel=0.005)


def test_the_verdict_of_a_large_trace_names_the_command():
    async def main(node):
        for _ in range(30):
            await node.barrier()

    assert "use `ncube-sim whatif`" in explain(simulate(main, 64, trace=True)).verdict


@pytest.mark.parametrize(
    ("line", "change", "reason"),
    [
        ("comm.sendrecv(1, (rank + 1) % p)", {}, "takes whichever message comes first"),
        ("comm.Iprobe(0, 0)", {}, "polls"),
        ("w = MPI.Win.Create(got, comm=comm); w.Lock(0); w.Unlock(0); w.Free()", {}, "takes locks"),
        ("pass", {"topology": "ring"}, "keeps the recorded algorithms"),
        ("pass", {"eager_limit": 5}, "eager_limit has no effect"),
    ],
)
def test_an_estimate_says_why_it_is_one(traced, line, change, reason):
    assert reason in str(whatif(traced(barrier=line), machine=change))
    assert reason not in str(whatif(traced()))


@pytest.fixture
def saved(cli, write):
    write("mine.py", SCRIPT.format(**AS_WRITTEN))
    assert cli("mpiexec -n 4 --compute none --trace t.jsonl mine.py").status == 0


def test_the_command_saves_the_changed_run(cli, saved):
    flags = "--faster mine.py:7=2 --without mine.py:12 --set machine.alpha=x0.1"
    found = cli(f"whatif t.jsonl {flags} --trace new.jsonl --json").json
    difference = cli("compare t.jsonl new.jsonl --json").json["difference_ps"]
    assert difference == found["after_ps"] - found["before_ps"] < 0
    assert "removing the barrier at mine.py:12" in load_trace("new.jsonl").title
    lines = {each["line"]: each for each in cli("trace new.jsonl --json").json["lines"]}
    assert (lines["mine.py:7"]["computing_ps"], "mine.py:12" in lines) == (16 * 20 * 10**6, False)
    assert cli("trace new.jsonl --timeline new.html").status == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--balance mine.py:99", "no time or message at mine.py:99"),
        ("--balance mine.py:12", "mine.py:12 computes nothing"),
        ("--without mine.py:7", "mine.py:7 sends and receives nothing"),
        ("--faster mine.py:7", "such as cg.py:94=2"),
        ("--faster mine.py:7=0", "the factor of mine.py:7"),
        ("--faster mine.py:7=quick", "the factor of mine.py:7"),
        ("--set machine.alpha=x-1", "the factor of alpha"),
        ("--set machine.topology=x2", "no number for topology"),
        ("--set machine.alpah=1us", "alpha"),
        ("--set k=2", "only the machine can be changed"),
        ("--trace t.jsonl", "t.jsonl"),
    ],
)
def test_a_bad_change_is_refused_with_its_cause(cli, saved, flags, cause):
    outcome = cli(f"whatif t.jsonl {flags}")
    assert (outcome.status, cause in " ".join(outcome.err.split())) == (2, True), outcome.err


def test_a_filtered_or_failed_trace_is_refused(cli, saved, write):
    cli("trace t.jsonl --node 0 --export part.jsonl")
    assert "only a part" in " ".join(cli("whatif part.jsonl").err.split())
    write("stuck.py", "from mpi4py import MPI\nMPI.COMM_WORLD.recv()")
    cli("mpiexec -n 2 --trace stuck.jsonl stuck.py")
    assert "this run failed" in cli("whatif stuck.jsonl").err


def test_a_multiple_of_a_parameter_works_in_other_commands(cli):
    def time(setting):
        return cli(f"run fft -n 16 -p 4 --machine ncube7 --set machine.alpha={setting} --json").json

    assert time("x0.1")["time_s"] == time(load_machine("ncube7").alpha / 10)["time_s"]
    assert time("x0.1")["time_s"] < time("x1")["time_s"]


def test_a_notebook_shows_the_sentences(traced):
    assert "Balancing mine.py:9 would" in whatif(traced())._repr_html_()
