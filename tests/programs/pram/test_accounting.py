"""What the layer, the programs and their baselines are charged, against plain transcriptions."""

from collections import Counter, defaultdict
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from oracles import as_networkx

from ncube_programs.pram import (
    PRAM,
    assignment,
    list_rank,
    prefix,
    preprocess_range,
    segmented,
    spanning_forest,
    to_arrays,
)
from ncube_sim import Graph, Machine, Node, generate_graph, load_machine, run_program, simulate
from ncube_sim.program.loading import load_program

MACHINE = Machine(alpha=5e-4, t_c=2.75e-6)
LOOSE = generate_graph("sparse", 30, degree=3)  # it has bridges and cycles
GRID = generate_graph("grid", 25)
TREE = generate_graph("tree", 21)
# Each clique contracts to one vertex in the first iteration, and the two join in the second.
CLIQUES = Graph(
    40, [*combinations(range(20), 2), *combinations(range(20, 40), 2), (18, 38), (19, 39)]
)


def traced(program, graph, p=1, **options):
    settings = {"machine": MACHINE, "options": options, "trace": True, "reference": False}
    return run_program(program, graph, p=p, **settings).run


def charges(run, phase=None):
    return [
        event.operations
        for event in run.trace.events
        if event.operations and phase in (None, event.phase)
    ]


def total(run, phase=None):
    return sum(map(Counter, charges(run, phase)), Counter())


def turns(run, phase=None):
    """The work of each call of the layer, in order."""
    return [each["pram_turn"] for each in charges(run, phase) if each.get("pram_turn")]


def on_pram(body, p=1, mode="crew"):
    async def main(node):
        async with PRAM(node, mode) as pram:
            return await body(pram)

    return simulate(main, p, MACHINE, trace=True)


async def nothing(pram):
    pass


def extra_bytes(body, mode):
    """On two nodes, beyond those of adding up the work."""
    return on_pram(body, 2, mode).bytes - on_pram(nothing, 2, mode).bytes


# The layer


def test_local_steps_cost_turns_and_a_new_array_costs_its_words():
    async def body(pram):
        pram.array(10, np.zeros((len(pram.processors(10)), 3), np.int32))
        await pram.step(len(pram.processors(10)), times=4)
        pram.array(6, 0.5)  # no step follows

    assert total(on_pram(body, p=2)) == {"pram_turn": 40, "move_word": 10 * 3 + 6 * 2}


@pytest.mark.parametrize(
    ("mode", "dtype", "fields"),
    [("crcw", np.int32, 1), ("crew", np.int64, 2), ("erew", np.int32, 3)],
)
def test_a_message_carries_each_index_and_each_cell_at_its_size(mode, dtype, fields):
    def across(verb, *values):
        def body(pram):
            a = pram.array(20, np.zeros((10, fields), dtype))
            return getattr(a, verb)((pram.processors(20) + 10) % 20, *values)

        return body

    def get(pram):
        return pram.array(20, np.zeros((10, fields), dtype)).get(3)

    number, headers = np.dtype(dtype).itemsize, 2 * 2 * 4  # two words each way, in each round
    assert extra_bytes(across("read"), mode) == 20 * (4 + fields * number) + 2 * headers
    assert extra_bytes(across("write", 1), mode) == 20 * (1 + fields) * number + headers
    assert extra_bytes(get, mode) == fields * number


def test_any_takes_a_turn_of_every_processor_and_a_word_each_way():
    def body(pram):
        return pram.any(pram.processors(9) == 4)

    assert total(on_pram(body, 2)) == {"pram_turn": 9}
    assert extra_bytes(body, "crew") == 2 * 4


def test_an_exclusive_read_is_routed_and_answered_but_not_combined():
    def body(pram):
        return pram.array(8, np.zeros((4, 3), np.int32)).read(7 - pram.processors(8))

    words = {"filled": 8 * 3, "asked": 8, "looked up": 8 * 3, "put in order": 8 * 3}
    expected = {"pram_turn": 8, "route_row": 8, "array_access": 8, "move_word": sum(words.values())}
    assert total(on_pram(body, 2, "erew")) == expected


