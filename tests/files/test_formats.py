"""The formats that declare their nodes, with the ways in which published files depart from each."""

import bz2
import gzip
import io
import lzma
import sys

import pytest

from sweep.errors import InputError
from sweep.files.reading import read_graph
from tests.files.files import edges, edges_of, read, refusal

# Each sample is a triangle 1, 2, 3 with a tail to 4, and a node 5 on its own.
PAIRS = [(2, 1), (3, 1), (3, 2), (4, 3)]


def lines(pattern, pairs=PAIRS):
    return "".join(pattern.format(*pair) + "\n" for pair in pairs)


def each_node(pattern):
    return lines(pattern, [(node,) for node in range(1, 6)])


def binary_dimacs(preamble=b"c five nodes\np edge 5 4\n", rows=b"\x00\x80\xc0\x20\x00"):
    return b"%d\n" % len(preamble) + preamble + rows


def graphml(body, keys="", direction="undirected"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        f'{keys}<graph edgedefault="{direction}">\n{body}</graph>\n</graphml>\n'
    )


DIMACS = "c a sample\np edge 5 4\n" + lines("e {} {}")
BANNER = "%%MatrixMarket matrix coordinate pattern symmetric\n"
MTX = BANNER + "5 5 4\n" + lines("{} {}")
GML_NODES, GML_EDGES = each_node("node [ id {} ]"), lines("edge [ source {} target {} ]")
GML = f"graph [\n{GML_NODES}{GML_EDGES}]\n"
XML_NODES, XML_EDGES = each_node('<node id="{}"/>'), lines('<edge source="{}" target="{}"/>')
GRAPHML = graphml(XML_NODES + XML_EDGES)
PAJEK = "*Vertices 5\n" + each_node('{0} "{0}" 0.1 0.2') + "*Edges\n" + lines("{} {}")

SAMPLES = {
    "dimacs": DIMACS,
    "dimacs, p col": DIMACS.replace("p edge", "p col"),
    "dimacs, both directions": "p edge 5 8\n" + lines("e {0} {1}\ne {1} {0}"),
    "dimacs, node weights": DIMACS + "n 1 20\n",
    "dimacs, tabs and blank lines": DIMACS.replace(" ", "\t").replace("\n", " \n\n"),
    "dimacs, binary": binary_dimacs(),
    "mtx": MTX,
    "mtx, one percent sign": MTX[1:],
    "mtx, size in a comment": MTX.replace("5 5 4", "% 5 5 4"),
    "mtx, size in a comment, entries first": MTX.replace("5 5 4", "% 4 5 5"),
    "mtx, size twice": MTX.replace("5 5 4", "% 5 5 4\n5 5 4"),
    "mtx, values in a pattern": BANNER + "5 5 4\n" + lines("{} {} 2.5"),
    "mtx, a stored zero": "%%MatrixMarket matrix coordinate real general\n5 5 5\n5 1 0\n" + lines("{} {} 1"),
    "mtx, array": "%%MatrixMarket matrix array real symmetric\n5 5\n" + "\n".join("011000100010000"),
    "gml": GML,
    "gml, brackets on their own lines": 'Creator "x [y]"\n' + GML.replace(" [", "\n["),
    "gml, repeated edges": f"graph [\n{GML_NODES}{GML_EDGES}{GML_EDGES}]",
    "gml, directed, edges first": f"graph [ directed 1\n{GML_EDGES}{GML_NODES}]",
    "gml, repeated labels": GML.replace("node [", 'node [ label "same"'),
    "gml, nested lists": GML.replace("node [", "# note\nnode [ graphics [ id 9 x -1.5e3 ]"),
    "gml, a zero value": f"graph [\n{GML_NODES}{GML_EDGES}edge [ source 1 target 5 value 0 ] ]",
    "graphml": GRAPHML,
    "graphml, unknown type": graphml(
        each_node('<node id="{}"><data key="c">1;2</data></node>') + XML_EDGES,
        '<key id="c" for="node" attr.name="colour" attr.type="vector_float"/>',
    ),
    "graphml, undeclared key": graphml(each_node('<node id="{}"><data key="x">1</data></node>') + XML_EDGES),
    "graphml, no namespace": f"<graphml><graph>{XML_NODES}{XML_EDGES}</graph></graphml>",
    "graphml, directed, after a blank line": "\n" + graphml(XML_EDGES + XML_NODES, direction="directed"),
    "graphml, UTF-16": GRAPHML.replace("UTF-8", "UTF-16").encode("utf-16"),
    "graphml, default weight of zero": graphml(
        XML_NODES
        + lines('<edge source="{}" target="{}"><data key="w">2</data></edge>')
        + '<edge source="1" target="5"/>',
        '<key id="w" for="edge" attr.name="Weight"><default>0</default></key>',
    ),
    "pajek": PAJEK,
    "pajek, no vertex lines": "% a comment\n*Network x\n*vertices 5\n*arcs\n" + lines("{} {} 2 c Blue"),
    "pajek, empty arcs": PAJEK.replace("*Edges", "*Arcs\n*Edges"),
    "pajek, lists": "*Vertices 5\n*Edgeslist\n1 2 3\n3 2 4\n",
    "pajek, matrix": "*Vertices 5\n*Matrix\n0 1 1 0 0\n1 0 1 0 0\n1 1 0 1 0\n0 0 1 0 0\n0 0 0 0 0\n",
    "pajek, partition": PAJEK + "*Partition p\n*Vertices 5\n1\n1\n1\n2\n2\n",
}


