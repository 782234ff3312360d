"""Exact routes and times on each network. A 10-byte message takes 110 seconds a hop."""

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncube_sim import Machine, critical_path, load_trace, save_trace, simulate
from ncube_sim.machine.topologies import even_sides, topology_of

PLAIN = Machine(alpha=100, t_c=1)


def deliver(machine, p, pairs):
    async def main(node):
        for source, dest in pairs:
            if source == node.rank:
                await node.send(None, dest, nbytes=10)
        return [(await node.recv_status())[1].source for _, dest in pairs if dest == node.rank]

    return simulate(main, p, machine, trace=True)


@pytest.mark.parametrize(
    ("wiring", "p", "route"),
    [
        ({"topology": "hypercube"}, 8, [6, 7, 5, 1]),
        ({"topology": "hypercube"}, 7, [6, 4, 5, 1]),
        ({"topology": "ring"}, 9, [1, 0, 8, 7]),
        ({"topology": "ring"}, 6, [4, 5, 0, 1]),
        ({"topology": "mesh"}, 12, [9, 10, 11, 8, 5, 2]),
        ({"topology": "torus"}, 12, [9, 11, 2]),
        ({"topology": "mesh", "axes": 3}, 27, [0, 1, 4, 13, 22]),
        ({"topology": "complete"}, 11, [3, 10]),
    ],
)
def test_a_route_and_its_time(wiring, p, route, tmp_path):
    machine, hops = PLAIN.replace(**wiring), len(route) - 1
    run = deliver(machine, p, [(route[0], route[-1])])
    assert [event.peer for event in run.trace.events if event.kind == "hop"] == route[1:]
    assert run.time == 110 * hops
    cut = machine.replace(routing="cut-through", t_hop=3)
    assert deliver(cut, p, [(route[0], route[-1])]).time == 110 + 3 * (hops - 1)
    save_trace(run.trace, tmp_path / "t.jsonl")
    assert load_trace(tmp_path / "t.jsonl") == run.trace


@given(st.sampled_from(["ring", "mesh", "torus"]), st.integers(1, 3), st.integers(2, 40))
def test_routes_are_networkxs_shortest_paths(name, axes, p):
    topology = topology_of(name, axes, p)
    lattice = nx.grid_graph(topology.sides[::-1], periodic=name != "mesh")
    lattice = nx.convert_node_labels_to_integers(lattice, ordering="sorted")
    for dest, distances in nx.all_pairs_shortest_path_length(lattice):
        for here in set(range(p)) - {dest}:
            there = topology.step(here, dest)
            assert lattice.has_edge(here, there)
            assert distances[there] == distances[here] - 1


def test_sides_are_as_equal_as_p_allows():
    cases = [(16, 2), (12, 2), (7, 2), (72, 2), (64, 3), (36, 3), (1, 2)]
    sides = [(4, 4), (4, 3), (7, 1), (9, 8), (4, 4, 4), (4, 3, 3), (1, 1)]
    assert [even_sides(*case) for case in cases] == sides


@pytest.mark.parametrize(
    ("topology", "pairs", "all_ports", "one_port"),
    [
        ("hypercube", [(0, 1), (0, 2), (0, 4)], 110, 330),
        ("hypercube", [(1, 0), (2, 0), (4, 0)], 110, 330),
        ("hypercube", [(0, 1), (1, 0)], 110, 110),
        ("complete", [(0, 1), (0, 2), (3, 2)], 110, 220),  # 3 need not wait for 0's second
        ("hypercube", [(0, 3), (1, 5), (1, 0)], 220, 220),  # forwarding takes no port of 1
    ],
)
def test_one_port_sends_one_and_receives_one_at_a_time(topology, pairs, all_ports, one_port):
    machine = PLAIN.replace(topology=topology)
    assert deliver(machine, 8, pairs).time == all_ports
    run = deliver(machine.replace(ports=1), 8, pairs)
    assert run.time == one_port
    assert sum(critical_path(run.trace).parts_ps.values()) == run.trace.time_ps


def test_the_wait_for_a_port_is_queueing():
    run = deliver(PLAIN.replace(ports=1), 8, [(0, 1), (0, 2), (0, 4)])
    assert critical_path(run.trace).parts_ps["queueing"] == 220 * 10**12


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("topology: star", "m.yaml:2: unknown topology 'star'; choose from hypercube, ring"),
        ("ports: 2", "m.yaml:2: ports must be 1 or all"),
        ("algorithms: {bcast: tree}", "m.yaml:2: bcast has no algorithm 'tree'; choose from"),
        ("algorithms: {broadcast: ring}", "m.yaml:2: unknown collective 'broadcast'"),
    ],
)
def test_a_bad_machine_gets_its_line_and_the_way_out(cli, write, setting, said):
    write("m.yaml", f"base: textbook\n{setting}")
    assert said in cli("run stripes --machine m.yaml").err