@pytest.mark.parametrize("where", [None, np.arange(100) < 5])
def test_what_is_read_or_kept_is_held_for_as_long_as_it_exists(where):
    async def body(pram):
        a = pram.array(100, 0)
        for _ in range(3):
            found = await a.read(pram.processors(100), where)
        view = pram.keep(np.zeros((1000, 2), np.int32)[:, 0])
        pram.keep(view.base)  # the same memory
        del view
        return len(found) + len(pram.keep(np.zeros(1500, np.int32)))

    assert on_pram(body).peak_memory == [400 + 400 + 8000]


def test_memory_that_was_let_go_does_not_weigh_on_the_next_step():
    def peak(scratch):
        async def body(pram):
            a = pram.array(1000, 0)
            pram.array(scratch, 0)
            await a.write(pram.processors(1000), 1)

        return on_pram(body).peak_memory

    assert peak(500) == peak(0)


# The routines


def doubling(successors):
    """The processors of each step of pointer jumping."""
    steps = []
    while active := sum(each is not None for each in successors):
        steps.append(active)
        successors = [each if each is None else successors[each] for each in successors]
    return steps


def chains(lengths):
    """Lists of these lengths, end to end."""
    ends = set(np.cumsum(lengths).tolist())
    return [None if i + 1 in ends else i + 1 for i in range(sum(lengths))]


