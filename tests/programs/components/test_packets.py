"""Packets change only what packets do, and each is paid for where it is packed."""

from collections import Counter

import pytest

from ncube_sim import generate_graph, run_program

GRAPH = generate_graph("dense", 64, seed=2)
both = pytest.mark.parametrize("name", ["stripes", "rectangles"])


def traced(name, p, **options):
    return run_program(name, GRAPH, p=p, options=options, reference=False, trace=True).run.trace


def counts(trace):
    found = Counter()
    for event in trace.events:
        for operation, count in (event.operations or {}).items():
            found[event.node, operation] += count
    return found


@both
@pytest.mark.parametrize("while_merging", [False, True])
def test_one_node_takes_the_same_time_with_packets(name, while_merging):
    packed = traced(name, 1, packet=10, send_while_merging=while_merging)
    assert packed.time_ps == traced(name, 1).time_ps


@both
@pytest.mark.parametrize("while_merging", [False, True])
def test_a_node_packs_the_edges_that_it_sends_and_does_no_other_new_work(name, while_merging):
    trace = traced(name, 8, packet=10, send_while_merging=while_merging)
    sent = Counter()
    for event in trace.events:
        if event.kind == "send":
            sent[event.node, "pack_edge"] += event.nbytes // 4
    assert {node for node, _ in sent} == set(range(1, 8))
    assert counts(trace) == counts(traced(name, 8)) + sent


@pytest.mark.parametrize("name", ["stripes", "rectangles"])
def test_the_hosts_nodes_search_at_the_cost_of_the_plain_program(name):
    def entries(trace):
        return {key: n for key, n in counts(trace).items() if key[1].endswith(("entry", "index"))}

    assert entries(traced(f"host-{name}", 4, packet=10)) == entries(traced(name, 4))


def test_the_second_loop_changes_only_the_index():
    def renamed(key):
        return key[0], key[1].removeprefix("packet_")

    other = counts(traced("rectangles", 4, second_loop=True))
    assert other[0, "packet_rectangle_index"] > 0
    assert {renamed(key): n for key, n in other.items()} == counts(traced("rectangles", 4))


@pytest.mark.parametrize("while_merging", [False, True])
def test_an_inner_node_sends_between_its_merges_only_if_asked(while_merging):
    trace = traced("rectangles", 16, packet=4, send_while_merging=while_merging)
    own = [event for event in trace.events if event.node == 4]
    receipts = [event.end_ps for event in own if event.kind == "recv"]
    sends = [event.start_ps for event in own if event.kind == "send"]
    assert any(receipts[0] < start < receipts[-1] for start in sends) == while_merging
