"""With no change, a replay gives the recorded time. On another machine, it gives the time there."""

from importlib.metadata import entry_points
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_programs import machines, play, scripts

from ncube_sim import InputError, load_machine, load_trace, run_program, save_trace, whatif
from ncube_sim.trace.events import TOPOLOGY_NAMES

ROOT = Path(__file__).parents[2]
BUILT_IN = sorted(each.name for each in entry_points(group="ncube_sim.programs"))


def spans(trace):
    return sorted(
        (each.node, each.start_ps, each.end_ps, each.kind)
        for each in trace.events
        if each.kind in ("compute", "send", "recv", "hop") and each.end_ps > each.start_ps
    )


@settings(max_examples=80)
@given(scripts(), machines)
def test_a_random_program(script, machine):
    trace = play(script, machine, trace=True).trace
    replayed = whatif(trace)
    assert replayed.after_ps == trace.time_ps
    assert spans(replayed.trace) == spans(trace)


@given(scripts(styles=("recv", "irecv", "probe", "ssend")), machines, st.sampled_from([0, 0.5, 7]))
def test_a_random_program_on_another_machine(script, machine, factor):
    changed = whatif(play(script, machine, trace=True), machine={"t_c": f"x{factor}", "ports": 1})
    real = play(script, machine.replace(t_c=machine.t_c * factor, ports=1), trace=True)
    assert changed.after_ps == real.trace.time_ps


def test_the_built_in_programs_are_found():
    assert {"stripes", "tarjan-vishkin", "cgm-blocks", "fft"} <= set(BUILT_IN)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_program_on_every_topology(name):
    for topology in TOPOLOGY_NAMES:
        how = {"machine": load_machine("ncube7").replace(topology=topology), "reference": False}
        try:
            trace = run_program(name, n=16, p=4, trace=True, **how).run.trace
        except InputError:  # it needs a cube of nodes
            trace = run_program(name, n=16, p=8, trace=True, **how).run.trace
        assert whatif(trace).after_ps == trace.time_ps, topology


SCRIPT = """
    from time import sleep
    import numpy as np
    from mpi4py import MPI
    comm = MPI.COMM_WORLD
    rank, p = comm.rank, comm.size
    left, right = (rank - 1) % p, (rank + 1) % p
    mine, got, every = np.ones(3000), np.empty(3000), np.empty(3000 * p)
    for turn in range(2):
        sleep(1e-5 * (rank * 3 % 4 + turn))
        {}
"""
BODIES = (
    "comm.Sendrecv(mine, right, 0, got, left)",
    "r = comm.Irecv(got, left); s = comm.Isend(mine, right); sleep(2e-5); s.Wait(); r.Wait()",
    "MPI.Request.Waitall([comm.Issend(mine[:1], right), comm.Irecv(got, left)])",
    "r = [comm.Isend(mine, right), comm.Irecv(got)]; MPI.Request.Waitany(r); r[0].Waitall(r)",
    "s = comm.isend(mine, right); comm.probe(); comm.recv(); s.wait()",
    "s = comm.Isend(mine, right); comm.Mprobe().Recv(got); s.Wait()",
    "s, r = comm.Isend(mine, right), comm.Irecv(got); any(iter(r.Test, True)); s.Wait()",
    "comm.Allreduce(mine, got); comm.Allgather(mine, every); comm.Alltoall(every.copy(), every)",
    "r = comm.Iallreduce(mine, got); sleep(1e-5); comm.Barrier(); r.Wait()",
    "comm.gather(mine); comm.allreduce(rank); comm.Split(rank % 2).bcast(mine); comm.scan(1)",
    "w = MPI.Win.Create(got, comm=comm); w.Fence(); w.Put(mine, right); w.Fence(); w.Free()",
    "w = MPI.Win.Create(got, comm=comm); w.Lock(0); w.Get(mine, 0); w.Unlock(0); w.Free()",
)


@pytest.mark.parametrize("machine", ["multicore", "switched", "ncube7"])
@pytest.mark.parametrize("body", BODIES)
def test_a_script_from_its_saved_trace(write, tmp_path, body, machine):
    machine = load_machine(machine).replace(eager_limit=1000, collective_factors={})
    how = {"machine": machine, "compute": "none", "reference": False, "trace": True}
    trace = run_program(write("mine.py", SCRIPT.format(body)), p=5, **how).run.trace
    save_trace(trace, tmp_path / "t.jsonl")
    replayed = whatif(tmp_path / "t.jsonl")
    assert replayed.after_ps == trace.time_ps
    assert whatif(replayed.trace).after_ps == trace.time_ps


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_stored_trace_is_replayed_and_says_what_it_lacks(version):
    path = ROOT / f"tests/stored/version-{version}/trace.jsonl"
    found = whatif(path, machine={"alpha": "x2"})
    assert found.after_ps > found.before_ps
    assert "of an earlier version" in str(found)
    is_exact = version != 4  # that run had `collective_factors`, which its trace does not keep
    assert (found.before_ps == load_trace(path).time_ps) == is_exact
    assert ("does not give this older trace's own time" in str(found)) != is_exact
    if version < 3:
        with pytest.raises(InputError, match="this trace has no lines"):
            whatif(path, balance="mine.py:3")


def test_a_stored_trace_with_callers_and_profiles_is_replayed_exactly():
    path = ROOT / "tests/stored/version-5/sampled.jsonl"
    assert whatif(path).after_ps == load_trace(path).time_ps
    found = whatif(path, balance="mine.py:9")
    assert found.after_ps < 0.9 * found.before_ps
    assert "earlier version" not in str(found)
