"""A wrong program gets exit status 1, the cause, and the user's own file and line."""

import textwrap

import pytest

from ncube_sim import Deadlock, ProgramError, load_results, simulate


@pytest.fixture
def run(cli, write):
    """Run the body of a `main`; its first line is line 2 of mine.py."""

    def attempt(body, flags="-p 4"):
        write("mine.py", "async def main(node):\n" + textwrap.indent(body, "    "))
        return cli(f"run mine.py {flags}")

    return attempt


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("node.send(1, 0)", ["mine.py:2: node 0", "send(...) was never awaited"]),
        ("x = 1\nx += node.recv()", ["mine.py:3:", "recv(...) was never awaited"]),
        ("x = node.recv()\nprint(x + 1)", ["mine.py:2:", "never awaited"]),
        ("x = node.send(1, node.rank)\nawait node.recv()", ["mine.py:2:", "never awaited"]),
        ("return node.allreduce(1)", ["mine.py:2:", "allreduce(...) was never awaited"]),
        ("return [node.recv()]", ["mine.py:2:", "never awaited"]),
        ("async def step(): pass\nstep()", ["mine.py:3:", "step(...) was never awaited"]),
        ("x = node.recv()\nawait node.barrier()", ["mine.py:2:", "never awaited"]),
        ("x = node.recv()\nx = await node.bcast()", ["mine.py:2:", "never awaited"]),
        ("if 0 > node.rank: node.recv()\nnode.recv(\n0)", ["mine.py:3:", "before it\n"]),
        ("await node.send(1, 0)\nx = node.send(1, 0)", ["mine.py:3:", "before it\n"]),
        ("x = node.recv()\ny = node.recv()\nx = y = 1", ["mine.py:2:", "then at mine.py:3"]),
        ("call = node.barrier\ncall()", ["mine.py:3:", "barrier(...) was never awaited"]),
        ("async def f():\n  x = node.recv()\nawait f()", ["mine.py:3:", "never awaited"]),
        ("with node.measure(): pass", ["mine.py:2:", "write `async with node.measure():`"]),
        ("await node.phase('x')", ["mine.py:2:", "a plain `with node.phase"]),
        ("node.measure()\n1 / 0", ["warning: mine.py:2: this measures nothing"]),
        (
            "r = node.irecv()\nawait node.sendrecv(1, node.neighbor(0))",
            ["irecv of its own has taken 1"],
        ),
        ("await node.irecv()", ["mine.py:2:", "irecv is not awaited"]),
        ("import asyncio\nawait asyncio.sleep(0)", ["mine.py:3:", "node.compute"]),
        ("await node.send(1, 4)", ["mine.py:2:", "destination 4 is outside the cube", "0 to 3"]),
        ("await node.send(1, node.rank - 1)", ["destination -1 is outside the cube"]),
        ("await node.send(1, [5])", ["payload comes first"]),
        ("import numpy\nawait node.send(1, numpy.ones(3))", ["payload comes first"]),
        ("async with node.phase('x'): pass", ["mine.py:2:", "a plain `with node.phase"]),
        ("await node.recv(9)", ["source 9 is outside"]),
        ("await node.bcast(1, root=4)", ["mine.py:2:", "root 4 is outside"]),
        ("await node.send(1, 0, nbytes=-1)", ["nbytes must be"]),
        ("await node.send(1, 0, tag=1.5)", ["a tag must be an int or a str"]),
        ("await node.send((x for x in ()), 0)", ["generator cannot travel"]),
        ("await node.alltoall([1])", ["a value for each of the 4 nodes, not 1"]),
        ("node.Get_rank()", ["'Node' object has no attribute 'Get_rank'"]),
        ("await node.send(1)", ["Node.send() missing"]),
        ("await node.bcast(1, tag=2)", ["Node.bcast() got an unexpected"]),
        ("await node.allreduce({node.rank}, 'max')", ["sets have no least or greatest"]),
        ("node.neighbor(2)", ["no dimension 2"]),
        ("await node.compute(seconds=-1)", ["mine.py:2:", "negative"]),
        ("await node.compute(seconds=float('nan'))", ["mine.py:2:", "NaN"]),
        ("await node.compute(0.5)", ["compute(seconds=...)"]),
        ("await node.compute({'flop': 1})", ["unknown operation 'flop'"]),
        ("raise SystemExit(0)", ["mine.py:2:", "SystemExit"]),
        (
            "await node.compute(seconds=0.25)\n1 / (node.rank - 2)",
            ["mine.py:3: node 2 at t = 250 ms: ZeroDivisionError"],
        ),
        (
            "await node.recv((node.rank + 1) % 4, tag=7)",
            ["mine.py:2: node 1 waits for node 2 with tag 7", "cycle: node 0 -> node 1 -> node 2"],
        ),
        (
            "await node.send(1, node.neighbor(0), 1)\nawait node.recv(node.neighbor(0), 2)",
            ["from node 1 to node 0 with tag 1, but node 0 waits with tag 2"],
        ),
        (
            "if node.rank == 1: await node.send(1, 0)\nif node.rank == 0: await node.recv(2)",
            ["node 2 has returned", "but node 0 waits for node 2"],
        ),
        (
            "if node.rank == 1: await node.send(1, 3)\nif node.rank == 0: await node.recv(1)",
            ["from node 1 to node 3 with tag 0, but it is node 0 that waits"],
        ),
        (
            "with node.phase('sync'):\n    await (node.barrier() if node.rank else node.scan(1))",
            [
                "node 0 waits for node 1 in scan (phase 'sync')",
                "in barrier, but node 0 waits in scan",
            ],
        ),
    ],
)
def test_the_cause_and_place_are_named(run, body, said):
    outcome = run(body)
    assert outcome.status == 1
    assert "Traceback" not in outcome.err
    assert "ncube_sim" not in outcome.err
    for words in said:
        assert words in outcome.err


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("\n\ndef main(node):\n    node.send(1, 0)", "mine.py:3: main is not a coroutine"),
        ("def main(node):\n    yield node.barrier()", "`await` in place of `yield`"),
        ("def main(node):\n    await node.barrier()", "mine.py:2: SyntaxError"),
        ("async def main():\n    pass", "cannot be called as main(node)"),
        ("async def main(node, k):\n    pass", "nothing fills the parameter 'k'"),
        ("async def mian(node):\n    pass", "there is no `async def main(node)`"),
        (
            "import nowhere\nasync def main(node): pass",
            "mine.py:1: in loading mine.py: ModuleNotFoundError",
        ),
        ("async def main(node): return 1\ndef verify(answer): return answer == 2", "wrong answer"),
        ("async def main(node): return 1\ndef verify(answer): assert answer == 2", "mine.py:2"),
    ],
)
def test_a_wrong_file(cli, write, source, said):
    write("mine.py", source.encode())
    outcome = cli("run mine.py")
    assert outcome.status == 1
    assert said in outcome.err


