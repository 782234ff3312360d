"""Inputs, answers, verifiers and baselines."""

import csv
from contextlib import nullcontext
from dataclasses import replace
from importlib import import_module
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import AWKWARD

from ncube_programs.cgm.problems.ears import EARS, Ears
from ncube_programs.shared.problems.graphs import labelled
from ncube_sim import Graph, InputError, WrongAnswer, generate_graph, run_program


def program(name):
    return import_module(f"ncube_programs.cgm.{name}").program


def answer_rows(cli, *arguments):
    assert cli("run", *arguments, "-p", 2, "--answer", "out.csv", "--json").json["rounds"] > 0
    with open("out.csv", encoding="utf-8-sig", newline="") as file:
        return [" ".join(row) for row in csv.reader(file)]


KITE = "a b\nb c\nc a\nc d\n"


@pytest.mark.parametrize(
    ("words", "text", "rows"),
    [
        ("list-ranking --input", "element,successor\nb,c\na,b\n", "element rank|b 1|a 2|c 0"),
        ("list-ranking --input", "0 -1\n1 0\n2\n", "element rank|0 0|1 1|2 0"),
        ("list-ranking --input", "next,node\nb,a\nc,b\n,c\n", "element rank|a 2|b 1|c 0"),
        ("list-ranking --input", "2\n-1\n1\n", "element rank|0 2|1 0|2 1"),
        ("list-ranking --input", "a b\nb NULL\n", "element rank|a 1|b 0"),
        ("list-ranking --input", "a nil\nnil z\n", "element rank|a 2|nil 1|z 0"),
        ("lca --input", "child,parent\na,r\nb,a\n?,a,b\n", "u v lca|a b a"),
        ("lca --input", "node,parent\nr,\na,r\nb,r\n?,a,b\n", "u v lca|a b r"),
        ("lca --input", "r a\nr b\na c\n? c b\n? c a\n", "u v lca|c b r|c a a"),
        ("expression --input", "s - t z\nt * x y\nx 6\ny -7\nz 1\n", "node value|s -43|t -42"),
        (
            "euler-tour --set root=b --graph",
            "a b\nb c\n",
            "vertex parent preorder depth size first last|a b 1 1 1 1 1|b  0 0 3 0 4",
        ),
        ("components --graph", "a b\nc d\n", "vertex component|a 0|b 0|c 1|d 1"),
        ("components --set table=forest --graph", "a b\nc d\n", "u v|a b|c d"),
        ("blocks --graph", KITE, "u v block|a b 0|a c 0|b c 0|c d 1"),
        ("blocks --set table=bridges --graph", KITE, "u v|c d"),
        (
            "blocks --set table=vertices --graph",
            KITE,
            "vertex two_edge_component cut_vertex|a 0 0|b 0 0|c 0 1|d 1 0",
        ),
        ("ears --graph", KITE[:-4], "u v ear|a b 0|a c 0|b c 0"),
        ("ears --graph", KITE, "no_ears_because|the edge c–d is a bridge"),
        (
            "ears --graph",
            "a b\nc d\n",
            "no_ears_because|the graph is disconnected: it has 2 components",
        ),
    ],
)
def test_answers_use_the_names_in_the_file(cli, write, words, text, rows):
    found = answer_rows(cli, *f"cgm-{words}".split(), write("in.txt", text))
    assert found[: rows.count("|") + 1] == rows.split("|")


