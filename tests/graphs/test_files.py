"""Each format is read whole, and each way of saving a file gives the same graph."""

import bz2
import gzip
import io
import lzma
from unittest import mock

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_networkx, graphs, public_graphs

from ncube_sim import InputError, read_graph
from ncube_sim.graphs.parsing import numeric_pairs

GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'
MTX = "%%MatrixMarket matrix "

# File name, content, and the graph: edges as a-b and isolated vertices, separated by `|`.
READ = [
    ("g.txt", "# SNAP\n# Nodes: 3 Edges: 2\n30\t10\n10\t500\n", "30-10|10-500"),
    ("g.txt", "1 2 0.5 1999\n2 3 1.5 2001\n7 7 1 2\n", "1-2|2-3|7"),
    ("g.txt", "C# Java\nF# C#  # a comment\n", "C#-Java|F#-C#"),
    ("g.txt", '"New York" Zoë\n', "New York-Zoë"),
    ("g.txt", "a b 0,5\nb c 1,5\n", "a-b|b-c"),
    ("g.txt", "a b {'w': 1, 'x': 2}\nb c {}\nc d {'w': 3, 'x': 4}\n", "a-b|b-c|c-d"),
    ("g.txt", "Road network of somewhere\n\nfrom to\n1 2\n", "1-2"),
    ("g.txt", "1\t2\n2\t3\n3\t4\n4 5\n", "1-2|2-3|3-4|4-5"),
    ("g.csv", ",source,target\n0,2,3\n1,3,4\n2,4,0\n", "2-3|3-4|4-0"),
    ("g.txt", "07 7\n", "07-7"),
    ("g.csv", "9,4,7\n0,1,0\n1,0,0\n0,0,1\n", "9-4|7"),
    ("g.csv", "9,4,7\n0,2.5,0\n2.5,0,3\n0,3,0\n", "9-4|4-7"),
    ("g.csv", "0,Ann,7\n1,7,Cy\n2,Cy,Ann\n", "Ann-7|7-Cy|Ann-Cy"),
    ("g.net", '*Vertices 2\n1 "&#352;i&#x161;ka"\n2 "a&b"\n*Edges\n1 2\n', "Šiška-a&b"),
    ("g.txt", "0 -> 1\n2 -> 3\n", "0-1|2-3"),
    ("g.csv", "0,1\nAnn,Bob\nBob,Cy\n", "Ann-Bob|Bob-Cy"),
    ("g.csv", ",0,1\n0,5,6\n1,6,7\n2,7,9\n", "5-6|6-7|7-9"),
    ("g.csv", "0,Ann,Bob\n1,Bob,Cy\n2,Cy,Ann\n", "Ann-Bob|Bob-Cy|Ann-Cy"),
    ("g.csv", "0,1,5\n1,2,5\n2,3,5\n3,4,5\n", "0-1|1-2|2-3|3-4"),
    ("g.txt", "(a) [b]\n[b] c)\n", "(a)-[b]|[b]-c)"),
    (
        "g.txt",
        "".join(f"a {v} knows\n" for v in "bcdefghi"),
        "|".join(f"a-{v}" for v in "bcdefghi"),
    ),
    (
        "g.txt",
        "".join(f"{v} a knows\n" for v in "bcdefghi"),
        "|".join(f"a-{v}" for v in "bcdefghi"),
    ),
    (
        "g.gml",
        "graph [ node [ id 0 ] node [ id 1 ] node [ id 2 ] edge [ source 0 target 1 value 2 ]\n"
        "style [ edge [ source 0 target 2 ] ] ]",
        "0-1|2",
    ),
    ("g.txt", "1 2 5\n2 3 7\n1 3 2\n", "1-2|2-3|1-3"),
    ("g.txt", "u v\nv w\n", "u-v|v-w"),
    ("out.g", "% sym unweighted\n% 2 4 4\n1 2\n2 3 1 999\n", "1-2|2-3|4"),
    ("out.g", "% bip unweighted\n1 1\n2 1\n", "L1-R1|L2-R1"),
    ("g.csv", 'Source,Target\n"Smith, J.",Zoë\nZoë, New York\n', "Smith, J.-Zoë|Zoë-New York"),
    ("g.csv", "id,weight,target,source\n0,1.5,b,a\n1,2,c,b\n", "a-b|b-c"),
    ("g.csv", ",person,friend,years\n0,Ann,Bob,3\n1,Bob,Cy,4\n", "Ann-Bob|Bob-Cy"),
    ("g.csv", "person,friend,years\nAnn,Bob,3\nBob,Cy,4\n", "Ann-Bob|Bob-Cy"),
    ("g.csv", "node1,node2\nAnn,Bob\n", "Ann-Bob"),
    ("g.csv", "left,right\n1,2\n2,3\n", "1-2|2-3"),
    ("g.csv", "Ann,Bob\nBob,NA\nNA,null\n", "Ann-Bob|Bob-NA|NA-null"),
    ("g.csv", "sep=;\nMy roads;;\n;;\nfrom;to;km\nA,1;B;0,5\nB;C;1,5\n;;\n", "A,1-B|B-C"),
    ("g.csv", 'from,to,note\na,b,"two\nlines"\n"#tag",b,\n', "a-b|#tag-b"),
    ("g.tsv", "São Paulo\tRio, RJ\t3\nRio, RJ\tLima\t4\n", "São Paulo-Rio, RJ|Rio, RJ-Lima"),
    ("g.mtx", MTX + "coordinate real general\n% c\n\n4 4 3\n1 2 0\n2 3 -1e3\n3 3 1\n", "1-2|2-3|4"),
    ("g.mtx", "%MatrixMarket MATRIX Coordinate Pattern Symmetric\n2 2 1\n2 1\n", "1-2"),
    ("g.mtx", MTX + "coordinate complex hermitian\n2 2 1\n2 1 0 0\n", "1-2"),
    ("g.mtx", MTX + "array real symmetric\n3 3\n0\n1\n0\n0\n2.5\n0e3\n", "1-2|2-3"),
    ("g.mtx", MTX + "array integer skew-symmetric\n3 3\n0\n1\n0\n", "1-3|2"),
    ("g.mtx", MTX + "array complex general\n2 2\n0 0\n0 1\n0 0\n0 0\n", "1-2"),
    ("g.col", "c x\np edge 4 2 9\nn 1 5\ne 1 2\ne 2 3\n", "1-2|2-3|4"),
    ("g.col", "p col 2 1\ne 1 2\ne 2 1\n", "1-2"),
    ("g.txt", "c roads\np sp 3 2\na 1 2 7\na 2 1 7\n", "1-2|3"),
    ("g.gr", "p tw 3 1\n1 3\n", "1-3|2"),
    ("g.graph", "% c\n4 2\n3\n\n1 4\n% c\n3\n", "1-3|3-4|2"),
    ("g.graph", "3 1 111 2\n9 1 1 2 7\n9 1 1 1 7\n9 5 5\n", "1-2|3"),
    ("g.graph", "3 1 1\n2 3\n1 3", "1-2|3"),
    ("g.txt", "3 2\n2\n1 3\n2\n", "1-2|2-3"),
    (
        "g.net",
        '*Network n\n*Vertices 4\n1 "a b" 0.1 0.2\n3 c\n*Arcs\n1 2 0\n*Edges :2 "r"\n2 3\n',
        "a b-2|2-c|4",
    ),
    ("g.net", "*vertices 4\n*arcslist\n1 2 3\n*edgeslist\n4\n2 3\n", "1-2|1-3|2-3|4"),
    ("g.net", "*Vertices 3\n*Matrix\n0 1 0\n0 0 0\n0 0 0\n", "1-2|3"),
    ("g.net", "*Vertices 3 1\n*Matrix\n0 2\n", "1-3|2"),
    ("g.net", '*Vertices 2\n1 "x"\n2 "x"\n*Edges\n1 2\n', "x [1]-x [2]"),
    ("g.paj", "*Network n\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n5\n5\n", "1-2"),
    (
        "g.gml",
        'Creator "a graph [ b"\n# c\ngraph [ directed 1 edge [ source 1 target +07 ]\n'
        'node [ id 1 label "R&amp;D [#1]" graphics [ id 9 ] ] # c\n'
        'node [ id 7 label "Zo&#235;" ] node [ id 8 ] edge [ source 7 target 1 ] ]',
        "R&D [#1]-Zoë|8",
    ),
    (
        "g.xml",
        GRAPHML.format(
            '<graph edgedefault="undirected"><edge source="a" target="b::c" sourceport="p"/>'
            '<node id="a"><port name="p"/><data key="k"><node id="no"/></data></node>'
            '<node id="b"><graph><node id="b::c"/><node id="d &amp; e"/>'
            '<edge source="b::c" target="d &amp; e"/></graph></node></graph>'
        ),
        "a-b::c|b::c-d & e|b",
    ),
    (
        "g.graphml",
        GRAPHML.format(
            '<key id="k" attr.name="name"/><graph><node id="n0"><data key="k">Ann</data></node>'
            '<node id="n1"><data key="k">Bob</data></node><edge source="n0" target="n1"/></graph>'
        ),
        "Ann-Bob",
    ),
    ("g.txt", "0 1 0\n1 0 0\n0 0 0\n", "0-1|2"),
    ("g.txt", "3\n010\n100\n000\n", "0-1|2"),
    ("g.csv", "0,2.5,0\n2.5,0,7\n0,7,0\n", "0-1|1-2"),
    ("g.csv", ",a,b,c\na,0,3,0\nb,3,0,0\nc,0,0,0\n", "a-b|c"),
    ("g.csv", ",1,2\n1,0,1\n2,1,0\n", "1-2"),
    ("g.csv", "a,b,c\nFalse,True,False\nTrue,False,False\nFalse,False,False\n", "a-b|c"),
    ("g.adjlist", "a b c\nb\nd\n", "a-b|a-c|d"),
]

