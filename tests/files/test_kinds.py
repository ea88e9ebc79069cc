"""Each kind of file, with names of each make, reads back as the graph that was written."""

import csv

import networkx as nx
import pytest

from sweep import certify
from sweep.errors import InputError
from sweep.files.clique_files import read_cliques
from sweep.files.reading import read_graph
from sweep.files.registry import FORMATS
from tests.files.files import edges, edges_of, read, refusal
from tests.files.writers import NAMED, NAMINGS, NUMBERED, WORDS_ONLY, listed, sample, square


def assert_is(found, graph):
    assert sorted(map(str, found.names)) == sorted(map(str, graph))
    assert edges_of(found) == {frozenset(map(str, edge)) for edge in graph.edges}


@pytest.mark.parametrize("kind", [*NAMED, *WORDS_ONLY])
def test_the_content_alone_gives_the_graph_and_its_names(tmp_path, kind):
    for naming in NAMINGS if kind in NAMED else ["words", "codes"]:
        for seed in (0, 1):
            graph = sample(seed, naming)
            assert_is(read(tmp_path, (NAMED | WORDS_ONLY)[kind](graph), "graph.txt"), graph)


@pytest.mark.parametrize("kind", NUMBERED)
def test_the_content_alone_gives_the_graph_in_its_order(tmp_path, kind):
    for seed in range(4):
        graph = sample(seed)
        assert (read(tmp_path, NUMBERED[kind](graph), "graph.txt").dense() == nx.to_numpy_array(graph)).all()


@pytest.mark.parametrize(
    "kind",
    [
        *("adjacency list", "neighbours in brackets", "TGF", "LGL", "GDF", "GEXF", "DOT from pydot", "JGF"),
        *("two counts", "degrees first", "UCINET neighbours", "dict of lists"),
    ],
)
def test_a_declared_node_needs_no_edge(tmp_path, kind):
    graph = sample(0, "from 0")
    graph.add_node(len(graph))
    assert_is(read(tmp_path, NAMED[kind](graph)), graph)


@pytest.mark.parametrize("kind", ["METIS", "sparse6"])
def test_a_numbered_node_needs_no_edge(tmp_path, kind):
    graph = nx.disjoint_union_all([nx.empty_graph(1), nx.house_graph(), nx.empty_graph(2)])
    assert (read(tmp_path, NUMBERED[kind](graph)).dense() == nx.to_numpy_array(graph)).all()


