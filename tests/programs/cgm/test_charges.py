"""What each step of a program charges, on all nodes together, against plain transcriptions."""

import sys
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import groupby

import networkx as nx
import numpy as np
import pytest
from oracles import as_networkx

from ncube_programs.cgm import blocks, components, expression
from ncube_programs.cgm.steps import common, range_minima
from ncube_programs.cgm.steps.tracked_cgm import TrackedCGM
from ncube_programs.distributed import DistributedArray
from ncube_programs.distributed.kernels import distinct
from ncube_sim import Graph, Node, generate_graph, run_program, simulate

P, DIM = 4, 2
PROGRAM_MODULES = ("ncube_programs.cgm", "ncube_programs.shared.depth_first")


@pytest.fixture
def paid(monkeypatch):
    """The counts of each function of the programs, without those of the layer."""
    found, compute = defaultdict(Counter), Node.compute

    def spy(node, counts):
        frame = sys._getframe(1)
        frame = frame.f_back if frame.f_code is common.charge_accesses.__code__ else frame
        if frame.f_globals["__name__"].startswith(PROGRAM_MODULES):
            found[frame.f_code.co_name] += Counter({op.name: n for op, n in counts.items()})
        return compute(node, counts)

    monkeypatch.setattr(Node, "compute", spy)
    return found


def cost(access=0, **others):
    return Counter(array_access=access, **others)


def assert_paid(paid, **expected):
    """A bare number is of array accesses."""
    due = {name: c if isinstance(c, Counter) else cost(c) for name, c in expected.items()}
    assert {name: paid[name] for name in expected} == due


def solve(name, data=None, **settings):
    return run_program(f"cgm-{name}", data, p=P, reference=False, **settings)


def alone(step, *arguments):
    """The most that one node holds in a step."""
    return max(simulate(lambda node: step(TrackedCGM(node), *arguments), 1).peak_memory)


