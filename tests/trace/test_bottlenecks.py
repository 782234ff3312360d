"""Programs with one planted bottleneck, at the line that ends in `# here`."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncube_sim import Machine, compare, explain, simulate
from ncube_sim.trace.attribution import Attribution
from ncube_sim.trace.waiting import causes_of_waiting

MS = 10**9  # picoseconds

PLANTED = {
    "imbalance": """
        async def main(node):
            for _ in range(3):
                await node.compute(seconds=0.02)
                await node.compute(seconds=0.1 if node.rank == 5 else 0.02)  # here
                await node.barrier()
    """,
    "serial part": """
        async def main(node):
            await node.compute(seconds=0.05)
            await node.barrier()
            if node.rank == 5:
                await node.compute(seconds=0.2)  # here
            await node.bcast(1, root=5)
    """,
    "start-ups": """
        async def main(node):
            await node.compute(seconds=0.01)
            await node.sendrecv(bytes(2000), node.rank ^ 2)
            for _ in range(100):
                await node.sendrecv(1, node.rank ^ 1)  # here
    """,
    "bytes": """
        async def main(node):
            for _ in range(10):
                await node.sendrecv(1, node.rank ^ 2)
            await node.sendrecv(bytes(100_000), node.rank ^ 1)  # here
    """,
    "contention": """
        async def main(node):
            await node.compute(seconds=0.001)
            if node.rank:
                await node.send(bytes(10_000), 0)  # here
            else:
                for _ in range(node.size - 1):
                    await node.recv()
    """,
}


def marked(path):
    lines = path.read_text().splitlines()
    return next(f"{path.name}:{i}" for i, line in enumerate(lines, 1) if line.endswith("# here"))


def blame(figures):
    return {each["line"]: each["waiting_caused_ps"] for each in figures["lines"]}


@pytest.mark.parametrize("limit", PLANTED)
def test_the_verdict_names_the_planted_limit_and_its_line(cli, write, limit):
    line = marked(write("slow.py", PLANTED[limit]))
    machine = "textbook" if limit == "contention" else "ncube7"
    printed = cli(f"run slow.py -p 16 --machine {machine} --explain --trace t.jsonl").out
    figures = cli("trace t.jsonl --json").json
    first, second = figures["verdict"].split(". ")[:2]
    assert figures["limit"] == limit
    assert limit in first
    assert line in second
    assert ("node 5" in second) == (limit in ("imbalance", "serial part"))
    assert figures["lines"][0]["line"] == line
    assert sum(figures["limits_ps"].values()) == figures["time_ps"]
    assert printed.startswith(figures["verdict"])
    assert cli("trace t.jsonl").out.startswith(figures["verdict"])


def test_a_program_without_a_bottleneck_is_not_given_one():
    async def main(node):
        await node.compute(seconds=1)
        await node.barrier()

    assert explain(simulate(main, 8, trace=True)).figures["limit"] == "computation"


def test_waiting_is_blamed_through_a_chain_and_not_on_the_longest_line(cli, write):
    path = write(
        "chain.py",
        """
        async def main(node):
            await node.compute(seconds=1)
            if node.rank == 0:
                await node.compute(seconds=0.1)  # here
            else:
                await node.recv(node.rank - 1)
            if node.rank + 1 < node.size:
                await node.send(1, node.rank + 1)
        """,
    )
    found = blame(cli("run chain.py -p 8 --machine free --explain --json").json["explanation"])
    assert {line: ps for line, ps in found.items() if ps} == {marked(path): 7 * 100 * MS}


def test_two_causes_of_one_wait_share_the_blame_by_their_lateness(cli, write):
    write(
        "two.py",
        """
        async def main(node):
            await node.compute(seconds=0.3 * (node.rank == 1))
            await node.compute(seconds=0.1 * (node.rank == 1))
            await node.allreduce(1)
        """,
    )
    found = blame(cli("run two.py -p 4 --machine free --explain --json").json["explanation"])
    assert (found["two.py:2"], found["two.py:3"]) == (3 * 300 * MS, 3 * 100 * MS)


def test_a_late_node_among_512_is_found_and_the_tables_stay_short(cli, write):
    line = marked(write("slow.py", PLANTED["imbalance"].replace("== 5", "== 317")))
    printed = cli("run slow.py -p 512 --explain").out
    assert f"{line}, where node 317 computes" in printed
    assert len(printed.splitlines()) < 66
    assert printed.partition("The outliers")[2].splitlines()[3].startswith("node 317")


def test_a_script_is_blamed_at_its_own_lines_up_to_its_end(cli, write):
    path = write(
        "late.py",
        """
        import time
        from mpi4py import MPI

        comm = MPI.COMM_WORLD
        if comm.rank == 2:
            time.sleep(5)  # here
        comm.allreduce(1)
        total = sum(range(100_000))
        """,
    )
    figures = cli("run late.py -p 4 --explain --json").json["explanation"]
    assert blame(figures)[marked(path)] == pytest.approx(3 * 5000 * MS, rel=0.01)
    assert "rank 2" in figures["verdict"]
    assert {"late.py:8"} < set(blame(figures)) <= {f"late.py:{i}" for i in range(1, 9)}


@given(st.integers(0, 10**6), st.sampled_from(["ncube7", "textbook", "switched"]))
def test_all_waiting_is_blamed_and_all_of_the_path_has_a_line(seed, machine):
    async def main(node):
        shared, own = random.Random(seed), random.Random(seed + node.rank)
        for _ in range(4):
            await node.compute(seconds=own.choice([0, 1e-4, 3e-3]))
            by = shared.randrange(1, 8)
            await node.send(bytes(own.randrange(900)), (node.rank + by) % 8)
            await node.recv((node.rank - by) % 8)
            if shared.random() < 0.3:
                await node.allreduce(1)

    run = simulate(main, 8, machine, trace=True)
    figures = explain(run).figures
    waited = sum(e.end_ps - e.start_ps for e in run.trace.events if e.kind == "wait")
    assert sum(blame(figures).values()) == waited
    assert sum(each["critical_path_ps"] for each in figures["lines"]) == figures["time_ps"]
    assert all("test_bottlenecks.py:" in line for line in blame(figures))


def test_compare_pairs_moved_lines_and_its_differences_add_up(cli, write, tmp_path):
    line = marked(write("a.py", PLANTED["imbalance"]))
    write("b.py", "        # Mended." + PLANTED["imbalance"].replace("0.1 if", "0.02 if"))
    times = [
        cli(f"run {x}.py -p 8 --machine free --trace {x}.jsonl --json").json["time_s"] for x in "ab"
    ]
    figures = cli("compare a.jsonl b.jsonl --json --timeline both.svg").json
    assert figures["difference_ps"] == round((times[1] - times[0]) * 1e12) == -240 * MS
    assert sum(figures["critical_path_ps"].values()) == figures["difference_ps"]
    assert sum(each["difference_ps"] for each in figures["lines"]) == figures["difference_ps"]
    same = next(each for each in figures["lines"] if each["line_a"] == "a.py:3")
    assert (same["line_b"], same["difference_ps"]) == ("b.py:4", 0)
    assert figures["verdict"].startswith("B is faster than A by 240 ms")
    assert line in figures["verdict"]
    assert (tmp_path / "both.svg").exists()
    drawn = compare("a.jsonl", "b.jsonl").draw()
    assert len({axes.get_xlim() for axes in drawn.axes}) == 1


def test_compare_refuses_a_failed_run(cli, write):
    write("stuck.py", "async def main(node):\n    await node.recv()")
    cli("run stuck.py -p 2 --trace a.jsonl")
    assert "a.jsonl: this run failed" in cli("compare a.jsonl a.jsonl").err


def test_a_polled_message_is_waited_for_only_until_it_arrives():
    """It comes after 1 s, and is seen after 10 s. Its sender causes only 1 s of waiting."""

    async def main(node):
        if node.rank == 0:
            await node.compute(seconds=1)
            await node.send(None, 1)
            await node.compute(seconds=9)
        else:
            await node.iprobe(0)
            await node.recv(0)

    trace = simulate(main, 2, Machine(1e-3, 0, t_poll=10), trace=True).trace
    waiting, _ = causes_of_waiting(Attribution(trace))
    assert sum(waiting.values()) == 1001 * MS
