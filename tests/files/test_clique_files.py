import pytest

from sweep.errors import InputError
from sweep.files.clique_files import read_cliques
from tests.files.files import read, saved

NAMED = "from,to\nJosé,Ann Lee\nAnn Lee,007\nJosé,007\n007,NA\nNA,Bob\nBob,Cy\n"
NUMBERED = "p edge 6 6\ne 1 2\ne 2 3\ne 1 3\ne 3 4\ne 4 5\ne 5 6\n"
LABELS = "José,1\nAnn Lee,1\n007,1\nNA,2\nBob,2\n"


def cliques_in(folder, content, graph=NAMED, **options):
    return read_cliques(saved(folder, content, "cliques.txt"), read(folder, graph), **options)[0]


FORMS = {
    "commas": "José,Ann Lee,007\nNA,Bob\n",
    "tabs": "José\tAnn Lee\t007\r\nNA\tBob\r\n",
    "blanks": '# two cliques\nJosé "Ann Lee" 007\n\nNA Bob',
    "padded by a spreadsheet": "José;Ann Lee;007\nNA;Bob;\n".encode("cp1252"),
    "printed lists": "['José', 'Ann Lee', '007']\n['NA', 'Bob']\n",
    "printed sets": "{'José', 'Ann Lee', '007'}\n{'NA', 'Bob'}\n",
    "labels": LABELS,
    "labels with a header": ("node,clique\n" + LABELS + "Cy,\n").encode("utf-16"),
    "labels with any header": "Teams\nwho,team\n" + LABELS + "Cy,-1\n",
    "labels as pandas writes them": "node,label\n" + LABELS.replace("\n", ".0\n") + "Cy,-1.0\n",
    "labels first": "cluster,name\nx,José\nx,Ann Lee\nx,007\ny,NA\ny,Bob\n",
    "Gephi": "Id,Label,modularity_class\nJosé,j,0\nAnn Lee,a,0\n007,b,0\nNA,n,1\nBob,o,1\n",
    "JSON": '{"k": 2, "cliques": [["José", "Ann Lee", "007"], ["NA", "Bob"]]}',
    "JSON lists": '[["Jose\\u0301", "Ann Lee", "007"], ["NA", "Bob"]]',
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_cliques(tmp_path, form):
    assert cliques_in(tmp_path, FORMS[form]) == [[0, 1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2\n4 5\n", [[0, 1], [3, 4]]),
        ("1 2 3\n6\n", [[0, 1, 2], [5]]),
        ("[1, 2, 3]\n", [[0, 1, 2]]),
        ("1 1\n2 1\n4 2\n5 2\n", [[0, 1], [3, 4]]),
        ('[[1, "2"]]', [[0, 1]]),
    ],
)
def test_numbers_are_the_files_own(tmp_path, text, expected):
    assert cliques_in(tmp_path, text, NUMBERED) == expected


def test_the_layout_can_be_given(tmp_path):
    assert cliques_in(tmp_path, "1 2\n4 5\n", NUMBERED, layout="labels") == [[0], [3]]


def test_a_name_that_looks_like_a_comment_is_kept(tmp_path):
    assert cliques_in(tmp_path, "#a,b\nc,d\n", 'from,to\n"#a",b\nc,d\n') == [[0, 1], [2, 3]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("José,007,NA\n", "no edge between 'José' and 'NA'"),
        ("José,007\nNA,Rob\n", "line 2: the graph has no node 'Rob'"),
        ("Zed,José,007\nNA,Bob\n", "line 1: the graph has no node 'Zed'"),
        ("Zed,Yan\nNA,Bob\n", "line 1: the graph has no node 'Zed'"),
        ("Zed,red\nNA,red\nBob,red\n", "line 1: the graph has no node 'Zed'"),
        (LABELS + "Zed,-1\n", "line 6: the graph has no node 'Zed'"),
        ('[["José", "Zed"]]', "the node 'Zed', which the graph lacks"),
        ("José,Ann Lee,007\n007,NA\n", "'007' is in clique 1 and in clique 2"),
        ("José,007,José\n", "'José' is twice in clique 1"),
        (LABELS + "NA,1\n", "line 6: node 'NA' is also on line 4"),
        (LABELS + "Cy,#REF!\n", "line 6: '#REF!' is a spreadsheet's error"),
        ('{"cliques": [\n["José"', "line 2: broken JSON"),
        ('{"groups": []}', "expected lists of nodes"),
        ('[{"cliques": []}, {"cliques": []}]', "2 values of k"),
        ('[["José"], []]', "Clique 2 is empty"),
        ("", "no cliques"),
    ],
)
def test_bad_cliques_are_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=r"cliques\.txt") as caught:
        cliques_in(tmp_path, text)
    assert cause in str(caught.value)


def test_cliques_numbered_from_zero_learn_how_the_graph_is_numbered(tmp_path):
    with pytest.raises(InputError, match=r"no node '0'\. Its nodes are numbered from 1 to 6"):
        cliques_in(tmp_path, "0 1 2\n", NUMBERED)