REFUSED = [
    ("g.txt", "", "1: the file is empty"),
    ("g.txt", "# only this\n", "1: the file holds no edges"),
    (
        "g.mtx",
        "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n",
        "1: this is a Git LFS",
    ),
    ("g.txt", "(0, 1)\n(1, 2)\n", "1: .* half of something in brackets"),
    ("g.adjlist", "(0, 0) (0, 1)\n", "1: .* half of something in brackets"),
    ("g.adjlist", "a 1\nb {}\n", "2: a multi-line adjacency list"),
    ("g.txt", "a -> b c\nb -> c d\n", "1: '->' does not look like a vertex"),
    ("g.txt", "".join(f"{u} pp {v}\n" for u in "abc" for v in "xyz"), "1: 'pp' does not look like"),
    ("g.csv", "0,5,6\n1,6,7\n2,7,9\n", "1: column 1 counts the rows"),
    ("g.txt", "New York Oslo\nOslo Rome\n", "2: .* put quotation marks"),
    ("g.txt", "Oslo New York {}\nOslo Rome {}\n", "2: .* put quotation marks"),
    ("g.txt", "a 2\nb {}\nc {}\n", "2: a multi-line adjacency list"),
    ("g.txt", "/* by igraph */\ngraph {\n0 -- 1;\n}\n", "2: this is Graphviz DOT"),
    ("g.txt", ">>graph6<<K@_??Or|REQO\n", "1: this is graph6"),
    ("g.lgl", "# a\nb 1.5\nc 2\n", "1: this is LGL"),
    ("g.csv", "a,b,c,d,name\n0,1,0,0,a\n1,0,1,0,b\n0,1,0,1,c\n0,0,1,0,d\n", "2: .* like a matrix"),
    ("g.sif", "a pp b\n", "1: this is Cytoscape's SIF"),
    ("g.tgf", "1 a\n2 b\n#\n1 2\n", "1: this is TGF"),
    ("g.gml", "graph [ node [ id 1\nedge [ source 1 target 1 ] ]", "2: .* inside a node"),
    ("g.txt", "1 2\n2 3\n3", "3: an edge needs two vertices"),
    ("g.csv", "a,b\nb,c\n,d\n", "3: an end of this edge is empty"),
    ("g.csv", 'a,b\n"b,c\nc,d\n', "2: a quotation mark"),
    ("g.csv", "Ann,Bob\nBob,Smith, J.\n", "2: .* put quotation marks"),
    ("g.txt", "Oslo Rome\nNew York Oslo\n", "2: .* put quotation marks"),
    ("g.txt", "1 2\n2 3 4 5 6\n", "2: .*--format adjlist"),
    ("g.txt", "4 3\n1 2\n2 3\n3 4\n", "1: '4 3' could be an edge"),
    ("g.txt", "Export 2024\n1 2\n2 3\n", "1: .* could be a title or an edge"),
    ("g.txt", "# Nodes: 3 Edges: 3\n1 2\n2 3\n", "3: the file ends after 2, but line 1 promises 3"),
    ("out.g", "% sym unweighted\n% 2 3 3\n1 2\n", "3: the file ends after 1"),
    ("out.g", "% sym unweighted\n% 1 3 3\n1 4\n", "3: vertex 4 is outside 1 to 3"),
    ("g.mtx", MTX + "coordinate pattern general\n3 3 2\n1 2\n", "3: the file ends after 1"),
    ("g.mtx", MTX + "coordinate pattern general\n3 3 1\n1 2\n2 3\n", "2: .* the file holds 2"),
    ("g.mtx", MTX + "coordinate pattern general\n3 3 1\n0 2\n", "3: .* counts from 1"),
    (
        "g.mtx",
        MTX + "coordinate real general\n3 3 1\n1 2\n",
        "3: expected a row, a column and a value",
    ),
    ("g.mtx", MTX + "coordinate real general\n3 4 1\n1 2 1\n", "2: the matrix is 3 × 4"),
    ("g.mtx", MTX + f"coordinate real general\n{10**12} {10**12} 1\n", "2: .* past the limit"),
    ("g.mtx", MTX + "array real general\n2 2\n1\n", "3: the file ends after 1"),
    ("g.mtx", "1 2\n2 3\n", "1: there is no %%MatrixMarket banner"),
    ("g.col", "p edge 3 3\ne 1 2\n", "2: the file ends after 1"),
    ("g.col", "p edge 3 2\ne 1 2\n", "2: .* counts each edge twice, give --format dimacs"),
    ("g.col", "p edge 3 1\ne 1 4\n", "2: vertex 4 is outside"),
    ("g.col", f"p edge {10**12} 1\n", "1: .* past the limit"),
    ("g.graph", "3 2\n2\n1 3\n", "3: the file ends after 3"),
    ("g.graph", "3 2\n2\n1 4\n2\n", "3: vertex 4 is outside"),
    ("g.graph", "3 2\n2 3\n1\n2\n", "2: vertex 1 lists 3, but 3 does not list 1"),
    ("g.graph", "2 1 1\n2 5\n1\n", "3: a weight is missing"),
    ("g.graph", f"{10**12} 1\n", "1: .* past the limit"),
    ("g.net", '*Vertices 3\n1 "a"\n2 "b"\n', "3: the file ends after 2"),
    ("g.net", "*Vertices 2\n*Edges\n1 3\n", "3: vertex 3 is outside"),
    ("g.net", "*Vertices 2\n*Egdes\n1 2\n", "2: .*did you mean 'edges'"),
    ("g.net", "*Vertices 2\n*Matrix\n0 1\n", "3: the file ends after 2"),
    ("g.net", "*Vertices 2\n*Edges\n*Network b\n*Vertices 1\n", "4: a second network"),
    ("g.net", f"*Vertices {10**12}\n", "1: .* past the limit"),
    ("g.gml", "graph [\nnode [ id 1 ]\nnode [ id 2 ]", "3: the `.` of line 1 is never closed"),
    ("g.gml", "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "3: this edge ends at '2'"),
    ("g.gml", "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "3: a second node"),
    ("g.gml", "graph [\nnode [ id 1\nnode [ id 2 ] ] ]", "3: .* inside a node"),
    ("g.gml", "graph [ node [ id 1 ] ]\ngraph [ ]", "2: a second graph"),
    ("g.graphml", '<graphml>\n<graph>\n<node id="a"/>', "3: .* cut short"),
    (
        "g.graphml",
        GRAPHML.format('<graph>\n<edge source="a" target="b"/></graph>'),
        "2: .* no node",
    ),
    ("g.graphml", GRAPHML.format("<graph>\n<hyperedge/></graph>"), "2: a hyperedge"),
    ("g.graphml", GRAPHML.format("<graph/>\n<graph/>"), "2: a second graph"),
    ("g.graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "1: entity declarations"),
    ("g.txt", "0 1 0 0\n1 0 0 0\n0 0 0 1\n", "3: the file ends after 3 rows"),
    ("g.txt", "0 1 0\n1 0 0\n0 0\n", "3: this row has 2 entries"),
    ("g.txt", "0 2 5\n1 0 3\n2 1 0\n", "1: .* --format matrix or --format edgelist"),
    ("g.csv", ",a,b\nb,0,1\na,1,0\n", "2: .* same order"),
    ("g.csv", ",a,b,c\nA,0,1,0\nb,1,0,0\nc,0,0,0\n", "2: this row is 'A'"),
    ("g.dot", "digraph G {\na -> b\n}", "1: this is Graphviz DOT"),
    ("g.json", '{"nodes": [],\n"links": []}', "1: this is JSON"),
    ("g.xlsx", "PK\x03\x04\x00\x00 sheet", "1: .* a workbook"),
]

SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


def shape(graph):
    names = [str(name) for name in graph.names]
    assert len(set(names)) == graph.n
    return set(names), {frozenset((names[u], names[v])) for u, v in graph.edges.tolist()}


def parse(sketch):
    parts = [part.split("-") for part in sketch.split("|")]
    return {name for part in parts for name in part}, {frozenset(p) for p in parts if len(p) == 2}


@pytest.mark.parametrize(("name", "text", "sketch"), READ)
def test_a_file_is_read_whole_however_it_was_saved(write, name, text, sketch):
    assert shape(read_graph(write(name, text.encode()))) == parse(sketch)
    for how, save in SAVED_AS.items():
        saved = write(name.upper() + ".GZ" * (how == "gzip"), save(text))
        assert shape(read_graph(saved)) == parse(sketch), how


@pytest.mark.parametrize(("name", "text", "said"), REFUSED)
def test_a_file_is_refused_with_its_line_and_the_cause(write, name, text, said):
    with pytest.raises(InputError, match=f"{name}:{said}"):
        read_graph(write(name, text.encode()))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (b"# Directed graph\n1 2\n", "directed"),
        (MTX.encode() + b"coordinate pattern general\n2 2 1\n1 2\n", "directed"),
        (b"p sp 2 1\na 1 2 1\n", "directed"),
        (b"1 2\n2 1\n1 2\n3 3\n", "dropped 1 self-loop merged 2 repeated or reversed edges"),
        (b"Zo\xeb Bob\n", "Windows-1252"),
        (b"person,friend\nAnn,Bob\nBob,Cy\n", "if it is a header, give --header"),
        (b"from,to\nAnn,Bob\n", "line 1 was taken as a title or header"),
        (b"Bob Ann\nBOB Cy\n", "'Bob' and 'BOB' are different vertices"),
        (b"a b\n#tag b\n", "skipped 1 comment line among the edges, from line 2"),
    ],
)
def test_what_was_changed_or_guessed_is_noted(write, text, note):
    assert note in " ".join(read_graph(write("g", text)).notes)


def test_options_settle_what_is_ambiguous(write):
    square, counted = write("a", "0 2 5\n1 0 3\n2 1 0\n"), write("b", "4 3\n1 2\n2 3\n3 4\n")
    assert (
        shape(read_graph(square, "matrix"))
        == shape(read_graph(square, "CSV"))
        == parse("0-1|0-2|1-2")
    )
    assert (read_graph(counted, header=True).notes[0][:6], read_graph(counted, header=False).m) == (
        "line 1",
        3,
    )
    assert read_graph(write("c", "p edge 3 2\ne 1 2\n"), "dimacs").m == 1
    assert list(read_graph(write("d", "Юг Б\n".encode("cp1251")), encoding="cp1251").names) == [
        "Юг",
        "Б",
    ]
    declared = '<?xml version="1.0" encoding="windows-1251"?>'
    declared += '<graphml><graph><node id="Юг"/></graph></graphml>'
    assert list(read_graph(write("e", declared.encode("cp1251"))).names) == ["Юг"]


def test_one_name_in_several_spellings_of_its_bytes_is_one_vertex(write):
    text = "Zoë a\nZoe\u0308 b\n".encode() + "Zoë c\n".encode("cp1252")
    assert shape(read_graph(write("g.txt", text))) == parse("Zoë-a|Zoë-b|Zoë-c")


@given(
    pairs=st.lists(st.tuples(*[st.integers(0, 9) | st.integers(0, 2 * 10**9)] * 2), min_size=1),
    gap=st.sampled_from([" ", "\t", ",", ";"]),
    end=st.sampled_from(["\n", "\n\n", " \r\n"]),
    last=st.sampled_from([[], [("07", 7)], [("x", 1)]]),
)
def test_plain_numbers_are_read_in_pieces_as_they_are_line_by_line(folder, pairs, gap, end, last):
    rows = [("from", "to"), *pairs, *last]
    (folder / "p.txt").write_bytes("".join(f"{u}{gap}{v}{end}" for u, v in rows).encode())
    with mock.patch.object(numeric_pairs, "_CHUNK", 7):
        quick = read_graph(folder / "p.txt")
    with mock.patch.object(numeric_pairs, "collect", return_value=None):
        slow = read_graph(folder / "p.txt")
    assert (quick.names, quick.notes) == (slow.names, slow.notes)
    assert quick.edges.tolist() == slow.edges.tolist()


def saved_array(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (saved_array(np.eye(9))[:-5], "cut short"),
        (saved_array(np.eye(3))[:20], "not a whole .npy file"),
        (saved_array(np.array([[None, 1]])), "holds object"),
        (saved_array(np.zeros((3, 4))), "neither a square matrix"),
        (saved_array(np.full((3, 3), np.nan)), r"entry \(0, 0\) is nan"),
        (
            saved_array(np.eye(3)).replace(
                b"(3, 3), }" + b" " * 24, b"(1000000000000, 1000000000000), }"
            ),
            "limit",
        ),
    ],
    ids=range(6),
)
def test_a_bad_array_is_refused(write, data, said):
    with pytest.raises(InputError, match=f"g.npy: .*{said}"):
        read_graph(write("g.npy", data))


