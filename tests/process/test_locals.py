"""Each kind of state is a process's own while it is entered, and is put back when it leaves."""

import asyncio
import io
import logging
import os
import subprocess
import sys
import time
from datetime import UTC

import pytest

from ncube_sim.node.findings import Findings
from ncube_sim.placement import Placement
from ncube_sim.process.clocks import dates
from ncube_sim.process.clocks.event_loops import RunningLoop
from ncube_sim.process.clocks.time_module import simulated_clocks
from ncube_sim.process.code.modules import ImportRule, Modules
from ncube_sim.process.code.variables import OwnValues, Variable
from ncube_sim.process.output.figures import Figures
from ncube_sim.process.output.silent_logging import SilentLogging
from ncube_sim.process.output.streams import LineBuffer, RecordedInput
from ncube_sim.process.process import Attributes, Entries, Process, Processes, SysState
from ncube_sim.process.system.descriptors import Descriptor
from ncube_sim.process.system.environment import Environ, Environment
from ncube_sim.process.system.folder import Folder


def test_a_switch_leaves_one_process_and_enters_the_next():
    processes, seen = Processes(Findings()), []
    processes.add_to_all(lambda rank: Attributes(sys, argv=[rank]))
    usual = sys.argv
    for processes.running in (0, 1, 0):
        processes.switch()
        sys.argv = [*sys.argv, "more"]
        seen.append(sys.argv)
    processes.leave()
    assert seen == [[0, "more"], [1, "more"], [0, "more", "more"]]
    assert sys.argv is usual


def test_a_local_for_a_key_is_made_once():
    table = {}
    process = Process()
    first = process.once(Entries, lambda: Entries(table))
    assert process.once(Entries, lambda: Entries(table)) is first
    assert process.locals == [first]


def test_entries_that_were_absent_are_absent_again():
    table = {"old": 1}
    process = Process(entries := Entries(table))
    with process:
        entries.include("old"), entries.include("new")
        table.update(old=2, new=3)
    assert table == {"old": 1}
    with process:
        assert table == {"old": 2, "new": 3}


def test_the_parts_of_sys_are_exchanged():
    usual, own = (sys.argv, sys.path, sys.stdin, sys.stdout, sys.stderr), ([0], [1], 2, 3, 4)
    with Process(SysState(*own)):
        inside = sys.argv, sys.path, sys.stdin, sys.stdout, sys.stderr
    assert (inside, (sys.argv, sys.path, sys.stdin, sys.stdout, sys.stderr)) == (own, usual)


def test_child_processes_see_changed_variables_only_meanwhile(monkeypatch):
    def exported():
        code = "import os; print(os.getenv('OLD'), os.getenv('NEW'))"
        return subprocess.check_output([sys.executable, "-I", "-c", code], text=True).strip()

    monkeypatch.setenv("OLD", "real")
    process = Process(own := Environment(0, 1, Placement()))
    with process:
        variables = Environ(lambda _: own)
        variables["NEW"] = "own"
        del variables["OLD"]
    assert exported() == "real None"
    with process:
        assert exported() == "None own"


@pytest.mark.parametrize(("per_node", "local"), [(1, ["9", "10"]), (4, ["1", "2"])])
def test_a_rank_is_told_its_place_on_its_node(per_node, local):
    variables = Environ(lambda _: Environment(9, 10, Placement(per_node)))
    assert [variables["MPI_LOCALRANKID"], variables["MPI_LOCALNRANKS"]] == local


def test_a_folder_follows_its_own_changes(tmp_path):
    (tmp_path / "below").mkdir()
    usual, process = os.getcwd(), Process(Folder(tmp_path))
    with process:
        os.chdir("below")
    assert os.getcwd() == usual
    with process:
        assert os.path.samefile(".", tmp_path / "below")


def test_a_redirected_descriptor_is_put_back(tmp_path):
    with open(tmp_path / "usual", "wb", 0) as usual, open(tmp_path / "own", "wb", 0) as own:
        process = Process(Descriptor(usual.fileno(), []))
        with process:
            os.dup2(own.fileno(), usual.fileno())
            usual.write(b"a")
        usual.write(b"b")
        with process:
            usual.write(b"c")
    assert [(tmp_path / name).read_bytes() for name in ("usual", "own")] == [b"b", b"ac"]


def test_clocks_and_dates_follow_the_current_clock():
    class Clock:
        seconds = 0

        def read_clock(self):
            return self.seconds

        def sleep(self, seconds):
            self.seconds += seconds

    clock, real = Clock(), time.time
    with Process(*simulated_clocks(lambda: clock, date=1_000_000_000)):
        time.sleep(60)
        readings = time.monotonic(), time.perf_counter_ns(), dates.datetime.now(UTC).timestamp()
    assert readings == (60, 60 * 10**9, 1_000_000_060)
    assert time.time is real


def test_each_process_has_its_own_running_loop():
    async def inside_a_loop():
        with Process(RunningLoop()), pytest.raises(RuntimeError, match="no running"):
            asyncio.get_running_loop()
        return asyncio.get_running_loop()

    assert asyncio.run(inside_a_loop())


def test_each_process_imports_its_own_copy_of_a_private_module(write, monkeypatch):
    class Rule(ImportRule):
        def is_private(self, name, spec):
            return name == "counter"

    monkeypatch.syspath_prepend(write("counter.py", "calls = []").parent)
    rule, counts = Rule(), []
    first, second = Process(Modules(rule)), Process(Modules(rule))
    for process in (first, second, first):
        with process:
            __import__("counter").calls.append(0)
            counts.append(len(sys.modules["counter"].calls))
    assert (counts, "counter" in sys.modules) == ([1, 1, 2], False)


def test_own_values_replace_a_modules_variables():
    names = {"total": 1}
    process = Process(OwnValues({Variable(names, "total", ("", 0)): 10}))
    for expected in (11, 12):
        with process:
            names["total"] += 1
            assert names["total"] == expected
    assert names == {"total": 1}


def test_figures_and_logging_leave_nothing_behind(caplog):
    from matplotlib import pyplot

    figures, handlers = pyplot.get_fignums(), list(logging.root.handlers)
    with Process(Figures(), SilentLogging()):
        pyplot.figure()
        logging.root.addHandler(logging.NullHandler())
        logging.error("inside")
    logging.error("outside")
    assert (pyplot.get_fignums(), logging.root.handlers) == (figures, handlers)
    assert caplog.messages == ["outside"]


def test_only_whole_lines_reach_the_real_output():
    real = io.StringIO()
    first, second = LineBuffer(real, lambda: "0: "), LineBuffer(real, lambda: "1: ")
    first.write("a"), second.write("b\nc"), first.write("d\n")
    assert real.getvalue() == "1: b\n0: ad\n"


def test_recorded_input_is_read_again_from_its_start():
    recorded = RecordedInput(io.StringIO("a\nb\n"))
    assert (recorded.replay().readline(), recorded.replay().read()) == ("a\n", "a\nb\n")
