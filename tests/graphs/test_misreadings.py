"""Files that could pass for another graph are read rightly, or refused with the cause."""

import gzip
import io
import tarfile
import zipfile

import networkx as nx
import numpy as np
import pytest

from ncube_sim import InputError, read_graph
from ncube_sim.inputs.archives import extract

PATH = "1 2\n2 3\n3 4\n"
TRIANGLES = "".join(f"{v} {(v + 1) % 12} {(v + 5) % 12}\n" for v in range(12))
MATRIX = "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n"


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.dl", "dl\nn=4\nformat=edgelist1\ndata:\n1 2 1\n2 3 1\n", "UCINET DL"),
        ("a.txt", "DL\nN=4\nFORMAT = EDGELIST1\nDATA:\n" + PATH, "UCINET DL"),
        ("a.edges", "my network\ndl n=5 format=nodelist1\ndata:\n" + PATH, ":2: this is UCINET"),
        ("a.txt", "n = 9\n" + PATH, "header of a format that is not read"),
        ("a.txt", "NAME : x\nTYPE : HCP\nEDGE_DATA_SECTION\n" + PATH, "TSPLIB"),
        ("a.txt", "@arcs\n" + PATH, "LGF"),
        ("a.txt", "p hs 4 2\n1 2 3\n2 3 4\n", "hyperedges"),
        ("a.hgr", "2 4\n1 2\n3 4\n", "hyperedges"),
        ("a.gr", "p tw 4 2\n1 2 3\n2 3 4\n", ":2: .*hyperedges"),
        ("a.col", "p edge 4 2\ne 1 2\ne 2 3 4\n", ":3: .*hyperedges"),
        ("a.txt", "1 2\n2 3 4\n4 5\n", ":2: .*could be more vertices"),
        ("a.csv", "1,2\n2,3,4,5\n", ":2: .*could be more vertices"),
        ("a.csv", "ann,bo,cy\ncy,di,ed\n", "could be more vertices"),
        ("a.txt", "4 2\nA B\nC D\n", "count the vertices and edges"),
        ("a.txt", "1: 2\n2: 1\n3: 4\n", "a vertex and its neighbours"),
        ("a.csv", "v1,v2,v3\n1,2,3\n4,5,6\n", "or a hyperedge"),
        ("a.txt", "1 2 3\n2 1 4\n3 1 4\n4 2 3\n", "could be more vertices"),
        ("a.txt", "# a\nb 1\nc 2\n# d\ne 1\n", "LGL"),
        ("a.txt", "1 Ann\n2 Bo\n3 Cy\n#\n1 2\n", "list the vertices"),
        ("a.txt", "n=5 m=3\n" + PATH, "header of a format"),
        (
            "a.gexf",
            '<gexf><graph><nodes count="2"><node id="a"/></nodes></graph></gexf>',
            "2 nodes",
        ),
        ("a.txt", TRIANGLES, "could be more vertices"),
        ("a.net", "*Vertices 4\n*Edges\n1 2 3 4\n", r":3: .*\*edgeslist"),
    ],
)
def test_what_would_be_misread_is_refused(write, name, text, said):
    with pytest.raises(InputError, match=said):
        read_graph(write(name, text))


@pytest.mark.parametrize(
    ("text", "edges", "said"),
    [
        ("3 4\n1 1\n2 1\n2 2\n3 2\n", 3, "count the vertices and edges; --header skips it"),
        ("3 9\n" + PATH, 4, "count the vertices and edges"),
        ("4 4 3\n1 2 .5\n2 3 .5\n3 4 .5\n", 3, "count the vertices and edges"),
        ("1 2\n2 3 4\n4 5\n", 3, "could be more vertices"),
    ],
)
def test_a_stated_edge_list_still_gets_a_note(write, text, edges, said):
    graph = read_graph(write("a.txt", text), "edgelist")
    assert (graph.m, said in " ".join(graph.notes)) == (edges, True)


@pytest.mark.parametrize(
    "text",
    ["1 2\n2 3 0.5\n3 4\n", "from,to,weight\n1,2\n2,3,4\n3,4\n", "% sym x\n1 2\n2 3 4\n3 4\n"],
)
def test_weights_that_cannot_be_vertices_are_dropped(write, text):
    assert read_graph(write("a.txt", text)).edges.tolist() == [[0, 1], [1, 2], [2, 3]]