def _dimacs(g, path):
    path.write_text(f"p edge {len(g)} {g.size()}\n" + "".join(f"e {u} {v}\n" for u, v in g.edges))


def _metis(g, path):
    path.write_text(f"{len(g)} {g.size()}\n" + "".join(" ".join(map(str, g[v])) + "\n" for v in g))


# The name, the first vertex's number, and a writer; where a library has one, it is the library's.
WRITERS = {
    "g.edges": (1, lambda g, path: nx.write_edgelist(g, path)),
    "g.csv": (1, lambda g, path: nx.to_pandas_edgelist(g).to_csv(path)),
    "g.mtx": (1, lambda g, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(g))),
    "dense.mtx": (1, lambda g, path: scipy.io.mmwrite(path, nx.to_numpy_array(g))),
    "g.col": (1, _dimacs),
    "g.graph": (1, _metis),
    "g.net": (5, nx.write_pajek),
    "g.gml": (5, nx.write_gml),
    "g.graphml": (5, nx.write_graphml),
    "g.adjlist": (5, nx.write_adjlist),
    "g.npy": (0, lambda g, path: np.save(path, np.asfortranarray(nx.to_numpy_array(g)))),
    "matrix.txt": (0, lambda g, path: np.savetxt(path, nx.to_numpy_array(g))),
    "matrix.csv": (5, lambda g, path: nx.to_pandas_adjacency(g).to_csv(path)),
}


