"""Small right and wrong coroutines for each class of fault."""

import json
import shlex
import textwrap

import pytest

from ncube_sim import CheckFailed, check_program

SENDERS = """
    if node.rank:
        await node.compute(instructions=10_000 * node.rank)
        return await node.send(node.rank, 0)
"""
ALL = "[await node.recv() for _ in range(node.size - 1)]"
REQUESTS = "    rs = [node.irecv(r) for r in range(1, node.size)]\n"

WRONG = {
    "answer in order of arrival": ("race", f"{SENDERS}    return {ALL}"),
    "an exception": ("race", f"{SENDERS}    assert sorted(got := {ALL}) == got"),
    "a wildcard takes a named message": (
        "race",
        f"{SENDERS}    return [await node.recv(source) for source in (None, 2, 3)]",
    ),
    "probe": ("race", f"{SENDERS}    s = await node.probe()\n    {ALL}\n    return s.source"),
    "waitany": (
        "race",
        f"{SENDERS}{REQUESTS}    i, _ = await node.waitany(rs)\n"
        "    await node.waitall(rs)\n    return i",
    ),
    "one test after a pause": (
        "race",
        f"{SENDERS}{REQUESTS}    await node.compute(seconds=1)\n"
        "    assert await rs[0].test()\n    await node.waitall(rs)",
    ),
    "draining by iprobe after a barrier": (
        "race",
        """
    if node.rank == 1:
        await node.send(1, 0)
    await node.barrier()
    await node.compute(seconds=1)
    total = 0
    while await node.iprobe():
        total += await node.recv()
    return total""",
    ),
    "a sender behind another wildcard": (
        "race",
        """
    if node.rank == 0:
        return [await node.recv(), await node.recv()]
    if node.rank == 1:
        await node.send(1, 0)
    if node.rank == 2:
        await node.send(await node.recv(), 0)
    if node.rank == 3:
        await node.compute(seconds=100)
        await node.send(3, 2)""",
    ),
    "the next round's message": (
        "race",
        """
    sums = []
    for turn in (1, 10):
        if node.rank:
            await node.send(turn, 0)
            await node.compute(seconds=1)
        else:
            sums.append(sum([await node.recv() for _ in range(3)]))
    return sums""",
    ),
    "both receive first": ("deadlock", "\n    await node.recv(node.rank ^ 1)"),
    "polling for ever": ("deadlock", "\n    while not node.rank and not await node.iprobe(): pass"),
    "different roots": ("collective", "\n    await node.bcast(1, root=node.rank % 2)"),
    "one left out": ("collective", "\n    if node.rank: await node.gather(1)"),
    "different orders": (
        "collective",
        "\n    for call in (node.gather, node.bcast)[:: 1 if node.rank else -1]: await call(1)",
    ),
    "a message left": ("leak", "\n    await node.send(1, node.rank ^ 1)"),
    "a request left": ("leak", "\n    node.irecv(node.rank ^ 1)"),
    "a message left in some orders": (
        "leak",
        f"{SENDERS}    if await node.recv() == 1: await node.recv(), await node.recv()",
    ),
    "a counter": (
        "shared-state",
        "\n    global sum\n    sum += 1\n    await node.barrier()\n    return sum\nsum = 0",
    ),
    "a dictionary in place of a message": (
        "shared-state",
        "\n    box[node.rank] = 1\n    await node.barrier()\n    return box[1]\nbox = {}",
    ),
    "a class attribute": (
        "shared-state",
        "\n    Own.rank = node.rank\n    await node.barrier()\n    assert Own.rank == node.rank"
        "\nclass Own: rank = None",
    ),
    "wrong in every order": ("error", f"{SENDERS}    assert sum({ALL}) == 0"),
}

RIGHT = {
    "a sum": (6, f"{SENDERS}    return sum({ALL})"),
    "a sum of floats": (6, f"{SENDERS}    a, b, c = {ALL}\n    return a / 10 + b / 10 + c / 10"),
    "a verifier that takes any order": (
        6,
        f"{SENDERS}    return {ALL}\ndef verify(answer): return sorted(answer) == [1, 2, 3]",
    ),
    "named sources": (1, f"{SENDERS}    return [await node.recv(r) for r in (3, 2, 1)]"),
    "no overtaking": (
        1,
        """
    for x in range(3 * (node.rank == 1)):
        await node.send(x, 0, tag=x)
    return [await node.recv() for _ in range(3 * (node.rank == 0))]""",
    ),
    "a token": (
        1,
        """
    if node.rank == 0:
        return [await node.recv() for _ in range(3)]
    if node.rank > 1:
        await node.recv()
    await node.ssend(node.rank, 0)
    if node.rank < 3:
        await node.send(None, node.rank + 1)""",
    ),
    "a loop of tests": (
        8,
        f"{SENDERS}{REQUESTS}    for r in rs:\n        while not await r.test(): pass",
    ),
    "a loop of two iprobes": (
        None,
        f"{SENDERS}    while not (await node.iprobe(1) and await node.iprobe(3)): pass\n"
        f"    return sum({ALL})",
    ),
    "work between polls": (
        None,
        """
    if node.rank == 1:
        for _ in range(3000):
            await node.iprobe(0)
        await node.send(5, 0)
    if node.rank == 0:
        while not await node.iprobe():
            await node.compute(seconds=1e-4)
        return await node.recv()""",
    ),
    "the time as an answer": (
        1,
        f"{SENDERS}    [await node.recv(r) for r in (1, 2, 3)]\n    return node.now",
    ),
    "an exchange": (1, "\n    return await node.sendrecv(node.rank, node.rank ^ 1)"),
    "a cache": (
        1,
        "\n    return await node.allreduce(known.setdefault(3, 9) * K)\nknown, K = {}, 2",
    ),
    "a log that nobody reads": (1, "\n    log.append(await node.allreduce(1))\nlog = []"),
}