@pytest.mark.parametrize("pattern", ["199{w},{u},{v}", "{layer} {u} {v} 1"], ids=["years", "layers"])
def test_a_column_of_few_numbers_is_no_end_if_it_would_repeat_edges(tmp_path, pattern):
    graph = sample(1, "from 1", order=30)
    rows = enumerate(graph.graph["rows"])
    text = "".join(pattern.format(u=u, v=v, w=at % 7, layer=1 + at // 20) + "\n" for at, (u, v) in rows)
    assert_is(read(tmp_path, text), graph)


@pytest.mark.parametrize("order", [1, 2, 4, 8, 16, 63, 64, 70])
def test_sparse6_pads_its_end_in_a_special_way_at_powers_of_two(tmp_path, order):
    for graph in (
        nx.gnp_random_graph(order, 0.3, 1),
        nx.disjoint_union(nx.path_graph(order - 1), nx.empty_graph(1)),
    ):
        assert (read(tmp_path, nx.to_sparse6_bytes(graph)).dense() == nx.to_numpy_array(graph)).all()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("&DI?AO?\n", "0-2, 0-4, 3-1, 3-4"),
        ("*Vertices 4\n*Edgeslist\n1 -2 3\n3 -4\n", "1-2, 1-3, 3-4"),
        ("*Vertices 5 2\n*Matrix\n1 0 1\n0 2 0\n", "1-3, 1-5, 2-4"),
        ("dl nr=2 nc=3\nrow labels:\na b\ncol labels:\nx y z\ndata:\n1 0 1\n0 1 0\n", "a-x, a-z, b-y"),
        ('dl n=3\nlabels:\n"Al Roe",b,c\ndata:\n0 1 1 1\n0 0 1 0 0\n', "Al Roe-b, Al Roe-c"),
        ("graph { a -- b -- c; {d e} -- f:port:n [color=red]; rankdir=LR }", "a-b, b-c, d-f, e-f"),
        ('graph { "a \\"1\\"" -- <<b>x</b>> // c -- d\n "y" + "z" -- 1.5 }', 'a "1"-<b>x</b>, yz-1.5'),
        ("graph { subgraph cluster { edge [weight=0] a -- b } a -- c }", "a-c"),
        ("graph theory {}\ntheory practice {}\n", "graph-theory, theory-practice"),
        ('{"edges": ["a"], "a": ["edges", "b"], "b": []}', "edges-a, a-b"),
        ('{"source": {"0": "a", "1": "b"}, "target": {"0": "b", "1": "c"}}', "a-b, b-c"),
        ('{"columns": ["from", "to"], "index": [0], "data": [["a", "b"]]}', "a-b"),
        ('{"nodes": ["a", "b", "c"], "edges": [["a", "b", 2], ["b", "c", 0]]}', "a-b"),
        ("Al Roe    Bo Doe\nBo Doe    Cy\n", "Al Roe-Bo Doe, Bo Doe-Cy"),
        ("Al Roe -- Bo Doe\nBo Doe -- Cy\n", "Al Roe-Bo Doe, Bo Doe-Cy"),
        ("0 1 1 Al Roe\n1 0 0 Bo\n1 0 0 Cy Doe\n", "Al Roe-Bo, Al Roe-Cy Doe"),
        ("t1 regulates g1\nt1 regulates g2\nt2 regulates g1\n", "t1-g1, t1-g2, t2-g1"),
        ("*Vertices 3\n*Edges\n1: 1 2\n2: 2 3\n", "1-2, 2-3"),
        ("from,to\n#Rye,Al\n#Rye,Bo\n#Oat,Bo\nAl,Bo\n", "#Rye-Al, #Rye-Bo, #Oat-Bo, Al-Bo"),
        ("who,best,next\na,b,c\nb,c,d\nc,d,a\nd,a,b\n", "a-b, a-c, a-d, b-c, b-d, c-d"),
        ("a,b,unknown\nb,c,2020-01-01\n", "a-b, b-c"),
        ("start,end,x,y\n10:00,10:05,a,b\n10:05,10:10,b,c\n", "a-b, b-c"),
        ("4 5\n1 2 3\n0 2\n0 1 3\n0 2\n", "0-1, 0-2, 0-3, 1-2, 2-3"),
        ("# one\na,b\n# two\nb,c\nc,d\n", "a-b, b-c, c-d"),
        ("# one\n1 2\n# two\n2 3\n3 4\n", "1-2, 2-3, 3-4"),
        ("# a\nb\nc\n# d\ne\n", "a-b, a-c, d-e"),
        ("graph { 0 [ name=Al ]; 1 [ name=Bo ]; 1 -- 0; }", "Al-Bo"),
        ("from,to\n1,2.0\n2,3.0\n", "1-2, 2-3"),
        ("0,1\n17,40\n40,23\n", "17-40, 40-23"),
        ("0,1\n1,2\n2,3\n", "0-1, 1-2, 2-3"),
        ("from,to\n#rye,al\n#rye,bo\nal,bo\n", "#rye-al, #rye-bo, al-bo"),
        ("#rye al\n#oat al\n# a comment\n", "#rye-al, #oat-al"),
        ("Al Roe,#rye\n#rye,Bo Doe\n", "Al Roe-#rye, #rye-Bo Doe"),
        ("Al,Bo\n#Al,Cy\n#Di,Cy\n#Di,Al\nBo,Cy\n", "Al-Bo, Bo-Cy"),
        ("1 2\n2 3\n3 1\n#\n1 3\n", "1-2, 2-3, 1-3"),
        ("  a b c\nb 1\nc 0 2\nd 0 0 4\n", "a-b, b-c, c-d"),
        (",Al.Roe,X7\nAl Roe,0,1\n7,1,0\n", "Al Roe-7"),
        ("a b c\nb c d\nc d a\nd a b\n", "a-b, a-c, a-d, b-c, b-d, c-d"),
        ("0 1 2 3\n1 0 2 4\n2 0 1 3\n3 0 2 4\n4 1 3 0\n", "0-1, 0-2, 0-3, 1-2, 1-4, 2-3, 3-4, 0-4"),
    ],
)
def test_a_variation_gives_its_edges(tmp_path, text, expected):
    assert edges_of(read(tmp_path, text)) == edges(expected)