def tree_of_sums(n, turns_down=1):
    """The calls on the way up a binary tree, and on the way down."""
    if n <= 1:
        return [], []
    up, down = tree_of_sums((n + 1) // 2, turns_down)
    return [2 * ((n + 1) // 2), *up], [*down, *[n] * turns_down]


@pytest.mark.parametrize(("mode", "tests"), [("crcw", 5), ("crew", 0), ("erew", 0)])
def test_list_ranking_halts_each_processor_at_the_tail(mode, tests):
    lists = chains([13, 1, 6])
    successor = np.array([i if after is None else after for i, after in enumerate(lists)])
    run = on_pram(lambda pram: list_rank(pram.array(20, successor), pram.array(20, 1)), mode=mode)
    assert turns(run) == [20, *doubling(lists)]
    assert run.metrics["steps"] == 1 + (4 + tests if tests else 5)


@pytest.mark.parametrize(("mode", "turns_down"), [("crew", 1), ("erew", 2)])
def test_prefix_sums_go_up_a_tree_and_down(mode, turns_down):
    up, down = tree_of_sums(21, turns_down)
    assert turns(on_pram(lambda pram: prefix(pram.array(21, 1)), mode=mode)) == up + down
    run = on_pram(lambda pram: segmented(pram.array(21, 1), pram.array(21, 0), 1), mode=mode)
    assert turns(run) == up + down + [21, 21]


def test_a_range_query_reads_two_cells_a_level_until_its_ends_cross():
    ranges, levels = [(0, 20), (3, 3), (5, 12), (8, 15)], []

    async def body(pram):
        await (await preprocess_range(pram.array(21, 1))).query(*np.transpose(ranges))

    left = ranges
    while left:
        levels.append(2 * len(left))
        left = [((a + 1) // 2, (b - 1) // 2) for a, b in left if (a + 1) // 2 <= (b - 1) // 2]
    assert turns(on_pram(body)) == tree_of_sums(21)[0] + levels


# The PRAM programs


def shiloach_vishkin(n, edges):
    """The work of each call."""
    D, Q, calls = list(range(n)), [0] * n, []

    def shortcut():
        before, D[:] = D[:], [D[D[v]] for v in range(n)]
        calls.append(n)
        return [v for v in range(n) if D[v] != before[v]]

    def stamp(vertices):
        calls.append(n)
        for v in vertices:
            Q[D[v]] = iteration

    def hook(may):
        calls.append(2 * len(edges))
        edges[:], offers = [(i, j) for i, j in edges if D[i] != D[j]], {}
        for edge in edges:
            for i, j in [(i, j) for i, j in (edge, edge[::-1]) if may(i, j)][:1]:
                offers.setdefault(D[i], D[j])
        calls.extend((len(edges), n))
        for root, target in offers.items():
            D[root] = target
        return offers

    for iteration in range(1, n + 2):
        stamp(moved := shortcut())
        stamp(hook(lambda i, j, moved=moved: i not in moved and D[i] > D[j]))
        calls.append(n)
        if iteration not in Q:
            break
        calls.append(n)
        hook(lambda i, j, now=iteration: D[D[i]] == D[i] and Q[D[i]] < now)
        shortcut()
    return [work for work in calls if work]


@pytest.mark.parametrize("graph", [LOOSE, GRID, TREE, CLIQUES])
def test_components_takes_the_steps_of_shiloach_and_vishkin(graph):
    expected = [*shiloach_vishkin(graph.n, graph.edges.tolist()), graph.n]
    assert turns(traced("pram-components", graph)) == expected
    assert total(traced("pram-components", graph, p=4))["pram_turn"] == sum(expected)


def test_each_phase_of_blocks_has_a_processor_for_each_vertex_or_arc():
    n, arcs, run = LOOSE.n, 2 * LOOSE.m, traced("pram-blocks", LOOSE)
    walk = doubling(chains([degree for _, degree in as_networkx(LOOSE).degree if degree]))
    low = [arcs, *walk, n, n, *tree_of_sums(n)[0], 2 * n]
    assert turns(run, "adjacency lists") == [arcs] * 6 + [n]
    assert turns(run, "low and high")[: len(low)] == low
    assert turns(run, "auxiliary graph") == [n, arcs, arcs]
    assert turns(run, "label edges") == [arcs]
    assert turns(run, "cut vertices and bridges") == [n] * 4


def test_section_5_adds_a_few_steps_to_low_and_high():
    n, arcs = GRID.n, 2 * GRID.m
    bridges, orientation = traced("pram-bridges", GRID), traced("pram-orientation", GRID)
    assert turns(bridges, "bridges") == [n]
    assert turns(orientation, "low and high") == [arcs, *turns(bridges, "low and high")]
    assert turns(orientation, "direct edges") == [n, n, arcs, arcs]


def test_the_euler_tour_is_ranked_twice():
    n, arcs, run = TREE.n, 2 * TREE.m, traced("pram-euler-tour", TREE, start="lists")
    rank = doubling(chains([arcs]))
    serial = [1, 1]  # is it all one tree?
    assert turns(run) == [n, arcs, arcs, *rank, arcs, *rank, arcs, arcs, n, arcs, *serial, n]


@pytest.mark.parametrize(
    ("program", "last_phases"),
    [
        ("blocks", {"auxiliary graph": 1, "label edges": 1, "cut vertices and bridges": 1}),
        ("bridges", {"bridges": 0}),
        ("orientation", {"low and high": 2, "direct edges": 1}),
    ],
)
def test_each_pass_over_the_matrix_costs_a_turn_for_every_entry(program, last_phases):
    run, padded = traced(f"pram-{program}-matrix", CLIQUES), 40 * 2 * 36  # two strips of log² n
    contract = ["find", "hook", "sort", "lay out", "clear", "find again", "drop repeats"]
    lists = ["clear", "find", "link", "first of each row"]
    passes = {"spanning tree": len(contract), "tree lists": len(lists), "Euler tour": 1}
    passes |= {"low and high": 1} | last_phases
    assert {phase: turns(run, phase).count(padded) for phase in passes} == passes


@pytest.mark.parametrize("program", ["pram-blocks", "pram-bridges"])
def test_the_sort_is_paid_for_unless_the_lists_are_given(program):
    graph = generate_graph("sparse", 400)
    built, given = (traced(program, graph, 4, start=start) for start in ("edges", "lists"))
    arcs = 2 * graph.m
    assert total(built, "adjacency lists")["sort_compare"] > arcs * np.log2(arcs / 4) / 2
    assert built.bytes - given.bytes > arcs / 3 * 12
    assert total(given)["sort_compare"] == 0
    assert built.metrics["work"] - given.metrics["work"] == 6 * arcs + graph.n
    assert min(given.peak_memory) > arcs / 4 * (12 + 16)  # the input, and the numbers of both ends


def test_the_unsorted_arcs_are_held_during_the_sort(holds):
    traced("pram-bridges", GRID)
    assert next(nbytes for name, nbytes in holds if name == "PRAM arrays") == 2 * GRID.m * 12


def test_a_spanning_forest_holds_a_flag_for_the_copy_of_each_edge_that_it_uses(holds):
    edges, antiparallel, _, _ = to_arrays(GRID)
    m = len(edges)
    on_pram(
        lambda pram: spanning_forest(pram.array(m, edges), GRID.n, pram.array(m, antiparallel)),
        mode="crcw",
    )
    assert [nbytes for name, nbytes in holds if name == "PRAM arrays"][:3] == [
        8 * m,
        12 * m,
        13 * m,
    ]


# One node


@pytest.fixture
def holds(monkeypatch):
    """Every (name, bytes) that is held, but for the input."""
    calls, hold = [], Node.hold

    def spy(node, name, nbytes):
        calls.extend([(name, nbytes)] * (name != "input"))
        hold(node, name, nbytes)

    monkeypatch.setattr(Node, "hold", spy)
    return calls


def search(n, m, start="edges"):
    """Each vertex is cleared and visited, and each arc is followed."""
    reading = {"edges": {"array_access": 2 * 2 * m + n}, "matrix": {"row_entry": n * n}}
    return Counter(init_vertex=n, dfs_vertex=n, dfs_edge=2 * m, **reading.get(start, {}))


def accesses(count):
    return Counter(array_access=count)


async def unlabelled(node, share):
    return np.zeros(len(share.arrays.edges), int)


@pytest.mark.parametrize(
    ("program", "graph", "start", "per_edge", "per_vertex"),
    [
        *[
            case
            for start, suffix in [("edges", ""), ("lists", ""), ("matrix", "-matrix")]
            for case in [
                (f"pram-blocks{suffix}", GRID, start, 2, 4),
                (f"pram-bridges{suffix}", GRID, start, 0, 1),
                (f"pram-orientation{suffix}", GRID, start, 2, 1),
            ]
        ],
        ("pram-euler-tour", TREE, "edges", 0, 1),
        ("pram-euler-tour", TREE, "lists", 0, 1),
        ("sequential-tarjan-vishkin", GRID, "edges", 2, 4),
        ("sequential-read", GRID, "edges", 2, 4),
        ("sequential-read-subgraphs", GRID, "edges", 2, 4),
        (assignment(unlabelled), GRID, "lists", 2, 2),
    ],
)
def test_a_baseline_starts_as_its_program_does_and_does_only_its_job(
    program, graph, start, per_edge, per_vertex
):
    machine, found = load_machine("ncube7"), load_program(program).program
    options = {"start": start} if "start" in found.options else {}
    costs = {each.name: each.instructions for each in found.operations} | dict(machine.costs)
    counts = search(graph.n, graph.m, start) + accesses(per_edge * graph.m + per_vertex * graph.n)
    instructions = sum(costs[name] * count for name, count in counts.items())
    result = run_program(program, graph, p=1, machine=machine, options=options)
    assert result.sequential_time == pytest.approx(instructions / (machine.mips * 1e6), rel=1e-9)


def breadth_first(graph):
    """The tree edges as child: parent, in the order found; the depths; and the other edges."""
    twin, parent, depth = as_networkx(graph), {}, {}
    for root in (root for root in twin if root not in depth):
        depth[root] = 0
        for v, w in nx.bfs_edges(twin, root, sort_neighbors=sorted):
            parent[w], depth[w] = v, depth[v] + 1
    nontree = [(u, v) for u, v in graph.edges.tolist() if u != parent.get(v) and v != parent.get(u)]
    return parent, depth, nontree


class Sets:
    """Union by size with collapsing finds, which counts what it does."""

    def __init__(self, n):
        self.above, self.size, self.counts = {}, [1] * n, Counter()

    def find(self, v):
        path = []
        while v in self.above:
            path, v = [*path, v], self.above[v]
        self.above |= dict.fromkeys(path, v)
        self.counts.update(set_find=1, follow_link=len(path))
        return v

    def union(self, a, b):
        if a != b:
            a, b = (b, a) if self.size[a] < self.size[b] else (a, b)
            self.above[b], self.size[a] = a, self.size[a] + self.size[b]
            self.counts.update(set_union=1)
        return a

    def name_all(self):
        for v in range(len(self.size)):
            self.find(v)
        return self.counts + accesses(len(self.size))


def largest(holds):
    sizes = defaultdict(int)
    for name, nbytes in holds:
        sizes[name] = max(sizes[name], nbytes)
    return {name: nbytes // 4 for name, nbytes in sizes.items()}


def shared_by_all(graph, parent, nontree):
    """The operations and the words of the search, the nontree edges and the labels."""
    n, m = graph.n, graph.m
    words = {"spanning tree": 4 * n, "search": n + 1 + 2 * m, "labels": m + 2 * n}
    counts = search(n, m) + accesses(2 * m) + accesses(2 * m + 4 * len(parent))
    return counts, words | {"nontree edges": 2 * len(nontree)}


@pytest.mark.parametrize("graph", [LOOSE, GRID])
def test_section_2_on_one_node(graph, holds):
    n, (parent, _, nontree) = graph.n, breadth_first(graph)
    down = nx.empty_graph(n, nx.DiGraph)
    down.add_edges_from((v, w) for w, v in parent.items())
    below = {v: nx.descendants(down, v) | {v} for v in down}
    both_ways = nontree + [edge[::-1] for edge in nontree]
    auxiliary = sum(u not in below[v] and v not in below[u] for u, v in nontree) + sum(
        any(x in below[w] and y not in below[v] for x, y in both_ways) for w, v in parent.items()
    )
    counts, words = shared_by_all(graph, parent, nontree)
    counts += accesses(4 * n) + accesses(2 * len(nontree) + 4 * n)  # Steps 1 and 2
    counts += accesses(len(nontree) + 2 * len(parent) + auxiliary) + search(n, auxiliary)
    words |= {"preorder, nd, low and high": 4 * n, "components": 4 * n}
    assert total(traced("sequential-tarjan-vishkin", graph)) == counts
    assert largest(holds) == words | {"auxiliary graph": 2 * auxiliary}


@pytest.mark.parametrize("graph", [LOOSE, GRID])
def test_figure_4_on_one_node(graph, holds):
    (parent, depth, nontree), sets = breadth_first(graph), Sets(graph.n)
    counts, words = shared_by_all(graph, parent, nontree)
    for u, v in nontree:
        cycle = None
        while u != v:
            u, v = (v, u) if depth[u] < depth[v] else (u, v)
            met = sets.find(u)
            u, cycle = parent[u], met if cycle is None else sets.union(cycle, met)
            counts.update(array_access=1, follow_link=1)
    assert total(traced("sequential-read", graph)) == counts + sets.name_all()
    assert largest(holds) == words | {"sets": graph.n, "names of sets": graph.n}


@pytest.mark.parametrize("subgraphs", [1, 3])
@pytest.mark.parametrize("graph", [LOOSE, GRID])
def test_figure_5_on_one_node(graph, subgraphs, holds):
    n, (parent, _, nontree), sets = graph.n, breadth_first(graph), Sets(graph.n)
    counts, words = shared_by_all(graph, parent, nontree)
    parts = np.array_split(nontree, subgraphs)
    for part in parts:
        subgraph = nx.Graph([*parent.items(), *part.tolist()])
        blocks = list(nx.biconnected_components(subgraph))
        first = {}
        for w, v in sorted(parent.items()):
            block = next(index for index, each in enumerate(blocks) if {v, w} <= each)
            sets.union(sets.find(first.setdefault(block, w)), sets.find(w))
        counts += search(n, subgraph.size()) + accesses(2 * n + 2 * len(parent))  # Step 3
        counts += accesses(n + len(parent))  # Step 4
    run = traced("sequential-read-subgraphs", graph, subgraphs=subgraphs)
    assert total(run) == counts + sets.name_all()
    lists = n + 1 + 2 * (len(parent) + len(parts[0]))
    assert largest(holds) == words | {"sets": n, "names of sets": n, "search": lists + 5 * n}
    assert dict(holds)["search"] == 0