def assert_is_the_sample(graph):
    assert sorted(map(str, graph.names)) == ["1", "2", "3", "4", "5"]
    assert edges_of(graph) == edges("1-2, 1-3, 2-3, 3-4")


@pytest.mark.parametrize("sample", SAMPLES)
def test_the_content_alone_decides_the_format(tmp_path, sample):
    assert_is_the_sample(read(tmp_path, SAMPLES[sample], "data.txt"))


@pytest.mark.parametrize("sample", ["dimacs", "mtx", "gml", "graphml", "pajek"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_each_format_as_windows_saves_it(tmp_path, sample, encoding):
    assert_is_the_sample(read(tmp_path, SAMPLES[sample].replace("\n", "\r\n").encode(encoding)))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, bytes])
@pytest.mark.parametrize("content", [GML.encode(), binary_dimacs()], ids=["text", "binary"])
def test_packed_or_not_in_a_file_or_on_standard_input(tmp_path, monkeypatch, pack, content):
    assert_is_the_sample(read(tmp_path, pack(content)))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(pack(content))))
    assert_is_the_sample(read_graph("-"))


def test_the_name_decides_where_the_content_does_not(tmp_path):
    assert_is_the_sample(read(tmp_path, gzip.compress(MTX.removeprefix(BANNER).encode()), "a.mtx.gz"))


def test_a_colouring_instance_may_count_each_edge_twice(tmp_path):
    assert_is_the_sample(read(tmp_path, DIMACS.replace("5 4", "5 8"), "a.col"))


@pytest.mark.parametrize(
    "text", ["p edge 3 1\ne 0 1\n", BANNER + "3 3 1\n1 0\n", "*Vertices 3\n*Edges\n0 1\n"]
)
def test_numbering_may_start_at_zero(tmp_path, text):
    graph = read(tmp_path, text)
    assert (list(graph.names), edges_of(graph)) == ([0, 1, 2], edges("0-1"))


@pytest.mark.parametrize("text", ["DQc\n", ">>graph6<<DQc"])
def test_the_example_in_the_definition_of_graph6(tmp_path, text):
    assert edges_of(read(tmp_path, text)) == edges("0-2, 0-4, 1-3, 3-4")


@pytest.mark.parametrize(
    "content",
    [
        'graph [ node [ id 1 label "Zo&#235; &amp; Co" ] node [ id 2 label "007" ] ]',
        'graph [ node [ id 1 label "Zoë & Co" ] node [ id 2 label 007 ] ]'.encode("cp1252"),
        '*Vertices 2\n1 "Zoë & Co"\n2 007\n*Edges\n',
        graphml(
            '<node id="1"><data key="n">Zoë &amp; Co</data></node>'
            '<node id="2"><data key="n">007</data></node>',
            '<key id="n" for="node" attr.name="name"/>',
        )
        .replace("UTF-8", "ISO-8859-1")
        .encode("latin-1"),
    ],
)
def test_labels_name_the_nodes_unless_ids_are_asked_for(tmp_path, content):
    assert read(tmp_path, content).names == ("Zoë & Co", "007")
    assert list(map(str, read(tmp_path, content, node_ids=True).names)) == ["1", "2"]


