"""Packets, squares and the host overlap work in the way that the paper describes."""

import pytest

from ncube_sim import InputError, generate_graph, run_program


def events(name, graph, p, **options):
    return run_program(name, graph, p=p, options=options, trace=True).run.trace.events


def of(trace, node, kind, **fields):
    chosen = (e for e in trace if (e.node, e.kind) == (node, kind))
    return [e for e in chosen if all(getattr(e, k) == v for k, v in fields.items())]


def test_a_packet_leaves_at_the_point_of_the_search_where_it_fills():
    trace = events("stripes", generate_graph("dense", 64, density=1), 2, packet=10)
    sends = of(trace, 1, "send")
    assert [send.nbytes for send in sends] == [40] * 6 + [12]
    before = [e.operations for e in of(trace, 1, "compute") if e.end_ps <= sends[0].start_ps]
    assert (before[-2]["row_entry"], before[-2]["forest_edge"]) == (10, 10)
    assert before[-1] == {"pack_edge": 10}
    assert sends[5].start_ps < of(trace, 1, "phase", phase="spanning forest")[0].end_ps / 2


def test_a_merged_structure_leaves_in_packets_and_the_receiver_starts_on_the_first():
    trace = events("rectangles", generate_graph("dense", 64), 16, packet=4)
    merging = [e for e in of(trace, 4, "compute", phase="merge") if "find" in e.operations]
    assert merging[-1].end_ps <= of(trace, 4, "send")[0].start_ps
    first = of(trace, 0, "recv", peer=4)[0]
    assert first.end_ps < of(trace, 4, "hop")[-1].start_ps
    assert trace[trace.index(first) + 1].operations["find"] == 8


def test_squares_merge_along_a_chain_and_a_groups_first_node_only_merges():
    graph = generate_graph("dense", 64)
    chain = [
        (e.node, e.peer)
        for e in events("squares", graph, 8, k=2)
        if e[0] == "send" and e.tag == "chain"
    ]
    assert chain == [(2, 0), (4, 2), (6, 4)]
    grouped = events("squares", graph, 8, k=4)
    assert not any("row_entry" in e.operations for e in of(grouped, 4, "compute"))
    assert [len(of(grouped, rank, "send")) for rank in (1, 2, 3)] == [8, 9, 9]


@pytest.mark.parametrize(("q", "sent"), [(0, 0), (8, 0), (3, 5), (1, 7)])
def test_an_even_node_keeps_its_last_q_squares(q, sent):
    assert len(of(events("squares", generate_graph("dense", 64), 8, k=2, q=q), 0, "send")) == sent


def test_the_host_merges_while_the_nodes_search():
    trace = events("host-stripes", generate_graph("dense", 128), 4, packet=16)
    assert of(trace, -1, "compute")[0].end_ps < of(trace, 0, "compute")[-1].end_ps
    assert all(e.peer == -1 for e in trace if e.kind == "send")


@pytest.mark.parametrize(
    ("name", "option", "tried"),
    [("squares", "k", (2, 4, 8, 16)), ("host-rectangles", "packet", (256, 128, 64, 32, 16, 8, 4))],
)
def test_best_is_the_fastest_of_the_candidates(name, option, tried):
    times = {v: run_program(name, n=256, p=16, options={option: v}).time for v in tried}
    best = run_program(name, n=256, p=16)
    assert best.time == times[best.options[option]] == min(times.values())


@pytest.mark.parametrize("options", [{"k": 3}, {"k": 1}, {"q": -1}, {"packet": 5}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        run_program("squares", n=8, p=4, options=options)
