"""Where two readings are plausible a message names a flag, and doing as it says gives the right graph."""

import io
import json
import re
import shlex

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.io import savemat

from sweep.cli.main import main
from tests.files.files import edges, saved
from tests.files.writers import tarred, workbook, zipped

PAW = "a-b, a-c, b-c, c-d"
PAW_TEXT = "a b\na c\nb c\nc d\n"
PAW_ROWS = [line.split() for line in PAW_TEXT.splitlines()]
DISTANCES = ",a,b,c,d\na,0,1,2,8\nb,1,0,2,9\nc,2,2,0,3\nd,8,9,3,0\n"
ALL_PAIRS = "from,to,{}\na,b,0.9\na,c,0.8\na,d,0.1\nb,c,0.7\nb,d,0.2\nc,d,0.6\n"
TWO_NETWORKS = "*Network x\n*Vertices 2\n*Edges\n1 2\n*Network y\n*Vertices 3\n*Edges\n2 3\n"

# The file, the flags that a message must name, what the user adds to them, and the graph.
CASES = {
    "similarities": (ALL_PAIRS.format("score"), "--min-weight", "0.5", PAW),
    "unknown column": (ALL_PAIRS.format("r"), "--min-weight", "0.5", PAW),
    "two unknown columns": (
        re.sub(r"(\d)\n", r"\1,5\n", ALL_PAIRS.format("r,n")),
        "--weight",
        "r --min-weight 0.5",
        PAW,
    ),
    "types in a bipartite graph": (
        "a up x\na up y\nb down z\nb up x\n",
        "--columns 1,3",
        "",
        "a-x, a-y, b-z, b-x",
    ),
    "numbers as a header": ("1,2\n17,40\n40,23\n", "--header", "", "17-40, 40-23"),
    "two numbered neighbours": (
        "1 2 3\n2 3 4\n3 4 1\n4 1 3\n",
        "--format adjlist",
        "",
        "1-2, 1-3, 2-3, 2-4, 3-4, 1-4",
    ),
    "row numbers in a bipartite graph": (
        "".join(f"{at},{70 + at % 2},{90 + at % 3}\n" for at in range(6)),
        "--columns 2,3",
        "",
        "70-90, 70-91, 70-92, 71-90, 71-91, 71-92",
    ),
    "distances": (DISTANCES, "--max-weight", "3", PAW),
    "a distance of 0": (
        "0 0 2 8 9\n0 0 2 9 9\n2 2 0 3 9\n8 9 3 0 9\n9 9 9 9 0\n",
        "--max-weight",
        "3",
        "0-1, 0-2, 1-2, 2-3",
    ),
    "PHYLIP": ("4\na\nb 0.1\nc 0.2 0.2\nd 0.8 0.9 0.3\n", "--max-weight", "0.5", PAW),
    "inf in a list": ("a b 1\nb c inf\n", "--max-weight", "9", "a-b"),
    "inf among zeros": ("0 inf 0 0\ninf 0 2 0\n0 2 0 0\n0 0 0 0\n", "--max-weight", "9", "1-2"),
    "neighbours or weights": ("1 2 3\n2 3\n3 4 1\n4 1\n", "--format adjlist", "", "1-2, 1-3, 2-3, 3-4, 1-4"),
    "weights or neighbours": ("1 2 3\n2 3\n3 4 1\n4 1\n", "--format edgelist", "", "1-2, 2-3, 3-4, 1-4"),
    "neighbours in several lines": ("a b\na c b\nc d\n", "--format adjlist", "", "a-b, a-c, c-d"),
    "numbered neighbours": ("1 2\n1 3 4 5\n2 3 4\n", "--format adjlist", "", "1-2, 1-3, 1-4, 1-5, 2-3, 2-4"),
    "a node alone": ("a b\nb c\nd\n", "--format adjlist", "", "a-b, b-c"),
    "two neighbours each": (
        "a b c\nb c d\nc d e\na e d\n",
        "--format adjlist",
        "",
        "a-b, a-c, b-c, b-d, c-d, c-e, a-e, a-d",
    ),
    "few row numbers": ("0,1,2\n1,2,3\n2,1,3\n3,3,4\n", "--columns 2,3", "", "1-2, 2-3, 1-3, 3-4"),
    "few times": ("7 1 2\n7 2 3\n9 1 3\n", "--columns 2,3", "", "1-2, 2-3, 1-3"),
    "pandas's header": ("0,1\n2,1\n2,0\n", "--header", "", "1-2, 0-2"),
    "no header after all": ("0,1\n7,8\n8,9\n", "--no-header", "", "0-1, 7-8, 8-9"),
    "no hashtags after all": ("al,bo\n#cy,al\n#cy,bo\n", "--comments '#'", "", "al-bo"),
    "one hashtag": ("al,bo\n#rye,al\nbo,cy\n", "--comments ''", "", "al-bo, #rye-al, bo-cy"),
    "remarks": ("a b\nb c since May\n", "--columns 1,2", "", "a-b, b-c"),
    "a wide short list": ("1 2 5 9 2020\n2 3 4 8 2021\n", "--format edgelist", "", "1-2, 2-3"),
    "zip": (
        zipped({"x/old.txt": "a z\nz b\n", "x/new one.txt": PAW_TEXT}),
        "--member 'x/new one.txt'",
        "",
        PAW,
    ),
    "tar": (tarred({"1.edges": "a z\n", "2.edges": PAW_TEXT}, "w:gz"), "--member 2.edges", "", PAW),
    "sheets": (workbook({"May": [["a", "z"]], "June": PAW_ROWS}), "--member June", "", PAW),
    "networks": (TWO_NETWORKS, "--member y", "", "2-3"),
}