def test_any_attribute_can_be_the_weight(tmp_path):
    text = f"graph [ {GML_NODES} edge [ source 1 target 2 trust 0.9 ] edge [ source 2 target 3 trust 0.1 ] ]"
    assert edges_of(read(tmp_path, text, weight="trust", min_weight=0.5)) == edges("1-2")
    assert "no edge has the attribute 'faith'" in refusal(tmp_path, text, weight="faith")


def test_direction_is_dropped_with_a_note(tmp_path):
    graph = read(tmp_path, "*Vertices 2\n*Arcs\n1 2\n2 1\n")
    assert (graph.edges, graph.notes) == (1, ("dropped direction (an arc either way is an edge)",))


MALFORMED = [
    (DIMACS.removesuffix("e 4 3\n"), 5, "3 of the 4 edges"),
    (DIMACS[:-3], 6, "needs two nodes"),
    (DIMACS.replace("e 4 3", "e 6 3"), 6, "node 6 is outside the declared 1 to 5"),
    (DIMACS.replace("e 4 3", "e 0 5"), 6, "outside"),
    (DIMACS.replace("e 3 1", "e x 1"), 4, "whole number"),
    ("e 1 2\n" + DIMACS, 1, "expected 'p edge"),
    (MTX.removesuffix("4 3\n"), 5, "3 of the 4 entries"),
    (MTX.replace("5 5 4", "5 6 4"), 2, "5 by 6"),
    (MTX.replace("5 5 4\n", ""), 2, "size line"),
    (MTX.replace("pattern", "complex"), 1, "no adjacency matrix"),
    (SAMPLES["mtx, array"][:-2], 16, "14 entries"),
    (GML[:-2], 10, "inside the list 'graph'"),
    (GML.replace("source 4", "source 9"), 10, "'9', which is no node's id"),
    (GML.replace("id 2", "id 1"), 3, "a second node"),
    (GML.replace("id 2", 'id 2 label "x'), 3, "never closed"),
    (GML + "graph [ ]", 12, "a second graph"),
    (GRAPHML[:-25], 12, "broken XML"),
    (GRAPHML.replace(' target="3"', ""), 12, "lacks its source or its target"),
    (graphml("<hyperedge/>"), 4, "hyperedges"),
    ('<?xml version="1.0"?>\n<svg/>', 2, "'svg' XML"),
    (PAJEK.partition("*Edges")[0], 6, "before any *Edges"),
    (PAJEK + "4\n", 12, "needs two nodes"),
    (SAMPLES["pajek, matrix"][:-10], 6, "4 rows"),
    ("DQ\n", 1, "take 3 characters"),
    ("DQc\nDQc\n", 2, "a second graph"),
    (">>sparse6<<:F a\n", 1, "not graph6 or sparse6"),
]


@pytest.mark.parametrize(("text", "line", "cause"), MALFORMED, ids=[case[2] for case in MALFORMED])
def test_a_malformed_file_gets_its_name_and_line(tmp_path, text, line, cause):
    message = refusal(tmp_path, text, "data.txt")
    assert message.startswith(f"data.txt, line {line}: ")
    assert cause in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (binary_dimacs()[:-1], "5 nodes take 5 bytes"),
        (binary_dimacs(rows=b"\x00\x80\xc0\x00\x00"), "declares 4 edges and holds 3"),
        (binary_dimacs(rows=b"\x01\x80\xc0\x00\x00"), "damaged row"),
        (gzip.compress(DIMACS.encode(), mtime=0)[:-10], "packed data is damaged"),
        (b" \n", "is empty"),
        (bytes(range(256)), "binary data"),
    ],
    ids=["cut", "count", "row", "gzip", "empty", "other"],
)
def test_damaged_bytes_get_the_name_of_their_file(tmp_path, content, cause):
    message = refusal(tmp_path, content, "data.bin")
    assert message.startswith("data.bin")
    assert cause in message


def test_a_path_that_is_no_file_is_named(tmp_path):
    for path in (tmp_path / "absent.gml", tmp_path):
        with pytest.raises(InputError, match=f"{path.name}: .*readable file"):
            read_graph(path)