def test_a_deadlock_report_stays_short_on_a_large_cube():
    async def main(node):
        await node.send(0, node.neighbor(0), "stray")
        await node.recv((node.rank + 1) % node.size, "wanted")

    with pytest.raises(Deadlock, match="4,096 in all") as caught:
        simulate(main, 4096)
    assert len(str(caught.value).splitlines()) < 15
    assert len(str(caught.value)) < 1500


def test_messages_never_received_are_a_warning(run):
    outcome = run("await node.send(1, 0, 'lost')")
    assert outcome.status == 0
    assert "warning: 4 messages were never received: from node 0 to node 0" in outcome.err


@pytest.mark.parametrize("limit", ["--max-time 10ms", "--max-events 500"])
def test_polling_for_ever_is_stopped(run, limit):
    outcome = run("while not await node.iprobe():\n    pass", f"-p 2 {limit} --no-reference")
    assert outcome.status == 1
    assert "mine.py:2: node 0 is polling" in outcome.err
    assert "mine.py:2: node 1 is polling" in outcome.err


def test_a_loop_that_takes_no_time_is_stopped_even_if_it_catches_exceptions(run):
    body = "while True:\n    try: await node.compute(seconds=0)\n    except Exception: pass"
    assert "max_events = 100" in run(body, "--max-events 100 --no-reference").err


def test_a_run_that_ends_at_the_limit_is_not_stopped(run):
    assert run("await node.compute(seconds=1)", "--max-time 1s --json").json["time_s"] == 1


def test_a_phase_without_with_is_one_warning(run):
    outcome = run("for _ in 'ab':\n    node.phase('x')\nkept = node.phase('y')\nwith kept: pass")
    assert (outcome.status, outcome.err.count("warning")) == (0, 1)
    assert "mine.py:3: this phase labels nothing, since `with` is missing" in outcome.err


def test_a_phase_can_decorate_a_coroutine():
    async def main(node):
        await node.phase("work")(node.compute)(seconds=1)

    events = simulate(main, 1, trace=True).trace.events
    assert [(each.kind, each.phase) for each in events] == [("compute", "work"), ("phase", "work")]


@pytest.mark.parametrize(
    "ending",
    [
        "if node.rank == 3: await node.compute(seconds=1); 1 / 0",
        "if node.rank == 3: await node.recv(2)",
        "return 1\ndef verify(answer): return False",
        "return 1\nasync def baseline(node): 1 / 0",
    ],
)
def test_a_failed_run_still_gives_its_warnings(cli, write, ending):
    write("mine.py", f"async def main(node):\n    await node.send(1, 0, 'lost')\n    {ending}")
    outcome = cli("run mine.py -p 4")
    assert outcome.status == 1
    assert outcome.err.startswith("warning: 4 messages were never received")
    assert "never received" in cli("sweep mine.py -p 4 --out out").err
    assert "never received" in load_results("out").columns()["warning"][0]


def test_a_failure_carries_its_warnings_in_python():
    async def main(node):
        node.phase("x")
        raise ValueError

    with pytest.raises(ProgramError) as caught:
        simulate(main, 1)
    assert "`with` is missing" in caught.value.warnings[0]
    assert caught.value.__notes__ == [f"warning: {caught.value.warnings[0]}"]