def inspect(path, flags=""):
    result = CliRunner().invoke(main, ["inspect", str(path), "--json", *shlex.split(flags)])
    assert result.exit_code in (0, 2), result.exception
    return result


def edges_shown(result):
    return {frozenset(map(str, edge)) for edge in json.loads(result.stdout)["first_edges"]}


@pytest.mark.parametrize("case", CASES)
def test_following_the_advice_gives_the_right_graph(tmp_path, case):
    content, advice, more, expected = CASES[case]
    path = saved(tmp_path, content)
    assert advice in inspect(path).output
    assert edges_shown(inspect(path, f"{advice} {more}")) == edges(expected)


def test_a_part_inside_a_part_is_reached_step_by_step(tmp_path):
    matrices = {"A": np.eye(3)[::-1], "B": np.eye(2)[::-1]}
    savemat(mat := io.BytesIO(), matrices)
    path = saved(tmp_path, zipped({"m.mat": mat.getvalue(), "e.txt": PAW_TEXT}))
    assert "--member m.mat\n" in inspect(path).output
    assert "--member m.mat::B" in inspect(path, "--member m.mat").output
    assert edges_shown(inspect(path, "--member m.mat::B")) == edges("1-2")
    assert "nothing in it is called 'C'" in inspect(path, "--member e.txt::C").output


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4 4\n2 3\n1 3\n1 2 4\n3\n", "1-2, 1-3, 2-3, 3-4"),
        ("a b c\nb c\nc d\nd\n", PAW),
        ("a pp b c\nb pp c\nc pp d\n", PAW),
    ],
    ids=["METIS", "adjacency list", "SIF"],
)
def test_columns_do_not_cut_lists_of_neighbours(tmp_path, text, expected):
    result = inspect(saved(tmp_path, text), "--columns 1,2")
    assert edges_shown(result) == edges(expected)
    assert "--columns does not apply" in result.output


@pytest.mark.parametrize(
    "text",
    [
        "5 6\n2 3\n1 3 4\n1 2 4 5\n2 3\n",
        "Al Bo\nBo Cy\nMary Ann Bo\nCy Al\n",
        "Al Roe Bo\nBo Cy Doe\nAl Roe Cy Doe\n",
        "0 1 1 0 1\n1 0 1 0 0\n1 1 0 1 0\n",
        ",a,b,c\na,0,1,1\nb,1,0,1\n",
        "1,1,2,3,4,5,6,7,8,9,9,2,3\n2,3,3,4,5,6,7,8,9,1,2,5,7\n",
    ],
    ids=["cut METIS", "one long name", "long names", "cut matrix", "cut labelled matrix", "edges as columns"],
)
def test_no_flag_is_advised_that_would_misread(tmp_path, text):
    result = inspect(saved(tmp_path, text))
    assert result.exit_code == 2
    assert "--columns" not in result.output and "edgelist" not in result.output


def test_the_advised_format_finds_the_fault_in_a_metis_file(tmp_path):
    path = saved(tmp_path, "5 6\n2 3\n1 3 4\n1 2\n")
    assert "--format metis" in inspect(path).output
    assert "ends after 7 neighbours" in inspect(path, "--format metis").output


def test_inspect_shows_the_format_the_columns_the_counts_and_the_first_edges(tmp_path):
    text = "day,from,to,weight\n1,c,a\x1b[0m,2\n2,d,e,0\n3,a\x1b[0m,c,1\n4,c,b,1\n"
    result = CliRunner().invoke(main, ["inspect", str(path := saved(tmp_path, text))])
    assert result.output.partition("\n\nNote: ")[0].splitlines() == [
        f"File     {path}",
        "Format   edgelist",
        "Columns  'from' and 'to'",
        "Weight   'weight'",
        "Ignored  'day'",
        "Nodes    5 (2 with no edge)",
        "Edges    2",
        "",
        "First edges",
        "  c -- a\\x1b[0m",
        "  c -- b",
    ]