@pytest.mark.parametrize("between", [" ", ",", "\t"])
def test_a_tuple_is_one_name(tmp_path, between):
    graph = nx.grid_2d_graph(2, 3)
    graph.add_edge((0, 0), ("a", (1, 2)), at=(3, 4))
    assert_is(read(tmp_path, "\n".join(nx.generate_edgelist(graph, between, data=between != ","))), graph)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ann 1 5\nann 2 3\nbo 1 4\nbo 3 1\n", "ann-1, ann-2, bo-1, bo-3"),
        ("user,item,rating\n7,1,2\n8,2,1\n9,1,3\n", "7-1, 8-2, 9-1"),
        ("1 0 2\n2 0 1\n3 1 2\n4 1 3\n5 2 1\n", "1-0, 2-0, 3-1, 4-1, 5-2"),
        ("hub a red\nhub b blue\nhub c red\n", "hub-a, hub-b, hub-c"),
        ("id,friend,year\n0,1,2000\n1,2,2002\n2,0,2002\n", "0-1, 1-2, 0-2"),
        ("a,b,m,f\nb,c,f,f\na,c,m,f\n", "a-b, b-c, a-c"),
    ],
    ids=["ratings", "named ratings", "tree", "star", "ids that count", "attributes"],
)
def test_the_first_two_columns_stay_the_ends_unless_others_clearly_are(tmp_path, text, expected):
    assert edges_of(read(tmp_path, text)) == edges(expected)


@pytest.mark.parametrize("mark", ["\u200b", "\u200e", "\u00ad", "\u2060", "\u200d", "\ufeff", "\u00a0"])
@pytest.mark.parametrize("kind", ["types last", "DOT with lists", "matrix"])
def test_an_invisible_character_makes_no_second_node(tmp_path, kind, mark):
    graph = sample(0)
    assert_is(read(tmp_path, NAMED[kind](graph).replace("Ben", f"Ben{mark}", 1)), graph)