@pytest.fixture
def check(cli, write):
    def run(body, flags="-p 4 --max-events 100000"):
        write("mine.py", f"async def main(node):{body}\n".encode())
        outcome = cli(f"check mine.py --json {flags}")
        found = json.loads(outcome.out)
        assert outcome.status == bool(found["findings"])
        return found

    return run


def kinds(entries):
    return [each["kind"] for each in entries]


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_program_is_caught(check, cli, name):
    kind, body = WRONG[name]
    found = check(body, "-p 4 --max-events 5000")["findings"]
    assert found[0]["kind"] == kind
    assert "mine.py:" in found[0]["story"]
    if "answer is" not in found[0]["story"] and kind in ("race", "deadlock", "error"):
        assert cli(*shlex.split(found[0]["replay"])[1:]).status == 1


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_program_raises_no_alarm(check, name):
    orders, body = RIGHT[name]
    found = check(body)
    assert (found["findings"], found["exhaustive"]) == ([], True)
    assert found["orders"] == (orders or found["orders"])
    assert kinds(found["notes"]) == ["rounding"] * ("floats" in name)


def test_a_race_is_told_with_one_departure_and_replayed(check, cli):
    (race,) = check(f"{SENDERS}    return {ALL}[2]", "-p 6 --machine ipsc2")["findings"]
    assert race["story"].count("in the normal order it takes") == 1
    assert "sent at mine.py:4" in race["story"]
    replayed = cli(*shlex.split(race["replay"])[1:], "--json", "--timeline", "race.html").json
    assert f"the answer is {replayed['answer']}, not 3" in race["story"]
    assert replayed["machine"] == "ipsc2"


def test_a_fault_that_needs_two_departures_gets_two(check):
    (race,) = check(f"{SENDERS}    assert {ALL}[:2] != [4, 2]", "-p 5")["findings"]
    assert race["replay"].endswith("--order 0.1=4,0.2=2")


def test_the_replay_of_endless_polling_ends(check, cli):
    (found,) = check(WRONG["polling for ever"][1], "-p 2 --max-events 500")["findings"]
    assert "polled 251 times in vain" in cli(*shlex.split(found["replay"])[1:]).err


def test_a_coroutines_unsafe_send_is_a_note(check, cli):
    found = check("\n    await node.send(1, node.rank ^ 1)\n    await node.recv(node.rank ^ 1)")
    assert (found["findings"], kinds(found["notes"])) == ([], ["unsafe-send"])
    assert "deadlock" in cli(*shlex.split(found["notes"][0]["replay"])[1:]).err


def test_past_the_limit_the_tries_are_spread_and_prove_nothing(check, cli):
    found = check(f"{SENDERS}    assert {ALL}[0] < 9", "-p 12 --orders 30")
    assert (found["orders"], found["exhaustive"], kinds(found["findings"])) == (30, False, ["race"])
    check(f"{SENDERS}    {ALL}")
    assert "proves nothing" in cli("check mine.py -p 12 --orders 5").out


def test_the_variable_is_named_even_in_another_module(check, write):
    write("notes.py", "unused = []\nseen = set()")
    body = """
    notes.unused.append(0), notes.seen.add(node.rank)
    await node.barrier()
    return len(notes.seen)\nimport notes"""
    (found,) = check(body)["findings"]
    assert "`seen`" in found["story"]
    assert "the answer is 1, not 4" in found["story"]


def test_a_check_prints_nothing_and_leaves_no_file(check, tmp_path):
    check(f"{SENDERS}    print({ALL})\n    open('out.txt', 'w').close()")
    assert not (tmp_path / "out.txt").exists()


def test_from_python_a_finding_raises(write):
    path = write("mine.py", f"async def main(node):{SENDERS}    return {ALL}".encode())
    assert check_program(path, p=2).exhaustive
    with pytest.raises(CheckFailed, match=r"mine.py:5: node 0's receive") as caught:
        check_program(path, p=3)
    assert (caught.value.report.orders, caught.value.report.findings[0].kind) == (2, "race")


@pytest.mark.parametrize(
    ("name", "options"),
    [("squares", {"k": 4}), ("squares", {}), ("host-stripes", {}), ("host-rectangles", {})],
)
def test_built_in_programs_with_wildcards_pass(name, options):
    assert check_program(name, p=4, n=16, options=options, orders=50).findings == []


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("check mine.py --orders 0", "--orders"),
        ("check what-if", "not an experiment"),
        ("run mine.py -p 4 --order first", "cannot read 'first'"),
        ("run mine.py -p 4 --order 0.9=1", "cannot take the step 0.9=1"),
        ("run mine.py -p 4 --order 0.1=7", "cannot take the step 0.1=7"),
    ],
)
def test_bad_input(cli, write, flags, said):
    write("mine.py", textwrap.dedent(f"async def main(node):{SENDERS}    {ALL}"))
    outcome = cli(flags)
    assert (outcome.status, said in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(("weight", "kind"), [(1e-2, "race"), (1e-7, "race"), (1e-12, "rounding")])
def test_only_a_tiny_difference_is_taken_for_rounding(check, weight, kind):
    found = check(f"{SENDERS}    return 1 + {weight} * {ALL}[0]", "-p 3")
    assert kinds(found["findings"] + found["notes"]) == [kind]
