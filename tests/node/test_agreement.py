"""Nodes that disagree about a collective are named, with what they passed and where."""

import operator

import numpy as np
import pytest
from disagreements import DISAGREEMENTS, program

from ncube_sim import Deadlock, Machine, ProgramError, SimulationWarning, simulate
from ncube_sim.node.collectives.agreement import Call, Claim, Ledger
from ncube_sim.node.findings import Findings
from ncube_sim.node.messaging.messages import Collective


@pytest.mark.parametrize("name", DISAGREEMENTS)
def test_a_disagreement_names_both_nodes(cli, write, name):
    body, said = DISAGREEMENTS[name]
    outcome = cli("run", write("mine.py", program(body)).name, "-p", 2)
    assert outcome.status == 1
    assert [words for words in said if words not in outcome.err] == []


def test_a_disagreement_that_leaves_nodes_waiting_is_still_a_deadlock():
    with pytest.raises(Deadlock, match="which collective comes next"):
        simulate(lambda node: node.barrier() if node.rank else node.allgather(1), 4)


def test_an_empty_sum_does_not_hide_two_shapes():
    with pytest.raises(ProgramError, match=r"node 1 passed an array of shape \(1,\)"):
        simulate(lambda node: node.allreduce(np.ones(node.rank) if node.rank else 0), 4)


def test_what_is_legal_gets_no_word():
    async def main(node):
        return (
            await node.allreduce(node.rank, lambda a, b: a + b),
            await node.allreduce([7] * node.rank),
            await node.allreduce(1, "sum" if node.rank else operator.add),
            await node.bcast(5, np.int64(1) if node.rank else 1),
            list(await node.allreduce(np.ones(2) if node.rank else sum([]))),
            list(await node.allreduce(np.ones(node.rank % 2), np.append)),
        )

    assert simulate(main, 4).values == [(6, [7] * 6, 4, 5, [3, 3], [1, 1])] * 4


def test_opposite_orders_give_right_values_and_a_warning():
    async def main(node):
        if node.rank == 0:
            return await node.bcast("x"), await node.reduce(1)
        total = await node.reduce(1)
        return await node.bcast(), total

    with pytest.warns(SimulationWarning, match="(?s)orders.*node 0 called bcast.*1 called reduce"):
        assert simulate(main, 2).values == [("x", 2), ("x", None)]


def test_different_functions_get_a_warning():
    ops = (lambda a, b: (a + b) % 3, lambda a, b: (a + b) % 5)
    with pytest.warns(SimulationWarning, match="must do the same on every node"):
        simulate(lambda node: node.allreduce(3, ops[node.rank]), 2)


def test_the_check_takes_no_time_and_no_bytes():
    run = simulate(lambda node: node.allreduce(np.ones(2), "max"), 2, Machine(100, 1))
    assert (run.time, run.bytes, run.messages) == (116, 32, 2)


def test_the_ledger_forgets_a_call_that_all_ranks_have_made():
    ledger, claim = Ledger(Findings()), Claim("topic", "Bcast", "passes", 1, lambda a, b: None)
    for rank in (0, 1):
        ledger.enter(Call(Collective("bcast", 0), 0, rank, ("mine.py", 1), range(2)), [claim])
        assert all(map(bool, (ledger.open, ledger.positions, ledger.claims))) == (rank == 0)
    assert [ledger.open, ledger.positions, ledger.claims] == [{}, {}, {}]
