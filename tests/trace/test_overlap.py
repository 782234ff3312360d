"""The share of the messages' time that their receivers spent computing."""

import pytest

from ncube_sim import Machine, explain, run_program, save_trace, simulate

MACHINE = Machine("4s", "0s")


@pytest.mark.parametrize(("seconds", "share"), [(0, 0), (1, 0), (2, 0.25), (5, 1), (50, 1)])
def test_a_message_is_hidden_for_as_long_as_its_receiver_computes(cli, seconds, share):
    async def main(node):  # the message is on its way from second 1 to second 5
        await node.compute(seconds=seconds if node.rank else 1)
        await (node.recv(0) if node.rank else node.send(b"", 1))
        await node.compute(seconds=9)

    trace = simulate(main, 2, MACHINE, trace=True).trace
    save_trace(trace, "run.jsonl")
    assert cli("trace run.jsonl --json").json["hidden_share"] == share
    assert f"{share:.1%}" in next(x for x in repr(explain(trace)).split("\n") if "hidden:" in x)


def test_each_message_counts_by_its_own_time_over_all_its_hops():
    async def main(node):  # node 1 is one hop from node 0, and node 3 is two
        if node.rank == 0:
            await node.compute(seconds=2)
            await node.compute(seconds=4)
            await node.recv()
            await node.recv()
        elif node.rank % 2:
            await node.send(b"", 0)

    assert explain(simulate(main, 4, MACHINE, trace=True)).figures["hidden_share"] == (4 + 6) / 12


def test_without_messages_there_is_no_share():
    assert explain(run_program("stripes", n=16, p=1, trace=True)).figures["hidden_share"] is None


def test_packets_hide_more_than_whole_structures_do():
    runs = (run_program("stripes", n=128, p=2, options={"packet": k}, trace=True) for k in (0, 32))
    whole, packets = (explain(run).figures["hidden_share"] for run in runs)
    assert whole < 0.1 < 0.5 < packets