@pytest.mark.parametrize(
    ("name", "text", "names"),
    [
        ("a.net", '*Vertices 3\n1 "3"\n2 "b"\n*Edges\n1 2\n2 3\n', ["3 [1]", "b", "3 [3]"]),
        (
            "a.net",
            '*Vertices 3\n1 a\n2 a\n3 "a [1]"\n*Edges\n1 2\n',
            ["a [1] [1]", "a [2]", "a [1] [3]"],
        ),
        ("a.gml", r'graph [ node [ id 1 label "C:\" ] node [ id 2 label "b" ] ]', ["C:\\", "b"]),
        ("a.gml", r'graph [ node [ id 1 label "say \"hi\"" ] node [ id 2 ] ]', ['say "hi"', "2"]),
    ],
)
def test_names_are_whole_and_distinct(write, name, text, names):
    assert list(read_graph(write(name, text)).names) == names


def test_a_two_by_two_array_is_ambiguous_in_a_file_too(tmp_path):
    np.save(tmp_path / "edges.npy", [[0, 1], [2, 3]])
    with pytest.raises(InputError, match="could be a matrix or two edges"):
        read_graph(tmp_path / "edges.npy")


def test_graphml_skips_other_namespaces(write):
    text = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:x="urn:x"><graph>
        <node id="a"><x:node id="c"/></node><node id="b"/><x:edge source="a" target="b"/>
        <group xmlns="urn:y"><node id="d"/></group><y:graph/></graph></graphml>"""
    graph = read_graph(write("a.graphml", text))
    assert (list(graph.names), graph.m) == (["a", "b"], 0)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("version", ["1.1draft", "1.2draft"])
def test_gexf_as_networkx_writes_it(tmp_path, kind, version):
    written = kind(nx.les_miserables_graph())
    written.add_node("alone", viz={"size": 3.0}, age=7)
    nx.write_gexf(written, tmp_path / "a.xml", version=version)
    graph = read_graph(tmp_path / "a.xml")
    edges = {frozenset(graph.names[end] for end in edge) for edge in graph.edges}
    assert (list(graph.names), edges) == (list(written), set(map(frozenset, written.edges)))
    assert any("direct" in note for note in graph.notes) == written.is_directed()


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return stream.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:gz") as archive:
        for name, text in files.items():
            member, data = tarfile.TarInfo(name), text.encode() if type(text) is str else text
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return stream.getvalue()


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize(
    "files",
    [
        {"readme.html": "<html>", "road.mtx": MATRIX, "__MACOSX/._road.mtx": "x"},
        {"bus/bus_coord.mtx": "x", "bus/bus.mtx": MATRIX, "bus/bus_nodename.txt": "x"},
        {"k/README.k": "x", "k/meta.k": "x", "k/out.k": "% sym unweighted\n1 2\n2 3\n"},
        {"./edges.txt.gz": gzip.compress(b"1 2\n2 3\n", mtime=0)},
    ],
)
def test_the_one_graph_in_an_archive_is_read(write, pack, files):
    assert read_graph(write("download", pack(files))).edges.tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"a.mtx": MATRIX, "a_2.mtx": MATRIX}, r"2 files that could be the graph \(a.mtx, a_2"),
        ({"a.mtx": MATRIX, "b.csv": "1,2"}, "2 files"),
        ({"README": "x"}, "holds no graph"),
        ({"a.mtx": MATRIX + "9 9\n"}, "download/a.mtx:5: vertex 9"),
        ({"[Content_Types].xml": "x"}, "workbook"),
    ],
)
def test_other_archives_are_refused(write, pack, files, said):
    with pytest.raises(InputError, match=said):
        read_graph(write("download", pack(files)))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_a_cut_archive_is_refused(write, pack):
    with pytest.raises(InputError, match="cut short"):
        read_graph(write("download", pack({"a.mtx": MATRIX})[:-30]))


@pytest.mark.parametrize("content", [bytes(5000), gzip.compress(bytes(5000), mtime=0)], ids=len)
def test_the_size_limit_applies_after_unpacking(tmp_path, content):
    with pytest.raises(InputError, match="more than 1000 B"):
        extract(zipped({"a": content}), tmp_path, min, limit=1000)