def written(folder, name, graph):
    first, save = WRITERS[name]
    twin = nx.convert_node_labels_to_integers(as_networkx(graph), first)
    twin.add_edges_from(
        [(first + graph.n, first + graph.n + 1), (first + graph.n + 1, first + graph.n + 2)]
    )
    if name in ("g.edges", "g.csv"):
        twin.remove_nodes_from(list(nx.isolates(twin)))
    save(twin, folder / name)
    return folder / name, ({str(v) for v in twin}, {frozenset(map(str, e)) for e in twin.edges})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("graphs")


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=30)
@given(graph=graphs())
def test_a_graph_written_in_each_format_reads_back_the_same(folder, name, graph):
    path, expected = written(folder, name, graph)
    assert shape(read_graph(path)) == expected


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=100)
@given(graph=graphs(most=8), data=st.data())
def test_a_damaged_file_is_read_or_refused_and_nothing_else(folder, name, graph, data):
    path, _ = written(folder, name, graph)
    content = path.read_bytes()
    scraps = st.sampled_from(
        [b"", b"\n", b" ", b'"', b"[", b"]", b"*", b"-", b"9" * 40, b"\xff", b",", "²".encode()]
    )
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        gap = data.draw(st.sampled_from([0, 1, 5, 10**6]))
        content = (
            content[:start] + data.draw(scraps | st.binary(max_size=3)) + content[start + gap :]
        )
    path.write_bytes(content)
    try:
        place = str(path) if read_graph(path).n > 0 else None
    except InputError as error:
        place = error.place
    assert place.startswith(str(path))


@pytest.mark.parametrize(("path", "expected"), public_graphs())
@pytest.mark.parametrize("program", ["balanced", "tarjan-vishkin", "read"])
def test_public_graphs_give_their_known_counts(cli, program, path, expected):
    result = cli("run", program, "--graph", path, "-p", 16, "--json").json
    assert result["verified"]
    assert len(result["answer"]) == (3 if program == "balanced" else 6)
    assert result["answer"].items() <= expected.items()