def test_list_ranking(paid):
    """Elements are named by their place in the list, so a pointer's length is a difference."""
    n = 120
    ranks = solve("list-ranking", n=n).answer
    label, last = (np.argsort(-ranks) // (n // P)).tolist(), n - 1
    to, chosen, settled, due = [*range(1, n), last], set(range(last)), set(range(n)), Counter()

    def jump(wanted):
        old, moving = to.copy(), set(wanted) - settled
        settled.update(i for i in moving if old[i] in chosen or old[i] == last)
        for i in moving - settled:
            to[i] = old[old[i]]
        ended.update(i for i in moving if old[i] == last)
        due["concatenate"] += n + 2 * len(moving)

    def compress(reach):
        near = {i: to[i] for i in chosen if to[i] - i <= reach}
        before = {j: label[i] for i, j in near.items()}
        after = {i: P if j == last else label[j] if j in chosen else -1 for i, j in near.items()}
        due.update(labels=n + 2 * len(near), walked=2 * len(chosen))
        firsts = [i for i in chosen if before.get(i) != label[i]]
        chosen.clear()
        for first in firsts:
            run = [first]
            while after.get(run[-1]) == label[first]:
                run.append(to[run[-1]])
            peak = max(before.get(first, -1), after.get(run[-1], -1)) < label[first]
            chosen.update(run[1:-1:2] if len(run) > 2 else run[:peak])
        settled.intersection_update(ended)
        settled.update(ended)

    ended = {last}
    compress(1)
    for k in range(1, DIM + 1):
        for _ in range(3):
            jump(i for i in range(n) if to[i] - i < 2**k)
        compress(2**k)
    while len(settled) < n:
        jump(range(n))
    assert_paid(
        paid,
        concatenate=due["concatenate"],
        neighbour_labels=due["labels"],
        compress=cost((DIM + 1) * n, follow_link=due["walked"]),
        rank_rulers=cost(P * 3 * len(chosen), follow_link=P * 2 * (len(chosen) - 1)),
        rank_lists=3 * n + 2 * (n - len(ended)),
    )


def test_a_look_up_pays_for_its_probes_and_holds_its_table(paid):
    keys, wanted = np.arange(0, 900, 9), np.arange(50)
    assert alone(common.look_up, keys, wanted) == 4 * (2 * 100 + 50)
    assert_paid(paid, look_up=cost(hash_probe=distinct(np.append(keys, wanted))[2]))
    assert paid["look_up"].total() >= 150


def test_euler_tour(paid):
    n = 40
    solve("euler-tour", n=n)
    assert_paid(paid, number_forest=6 * n, link_arcs=4 * n, next_around=4 * n + P * P)


def test_lca(paid):
    """On a path from vertex 0, a vertex is its own preorder number."""
    n, pairs = 40, np.random.default_rng(1).integers(0, 40, (30, 2))
    solve("lca", ([-1, *range(n - 1)], pairs))
    spans = [max(u, v) // 10 - (min(u, v) + 1) // 10 for u, v in pairs.tolist() if u != v]
    apart, far = sum(span > 0 for span in spans), sum(span > 1 for span in spans)
    assert_paid(
        paid,
        arrange_in_preorder=n,
        common_ancestors=2 * 30,
        range_minima=2 * len(spans),
        across_blocks=2 * n + 2 * apart + far,
        within_blocks=0,
    )


def test_ranges_in_one_block_are_dealt_to_its_copies(paid):
    def main(node):
        cgm = TrackedCGM(node)
        array = DistributedArray.full(cgm, 40, 0)
        return range_minima.within_blocks(cgm, array, np.tile(np.int32([2, 5]), (25, 1)))

    simulate(main, P)
    assert_paid(paid, within_blocks=P * 2 * 25)


def test_local_minima(paid):
    """Four pops; then 0 → 1 → 3 is halved in one step, 2 → 3 is another, and 4 is a root."""
    values, ranges = np.int32([5, 3, 4, 1, 2, 2]), np.int32([[0, 3], [2, 4], [4, 4]])
    held = alone(range_minima.local_minima, values, ranges)
    assert_paid(paid, local_minima=cost(2 * 6 + 3 * 3, follow_link=4 + 2))
    assert held == 4 * ((6 + 6 + 3) + (3 * 6 + 3))


def test_a_local_spanning_forest(paid):
    edges = np.random.default_rng(1).integers(0, 30, (40, 2), np.int32)
    leader, members, due = list(range(30)), [1] * 30, cost(30)

    def find(v):
        due["set_find"] += 1
        while leader[v] != v:
            leader[v] = v = leader[leader[v]]
            due["follow_link"] += 1
        return v

    for u, v in edges.tolist():
        large, small = sorted((find(u), find(v)), key=lambda root: -members[root])
        if large != small:
            leader[small], members[large] = large, members[large] + members[small]
            due["set_union"] += 1
    for v in range(30):
        find(v)
    held = alone(components.spanning_forest, 30, edges)
    assert_paid(paid, spanning_forest=due)
    assert held == 40 + 4 * (3 * 30 + 2 * due["set_union"])


def test_components(paid):
    graph = Graph(64, [(v, v + 1) for v in range(0, 64, 2)] + [(v, v + 2) for v in range(1, 60, 2)])
    n, edges, due = graph.n, graph.edges.tolist(), Counter()
    parent, live = list(range(n)), set(range(n))

    def shortcut():
        old, parent[:] = parent.copy(), [parent[v] for v in parent]
        due["shortcut"] += n
        return {v for v in range(n) if parent[v] != old[v]}

    while len(live) > n // P:
        moved = shortcut() if due else set()
        due["drop_inner_edges"] += 2 * len(edges)
        edges = [(u, v) for u, v in edges if parent[u] != parent[v]]
        arcs = [arc for edge in edges for arc in (edge, edge[::-1]) if arc[0] not in moved]
        offers = sorted((parent[u], parent[v]) for u, v in arcs)
        least = {root: next(group)[1] for root, group in groupby(offers, lambda offer: offer[0])}
        hooked = {root for root in least if least[root] < root}
        stagnant = live - hooked - {parent[v] for v in moved} - {least[root] for root in hooked}
        hooked |= stagnant & least.keys()
        live -= hooked | stagnant
        for root in hooked:
            parent[root] = least[root]
        due.update(offers=len(arcs), iterate=3 * n + 3 * len(hooked))
        shortcut()
    due["drop_inner_edges"] += 2 * len(edges)
    solve("components", graph)
    assert_paid(paid, **due, find_roots=2 * n, connect=P * len(live) + n)


def test_the_matrix_form(paid):
    graph = generate_graph("sparse", 40)
    solve("components", graph, options={"form": "matrix"})
    assert_paid(
        paid,
        list_edges=cost(2 * graph.m, row_entry=40 * 39 // 2, triangle_index=40 * 39 // 2),
        cgm_components=cost(label_vertex=40),
    )


def test_blocks(paid):
    """Whatever the tree, a cycle of k edges joins its k - 1 tree edges by k - 2 auxiliary ones."""
    twin = nx.Graph([(0, 20), (20, 21), (6, 22)])
    for cycle in range(7), range(6, 12), [3, *range(12, 20)]:
        nx.add_cycle(twin, cycle)
    n, m, auxiliary = len(twin), len(twin.edges), (7 - 2) + (6 - 2) + (9 - 2)
    solve("blocks", Graph(n, list(twin.edges)))
    assert_paid(
        paid,
        renumber_edges=4 * m,
        fundamental_cycles=n,
        label_tree_edges=n + 3 + 2 * auxiliary,
        cut_vertices=4 * n,
        bridge_ends=n + 2 * 3,
        count_trees=n,
        two_edge_components=3 * n,
    )


WHEEL = Graph(30, list(nx.wheel_graph(30).edges))


def test_ears(paid):
    n, m, ears = WHEEL.n, WHEEL.m, WHEEL.m - WHEEL.n + 1
    solve("ears", WHEEL)
    assert_paid(
        paid, children_on_cycles=n + 4 * ears, order_within_lca=2 * n + 2 * ears, number_ears=m
    )


@pytest.mark.parametrize("shape", ["random", "deep"])
def test_expression(paid, shape):
    """Every leaf but the last is raked, unless p divides its number."""
    n, inner = 83, 41
    raked = sum(number % P > 0 for number in range(inner))
    left = inner - raked
    solve("expression", n=n, options={"shape": shape})
    assert_paid(
        paid,
        send=2 * (2 * 3 * inner + (2 + 3 + 8) * raked),
        number_leaves=2 * 84 + n,
        cgm_expression=DIM * n,
        compose=cost(arithmetic=2 * raked),
        apply=cost(arithmetic=2 * 4 * raked),
        evaluate_on_one_node=cost(2 * (2 * left + 1), arithmetic=5 * left, follow_link=4 * left),
    )


def test_the_small_tree_holds_a_parent_and_a_counter_for_each_node(monkeypatch):
    brief = []
    monkeypatch.setattr(TrackedCGM, "_hold_briefly", lambda _, nbytes: brief.append(nbytes))
    run_program(replace(expression.program, baseline=None), n=83, p=1, reference=False)
    assert 5 * 83 in brief


def search(n, m):
    """Count and place each arc; then the search of the matrix programs, without their scan."""
    return cost(4 * m + n, init_vertex=n, dfs_vertex=n, dfs_edge=2 * m)


PATH = [-1, *range(29)]


@pytest.mark.parametrize(
    ("name", "data", "expected"),
    [
        ("list-ranking", PATH, {"list_ranking": cost(3 * 30, follow_link=2 * 29)}),
        ("euler-tour", generate_graph("tree", 30), {"search": search(30, 29)}),
        ("components", WHEEL, {"search": search(30, 58), "nearest_marked": 2 * 30}),
        (
            "blocks",
            WHEEL,
            {"search": search(30, 58), "nearest_marked": 4 * 30, "blocks": 2 * 58 + 2 * 30},
        ),
        ("ears", WHEEL, {"ears": cost(2 * 30 + 3 * 58 + 2 * 29, follow_link=29)}),
        ("lca", (PATH, [(3, 9), (4, 4)]), {"lca": cost(2 * 30 + 3 + 30 + 3 * 2, follow_link=1)}),
        (
            "expression",
            ("*", ("+", 1, 2), 7),
            {"expression": cost(2 * 5, arithmetic=2, follow_link=4 * 2)},
        ),
    ],
)
def test_baselines(paid, name, data, expected):
    run_program(f"cgm-{name}", data, p=1)
    assert_paid(paid, **expected)


def test_a_step_of_the_search_costs_the_same_on_lists_as_on_the_matrix():
    def steps(form):
        main = blocks.program.baseline
        events = simulate(lambda node: main(node, WHEEL, form), 1, trace=True).trace.events
        counts = sum((Counter(event.operations) for event in events), Counter())
        return [counts[name] for name in ("init_vertex", "dfs_vertex", "dfs_edge")]

    assert steps("edges") == steps("matrix") == [30, 30, 2 * as_networkx(WHEEL).size()]


@pytest.mark.parametrize(
    "name", ["list-ranking", "euler-tour", "lca", "expression", "components", "blocks", "ears"]
)
def test_a_large_run_pays_for_every_item_and_holds_more_than_its_input(paid, name):
    n = 4096
    is_graph = name in ("components", "blocks", "ears")
    result = solve(name, generate_graph("cycle", n)) if is_graph else solve(name, n=n)
    assert sum(each.total() for each in paid.values()) >= 2 * n * DIM
    assert result.run.metrics["max_h_bytes"] >= 4 * n / P / 2
    assert min(result.run.peak_memory) >= 3 * 4 * n / P