def test_any_space_in_a_name_is_a_space_and_a_joiner_that_spells_stays(tmp_path):
    text = "from,to\nAl Roe,می\u200cرود\nAl\u00a0Roe,میرود\nAl\u202fRoe,👩\u200d🔬\n"
    assert read(tmp_path, text).names == ("Al Roe", "می\u200cرود", "میرود", "👩\u200d🔬")


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1251", "точка1 точка2 точка3"),
        ("cp1251", "Анна Борис Игорь Ян"),
        ("cp1251", "Київ Львів Одеса"),
        ("koi8_r", "Анна Борис Игорь"),
        ("cp1253", "Γιώργος Μαρία Νίκος"),
        ("cp1255", "דוד שרה אברהם"),
        ("cp1256", "محمد فاطمة علي"),
        ("gbk", "顶点1 顶点2 顶点3"),
        ("gbk", "张伟 王芳 李娜"),
        ("gbk", "北京 上海 广州"),
        ("big5", "台北 高雄 台中"),
        ("cp932", "佐藤 すずき タナカ"),
        ("cp949", "김민수 이영희 박철수"),
        ("cp949", "노드1 노드2 노드3"),
        ("cp1252", "Conceição Gonçalves João"),
        ("cp1252", "Größe Süß Jääskeläinen"),
    ],
)
def test_a_few_names_are_enough_to_tell_the_code_page(tmp_path, page, names):
    first, *others = names.split()
    text = "from,to\n" + "".join(f"{first},{other}\n" for other in others)
    assert read(tmp_path, text.encode(page)).names == (first, *others)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (listed("{u} Roe{u} {v} Roe{v}")(sample(0)), "hold blanks"),
        ("Al Roe Bo Roe\nBo Roe Cy Doe\nCy Doe Al Roe\nAl Doe Bo Roe\n", "hold blanks"),
        (square("{row}", zero="NA")(sample(0)), "'NA' is no number"),
        (square("{u},{row}", ",", ",{labels}\n", zero="", one="x")(sample(0)), "'x' is no number"),
        ("a 0 1 1 0 old\nb 1 0 0 1 new\nc 1 0 0 0 old\nd 0 1 0 0 new\n", "looks like a matrix"),
        ("5 6\n2 3\n1 3 4\n1 2\n", "--format metis"),
        ("date,who,whom\n", "no nodes"),
        ("5\n3\n0 1\n1 2\n", "declare 5 and 3"),
        ("6\na\nb 1\nc 1 2\nd 1 2 3\n", "do not make its triangle whole"),
        ("dl n=2 format=edgelist1 labels embedded data:\na b\nb c\n", "'c' is past the 2 declared"),
        ("dl n=2\ndata:\n0 1\n1\n", "inside its matrix"),
        ("dl n=2 nm=2\ndata:\n0 1 1 0 0 0 0 0\n", "2 matrices"),
        ("graph {\na -- b\nb --", "line 3: the file ends before its last brace"),
        ("graph { a -- b } graph { c }", "one graph a file"),
        ('{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}', "'b', which is no node's id"),
        ('{"name": "x", "version": 3}', "expected a graph"),
        ("[[1, 2, 3, 4], [1, 2]]", "expected a graph"),
        ("nodedef>name\na\n", "edgedef"),
        ("IGRAPH 1a2b3c4 UN-- 9 9 --\n+ edges:\n[1] a--b\n+ ... omitted several edges\n", "left a part out"),
        ("     [,1] [,2] [,3] [,4]\n[1,] 0 1 0 1\n[2,] 1 0 0 0\n", "no square"),
        ("version https://git-lfs.example/spec/v1\n", "Git LFS"),
        ("<!DOCTYPE html>\n<html>", "web page"),
        (b"\x80\x04\x95", "pickle"),
        (b"MATLAB 7.3 MAT-file", "'-v7'"),
        (b"\x28\xb5\x2f\xfd\0", "zstd"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text)


@pytest.mark.parametrize("name", sorted(set(FORMATS) - {"mat"}))
def test_a_file_of_comments_is_no_graph_in_any_format(tmp_path, name):
    assert refusal(tmp_path, "#\n", format=name, header=True).startswith("graph")


def test_the_reference_files(shared):
    folder = shared / "cases" / "files"
    for case in csv.DictReader(
        (folder / "answers.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t"
    ):
        try:
            graph = read_graph(folder / case["file"])
            said = " ".join(graph.notes)
        except InputError as error:
            graph, said = None, str(error)
        if graph is None or not case["nodes"]:
            assert case["cause"] and any(word in said for word in case["cause"].split("|")), case["file"]
            continue
        assert (graph.nodes, graph.edges) == (int(case["nodes"]), int(case["edges"])), case["file"]
        assert case["name"] in ("", *map(str, graph.names))
        if case["cliques"]:
            cliques, _ = read_cliques(folder / case["cliques"], graph)
            assert certify(graph.dense(), cliques).verdict == case["verdict"]