@pytest.mark.parametrize(
    ("words", "text", "message"),
    [
        ("list-ranking --input", "a b\na c\n", "in.txt:2: element a already has a successor"),
        (
            "list-ranking --input",
            "a c\nb c\n",
            "in.txt:2: elements a and b both have the successor c",
        ),
        ("list-ranking --input", "x y\na b\nb a\n", "in.txt:2: element a lies on a cycle"),
        ("list-ranking --input", "1\n5\n", "in.txt:2: a file of one column gives successors"),
        ("list-ranking --input", "a,b\n,a\n", "in.txt:2: this row names no element"),
        ("lca --input", "-1 a\n-1 b\n? a b\n", "a tree has one root, but a and b both are"),
        ("list-ranking --input", "a b c\n", "in.txt:1: expected `element successor`"),
        ("list-ranking --input", "# nothing\n", "in.txt: the list has no elements"),
        ("lca --input", "r a\nq a\n", "in.txt:2: vertex a already has the parent r"),
        ("lca --input", "r a\n? a z\n", "in.txt:2: a query names z, which is not in the tree"),
        ("lca --input", "r a\n? a\n", "in.txt:2: expected an edge"),
        ("lca --input", "r a\nq b\n? a b\n", "in.txt: a tree has one root, but r and q both are"),
        ("lca --input", "a b\nb a\n? a b\n", "in.txt:1: vertex b is its own ancestor"),
        ("lca --input", "r a\n", "in.txt: there are no queries"),
        ("expression --input", "x 1.5\n", "in.txt:1: node x must be an integer"),
        ("expression --input", "x 1\ny 2\ns / x y\n", "in.txt:3: node s has the operator /"),
        ("expression --input", "x 1\ns + x y\n", "in.txt:2: node s has the operand y"),
        ("expression --input", "x 1\ns + x x\n", "in.txt:1: node x is an operand 2 times"),
        ("expression --input", "x 1\ns + x s\n", "in.txt:2: node s depends on itself"),
        ("expression --input", "x 1\ny 2\n", "in.txt:2: neither x nor y is an operand"),
        ("expression --input", "x 1\nx 2\n", "in.txt:2: node x is defined twice"),
        ("expression --input", f"x {2**63}\n", "in.txt:1: node x has a constant that does not fit"),
        ("euler-tour --graph", KITE, "needs a tree, but the edge b–c lies on a cycle"),
        ("euler-tour --graph", "a b\nc d\n", "needs a tree, but no path joins a and c"),
        ("euler-tour --set root=z --graph", "a b\n", "root = z, but the tree has no vertex"),
    ],
)
def test_bad_files_are_refused(cli, write, words, text, message):
    outcome = cli("run", *f"cgm-{words}".split(), write("in.txt", text).name)
    assert outcome.status == 2
    assert message in " ".join(outcome.err.split())


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("list-ranking", [1, 5], "the successor of 1 is 5, outside 0 to 1"),
        ("list-ranking", [0.5], "sequence of one or more integers"),
        ("list-ranking", 3, "sequence of one or more integers"),
        ("lca", [-1, 0, 0], r"a pair \(parents, queries\)"),
        ("lca", ([-1, 0], [(0, 1, 1)]), "query 0 is not a pair"),
        ("lca", (nx.path_graph(3), [(0, 1)]), "needs a root"),
        ("expression", ("+", 1, 2.5), "node 2 must be an integer"),
    ],
)
def test_bad_values_are_refused(name, value, message):
    with pytest.raises(InputError, match=message):
        run_program(f"cgm-{name}", value, p=2)


def test_mappings_from_python():
    assert run_program("cgm-list-ranking", {"a": "b", "b": None}, p=2).answer.tolist() == [1, 0]
    found = run_program("cgm-lca", ({"a": "r", "b": "r"}, [("a", "b")]), p=2)
    assert found.data.names[found.answer[0]] == "r"
    named = {"x": 2, "y": 3, "s": ("*", "x", "y")}
    assert run_program("cgm-expression", named, p=2).answer.tolist() == [2, 3, 6]


def nudged(array, index=1):
    changed = np.array(array)
    changed[index] += 1
    return changed


PATH, BOW_TIE = Graph(3, [(0, 1), (1, 2)]), AWKWARD["bow tie"]
TRIANGLE = Graph(3, [(0, 1), (0, 2), (1, 2)])
HOUSE = Graph(5, [(0, 1), (0, 2), (1, 2), (1, 4), (2, 3), (2, 4), (3, 4)])


