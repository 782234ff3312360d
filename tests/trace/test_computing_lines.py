"""Measured time goes to the lines that spent it."""

import gc
import json
import sys
import threading
from contextlib import contextmanager

import pytest
from timed_scripts import FREE_MESSAGES, script

from ncube_sim.backends.simulated import sampling

BODY = """
    def dot():
        work(0.001)
        comm.Barrier()
    for _ in range(5):
        work(0.006 if rank == 1 else 0.002)
        work(0.002)
        dot()
        dot()
"""


@pytest.fixture
def sampled(cpu, monkeypatch):
    """The made-up clock, with one sample for each millisecond of work."""
    work = json.work

    @contextmanager
    def on_the_clock(processors, processes, _interval):
        def sampled_work(seconds):
            work(seconds)
            for _ in range(round(1000 * seconds)):
                sampling.take_sample(processors, processes, threading.get_ident())

        sampled_work.__code__ = sampled_work.__code__.replace(co_filename=json.__file__)
        monkeypatch.setattr(json, "work", sampled_work)
        yield
        monkeypatch.setattr(json, "work", work)

    monkeypatch.setattr(sampling, "sampling", on_the_clock)


def explained(cli, write, body, compute="measured"):
    write("mine.py", script(body))
    flags = f"--compute {compute} {FREE_MESSAGES} --set machine.cpu_factor=1"
    assert cli(f"mpiexec -n 4 {flags} --trace t.jsonl mine.py").status == 0
    figures = cli("trace t.jsonl --json").json
    return figures, {each["line"]: each for each in figures["lines"]}


@pytest.mark.parametrize("compute", ["measured", "steady"])
def test_each_line_gets_the_time_that_it_spent(cli, write, sampled, compute):
    _, lines = explained(cli, write, BODY, compute)
    spent = [lines[f"mine.py:{number}"]["computing_ps"] / 1e9 for number in (3, 6, 7)]
    assert spent == pytest.approx([40, 60, 40])
    assert lines["mine.py:3"]["callers_ps"] == pytest.approx({"mine.py:8": 5e9, "mine.py:9": 5e9})
    assert "from mine.py:9" in cli("trace t.jsonl").out
    found = cli("whatif t.jsonl --balance mine.py:6 --faster mine.py:9=2 --json").json
    assert (found["before_ps"], found["after_ps"]) == pytest.approx((50e9, 32.5e9))
    assert "lines were sampled" in found["estimate_because"][0]


def test_the_real_sampler_finds_the_users_line_above_a_library(cli, write, monkeypatch):
    monkeypatch.setattr(json, "work", None, raising=False)
    body = """
        import fractions, statistics
        values = [fractions.Fraction(1, k) for k in range(1, 40)]
        for _ in range(200):
            statistics.mean(values)
        comm.Barrier()
    """
    threads = threading.active_count()
    _, lines = explained(cli, write, body)
    assert max(lines, key=lambda line: lines[line]["computing_ps"]) == "mine.py:5"
    assert threading.active_count() == threads


def test_pcontrol_keeps_the_set_up_out_of_the_verdict(cli, write, sampled):
    body = """
        MPI.Pcontrol(0)
        work(1 if rank == 0 else 0)
        comm.Barrier()
        MPI.Pcontrol({})
        work(0.1 if rank == 2 else 0.01)
        comm.Barrier()
    """
    figures, lines = explained(cli, write, body.format(1))
    assert (figures["line"], figures["rank"], "mine.py:3" in lines) == ("mine.py:6", 2, False)
    assert (figures["time_ps"], "100 ms" in figures["verdict"]) == (11 * 10**11, True)
    assert all(each["line"] != "mine.py:3" for each in cli("whatif t.jsonl --json").json["changes"])
    assert "Pcontrol" in explained(cli, write, body.format(0))[0]["verdict"]


def test_no_python_code_runs_while_a_stack_is_read():
    """Otherwise the other thread could go on, and free the frames that are being read."""
    seen, thresholds = [], gc.get_threshold()

    def note(*_):
        seen.append(sys._getframe(1))

    def deep(levels):
        if levels:
            return deep(levels - 1)
        gc.set_threshold(20)
        gc.collect()
        gc.callbacks.append(note)
        return sampling._stack_of(threading.get_ident())

    try:
        stack = deep(200)
    finally:
        gc.callbacks.remove(note)
        gc.set_threshold(*thresholds)
    assert sum(code is deep.__code__ for code, _ in stack) == 201
    assert sum(frame.f_code is sampling._stack_of.__code__ for frame in seen) <= 2
    assert gc.isenabled()
