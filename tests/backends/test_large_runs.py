"""Shared payloads, progress, Ctrl-C and running out of this computer's memory."""

import io
import signal
import threading

import numpy as np
import pytest

from ncube_sim import LimitReached, load_trace, read_only, simulate
from ncube_sim.backends.simulated import memory, network, watchdog
from ncube_sim.cli.status_line import showing_progress


def test_nodes_share_a_read_only_array_and_each_pays_for_it():
    def run(mark):
        return simulate(lambda node: node.bcast([mark(np.arange(1000.0))[10:], "x"]), 8)

    shared, copied = run(read_only), run(np.array)
    assert (shared.time, shared.peak_memory) == (copied.time, copied.peak_memory)
    assert np.shares_memory(shared.values[0][0], shared.values[7][0])
    assert not np.shares_memory(copied.values[0][0], copied.values[7][0])
    assert shared.values[7][0].tolist() == list(range(10, 1000))


def test_a_read_only_array_cannot_be_changed_in_any_way():
    original = np.ones((3, 2)).T
    frozen = read_only(original)
    original[0] = 5
    assert frozen.tolist() == [[1] * 3] * 2
    with pytest.raises(ValueError, match="WRITEABLE"):
        frozen.flags.writeable = True
    with pytest.raises(TypeError, match="not this dict"):
        read_only({"a": original})


def test_ctrl_c_says_where_the_nodes_are_and_writes_the_trace(cli, write):
    program = """
    import signal
    async def main(node):
        await node.barrier()
        if node.rank:
            await node.recv(0)
        signal.raise_signal(signal.SIGINT)
        await node.compute(seconds=1)
    """
    write("long.py", program)
    outcome = cli("run long.py -p 2 --trace run.jsonl")
    assert outcome.status == 130
    assert "by Ctrl-C" in outcome.err
    assert "long.py:7: node 0 is running" in outcome.err
    assert "Ctrl-C" in load_trace("run.jsonl").error
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_also_ends_a_loop_that_makes_no_call(monkeypatch):
    async def main(node):
        signal.raise_signal(signal.SIGINT)
        while True:
            pass

    monkeypatch.setattr(watchdog, "_GRACE_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt, match=r"test_large_runs.py:\d+: .* node 0 was here"):
        simulate(main, 1)


def test_a_run_stops_before_memory_runs_out(monkeypatch):
    async def main(node, kept):
        for _ in range(500):
            kept.append(np.ones(2**17))
            threading.Event().wait(0.002)
            await node.compute(seconds=1)

    assert memory.free_bytes() > 0
    monkeypatch.setattr(memory, "RESERVE_BYTES", 2**20)
    monkeypatch.setattr(memory, "free_bytes", lambda: 0)
    with pytest.raises(LimitReached, match=r"(?s)by this computer's memory.*read_only"):
        simulate(main, 1, inputs=[[]])


def test_more_nodes_than_memory_can_hold_are_refused_at_once(monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 2**30)
    with pytest.raises(LimitReached, match=r"p = 1,048,576 needs over 2\.\d+ GiB .* 1 GiB is free"):
        simulate(lambda node: node.barrier(), 2**20)


def test_progress_is_shown_on_a_terminal_and_wiped_before_output(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    async def main(node):
        await node.barrier()
        await node.compute(seconds=node.rank)
        while node.rank and "1 of 2 finished" not in screen.getvalue():
            await node.compute()
        print("done" * node.rank, end="\n" * node.rank)

    screen = Terminal()
    monkeypatch.setattr(watchdog, "_QUIET_SECONDS", 0)
    monkeypatch.setattr("sys.stdout", screen)
    monkeypatch.setattr("sys.stderr", screen)
    with showing_progress():
        simulate(main, 2, "textbook", max_events=10**7)
    shown, wiped, last = screen.getvalue().split("\r")[-3:]
    assert (shown, wiped, last) == (
        "t = 1 s, 2 messages, 1 of 2 finished",
        " " * len(shown),
        "done\n",
    )


def test_forgetting_free_links_changes_no_trace(monkeypatch):
    async def main(node):
        await node.compute(seconds=node.rank % 3 * 1e-3)
        return await node.alltoall([bytes(50 * node.rank)] * node.size, algorithm="linear")

    whole = simulate(main, 32, trace=True).trace
    monkeypatch.setattr(network, "_FEW_LINKS", 0)
    assert simulate(main, 32, trace=True).trace.events == whole.events


@pytest.mark.parametrize(
    ("entry", "folder", "files"),
    [
        ("0::/job/step", "job", {"memory.max": "5000", "memory.stat": "anon 1000"}),
        (
            "7:memory:/job",
            "memory/job",
            {"memory.limit_in_bytes": "5000", "memory.stat": "total_rss 1000"},
        ),
    ],
)
def test_the_limit_of_a_control_group_counts(write, tmp_path, monkeypatch, entry, folder, files):
    for name, text in files.items():
        write(f"{folder}/{name}", text)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", write("own", f"3:cpu:/other\n{entry}\n"))
    assert memory.free_bytes() == 4000