@pytest.mark.parametrize(
    ("name", "data", "spoil", "message"),
    [
        ("list_ranking", [1, 2, 2], nudged, "element 0 has rank 2, but its successor implies 3"),
        ("lca", ([-1, 0, 0], [(1, 1), (1, 2)]), nudged, "of 1 and 2 is 0, not 1"),
        ("expression", ("+", 1, 2), nudged, "node 0 has the value 3, but its operands give 4"),
        (
            "euler_tour",
            PATH,
            lambda a: replace(a, parent=nudged(a.parent)),
            "1 has the wrong parent",
        ),
        ("euler_tour", PATH, lambda a: replace(a, depth=nudged(a.depth)), "depth of vertex 1"),
        ("euler_tour", PATH, lambda a: replace(a, size=nudged(a.size)), "size of vertex 0"),
        ("euler_tour", PATH, lambda a: replace(a, preorder=a.preorder[::-1]), "number of vertex 1"),
        ("components", PATH, lambda a: labelled(a, np.array([[0, 2], [0, 1]])), "0–2, no edge"),
        ("components", PATH, lambda a: labelled(a, PATH.edges[:1]), "0 and 2 are in one component"),
        ("components", TRIANGLE, lambda a: labelled(a, TRIANGLE.edges), "the forest has a cycle"),
        ("blocks", PATH, lambda a: replace(a, two_edge_components=[0, 0, 1]), "vertices 0 and 1"),
        (
            "blocks",
            TRIANGLE,
            lambda a: replace(a, two_edge_components=[0, 0, 1]),
            "0 and 2 are not",
        ),
        ("ears", TRIANGLE, lambda _: Ears(None, bridge=(0, 1)), "0–1 is not a bridge"),
        ("ears", TRIANGLE, lambda _: Ears(None, components=2), "1 components, not 2"),
        ("ears", BOW_TIE, lambda a: replace(a, open=True), "is not open"),
        ("ears", BOW_TIE, lambda _: Ears(np.zeros(6, int)), "4 edges, not 2, at vertex 2"),
        ("ears", HOUSE, lambda _: Ears(np.array([0, 0, 0, 2, 1, 1, 1])), "ear 1 is closed at 2"),
        ("ears", HOUSE, lambda _: Ears(np.array([0, 0, 0, 1, 1, 1, 1])), "3 edges, not 2"),
    ],
)
def test_verifiers_name_an_offender(name, data, spoil, message):
    right = program(name)
    wrong = replace(right, collect=None, baseline=None)

    def collect(data, run):
        extra = {"table": "edges"} if "table" in right.options else {}
        return spoil(right.collect(data, run, **extra))

    with pytest.raises(WrongAnswer, match=message):
        run_program(replace(wrong, collect=collect), data, p=1)


GRAPHS = [*AWKWARD.values(), *(generate_graph(g, 99) for g in ("sparse", "blocks", "dense"))]


@pytest.mark.parametrize(
    "name", ["list_ranking", "euler_tour", "lca", "expression", "components", "blocks", "ears"]
)
def test_baselines_give_right_answers(name):
    parallel = program(name)
    alone = replace(parallel, main=parallel.baseline, distribute=lambda data: [data], collect=None)
    for graph in GRAPHS if name in ("components", "blocks", "ears") else [None]:
        result = run_program(alone, graph, p=1)
        assert result.verified
        assert result.speedup == 1


@pytest.mark.parametrize(
    ("text", "elements"),
    [
        ("node,next\na,b\n", 2),
        ("glied,folge\n0,1\n1,-1\n", 2),
        ("x,y\na,b\n", 4),
        ("id,next\nnext,a\n", 3),
    ],
)
def test_a_header_is_told_from_a_first_link(cli, write, text, elements):
    command = f"run cgm-list-ranking --input {write('list.csv', text)} -p 2 --json"
    assert cli(command).json["answer"]["elements"] == elements
    assert "are for graphs" in cli(f"{command} --header").err


@pytest.mark.parametrize("hub", [2, 3])
def test_a_needless_closed_ear_is_found_behind_a_proper_one(hub):
    """The last ear leads round the hub, even where that is a cut vertex for another reason."""
    walks = [(0, 1, 2, 3, 0), (2, 4, 5, 2), (hub, 6, 7, hub), (7, 0)]
    ear_of = {frozenset(e): ear for ear, walk in enumerate(walks) for e in pairwise(walk)}
    graph = Graph(8, [tuple(edge) for edge in ear_of])
    answer = Ears(np.array([ear_of[frozenset(edge)] for edge in graph.edges.tolist()]))
    with pytest.raises(WrongAnswer, match=f"ear 2 is closed at {hub}, but ear 3 leads round"):
        EARS.verify(graph, answer)


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_closed_ears_pass_exactly_when_there_is_one_for_each_block(seed):
    rng, twin, closed = np.random.default_rng(seed), nx.Graph(), 1
    nx.add_cycle(twin, range(3), ear=0)
    for ear in range(1, rng.integers(2, 7)):
        u, v = rng.integers(0, len(twin), 2)
        v = u if rng.random() < 0.4 else v
        nx.add_path(twin, [u, len(twin), len(twin) + 1, v], ear=ear)
        closed += u == v
    graph = Graph(len(twin), list(twin.edges))
    labels = np.array([twin.edges[u, v]["ear"] for u, v in graph.edges.tolist()])
    proper = closed == len(list(nx.biconnected_components(twin)))
    with nullcontext() if proper else pytest.raises(WrongAnswer, match="is closed at"):
        assert EARS.verify(graph, Ears(labels, open=closed == 1)) is None
