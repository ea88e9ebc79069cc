import io

import numpy as np
import pytest
from scipy import sparse

from tests.files.files import edges, edges_of, read, refusal

PAW = np.array([[0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1], [0, 0, 1, 0]])
PLAIN = "0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n"
ROWS = "a,0,1,1,0\nb,1,0,1,0\nc,1,1,0,1\nd,0,0,1,0\n"

LABELLED = {
    "empty corner": ",a,b,c,d\n" + ROWS,
    "named corner": "family,a,b,c,d\n" + ROWS,
    "no corner, as R writes": '"a" "b" "c" "d"\n' + ROWS.replace(",", " "),
    "columns only": "a,b,c,d\n" + PLAIN,
    "rows only": ROWS,
    "title": "Marriages\n\n,a,b,c,d\n" + ROWS,
    "rows in another order": ",a,b,c,d\n" + "".join(reversed(ROWS.splitlines(keepends=True))),
    "upper triangle": ",a,b,c,d\na,,1,1,\nb,,,1,\nc,,,,1\nd,,,,\n",
    "dashes on the diagonal": ",a,b,c,d\na,-,1,1,0\nb,1,-,1,0\nc,1,1,-,1\nd,0,0,1,-\n",
    "truth values": ",a,b,c,d\n" + ROWS.replace("1", "TRUE").replace("0", "FALSE"),
    "European": (";a;b;c;d\r\n" + ROWS.replace(",", ";").replace("1", "0,75")).encode("utf-16"),
}


@pytest.mark.parametrize("form", LABELLED)
def test_a_labelled_matrix_in_each_form(tmp_path, form):
    graph = read(tmp_path, LABELLED[form], "matrix.csv")
    assert (graph.names, edges_of(graph)) == (("a", "b", "c", "d"), edges("a-b, a-c, b-c, c-d"))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace(",", " "),
        PLAIN.replace("\n", ",\n"),
        PLAIN.replace("1", "7"),
        PLAIN.replace("0", "0.000e+00").replace("1", "1.000e+00"),
        "1,1,1,0\n1,1,1,0\n1,1,1,1\n0,0,1,1\n",
        "4\n" + PLAIN.replace(",", " "),
        "0,1,2,3\n" + PLAIN,
        ",0,1,2,3\n0,0,1,1,0\n1,1,0,1,0\n2,1,1,0,1\n3,0,0,1,0\n",
    ],
)
def test_a_matrix_of_numbers_alone_is_no_edge_list(tmp_path, text):
    assert edges_of(read(tmp_path, text)) == edges("0-1, 0-2, 1-2, 2-3")


def test_columns_may_be_labelled_with_any_numbers(tmp_path):
    assert edges_of(read(tmp_path, "17,4,230,9\n" + PLAIN)) == edges("17-4, 17-230, 4-230, 230-9")


def test_a_square_list_of_weighted_edges_is_no_matrix(tmp_path):
    assert edges_of(read(tmp_path, "1 2 5\n2 3 4\n1 3 2\n")) == edges("1-2, 2-3, 1-3")
    assert edges_of(read(tmp_path, "a,b,1\na,c,1\nb,c,1\n")) == edges("a-b, b-c, a-c")


def test_format_overrides_the_guess(tmp_path):
    text = "0 1 5\n1 0 3\n5 3 0\n"
    assert edges_of(read(tmp_path, text)) == edges("0-1, 0-2, 1-2")
    assert edges_of(read(tmp_path, text, format="edgelist")) == edges("0-1")


def test_similarities_become_edges_with_min_weight(tmp_path):
    text = ",x,y,z\nx,1,0.8,-0.3\ny,0.8,1,0.5\nz,-0.3,0.5,1\n"
    assert "--min-weight" in refusal(tmp_path, text)
    assert edges_of(read(tmp_path, text, min_weight=0.5)) == edges("x-y, y-z")


def test_an_entry_on_one_side_is_an_edge_with_a_note(tmp_path):
    graph = read(tmp_path, "0 1 0\n0 0 1\n0 1 0\n")
    assert edges_of(graph) == edges("0-1, 1-2")
    assert "direction" in graph.notes[-1]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (PLAIN[:-8], 3, "after 3 of its 4 rows"),
        (PLAIN[:-3], 4, "has 3 entries"),
        (PLAIN + "0,0,0,1\n", 5, "more rows"),
        (",a,b,c,d\n" + ROWS[:-10], 4, "after 3 of its 4 rows"),
        (",a,b,c,d\n" + ROWS.replace("1", "2.5") + "Total,5,5,7.5,2.5\n", 6, "more rows"),
        (",a,b,c,d\n" + ROWS.replace("d,", "e,"), 5, "no column has that label"),
        (",a,b,c,d\n" + ROWS.replace("b,1", "b,NaN"), 3, "'NaN' is no number"),
        ("a,b,c,c\n" + PLAIN, 1, "empty or repeated"),
        ("0.5,1.5,2,3,4\n" * 7, 6, "more rows"),
    ],
)
def test_a_malformed_matrix_gets_its_name_and_line(tmp_path, text, line, cause):
    message = refusal(tmp_path, text, "m.csv")
    assert message.startswith(f"m.csv, line {line}: ")
    assert cause in message


def written(save, *arguments, **keywords):
    stream = io.BytesIO()
    save(stream, *arguments, **keywords)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        written(np.save, PAW.astype(bool)),
        written(np.save, np.asfortranarray(PAW * 0.5 + np.eye(4))),
        written(np.save, PAW.astype(">i2")),
        written(np.save, PAW.astype(np.float16)),
        written(np.savez, PAW),
        written(np.savez_compressed, adjacency=PAW, distances=1 - PAW, sizes=np.arange(3)),
        *(written(sparse.save_npz, sparse.csr_array(PAW).asformat(form)) for form in ("csr", "coo", "dia")),
    ],
    ids=["bool", "by column", "big-endian", "half", "npz", "named", "csr", "coo", "dia"],
)
def test_numpy_files(tmp_path, content):
    assert (read(tmp_path, content).dense() == PAW).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (written(np.save, PAW)[:-8], "takes 128 bytes"),
        (written(np.save, PAW[:3]), "shape (3, 4)"),
        (written(np.save, PAW.astype(complex)), "complex"),
        (written(np.save, np.where(PAW, np.nan, 0)), "(0, 1) is NaN"),
        (written(np.savez, x=PAW, y=PAW), "--member y"),
        (written(np.savez, PAW)[:-30], "zip archive is damaged"),
        (b"1 2\n", "numpy file is damaged"),
    ],
    ids=["cut", "oblong", "complex", "NaN", "two matrices", "cut archive", "text"],
)
def test_a_bad_numpy_file_is_named(tmp_path, content, cause):
    message = refusal(tmp_path, content, "m.npy")
    assert message.startswith("m.npy")
    assert cause in message


class LeavesATrace:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_nothing_is_unpickled(tmp_path, save):
    content = written(save, np.array([[LeavesATrace(tmp_path / "trace")]], dtype=object))
    assert "never loaded" in refusal(tmp_path, content)
    assert not (tmp_path / "trace").exists()


def test_a_row_with_no_label_does_not_turn_a_matrix_into_an_edge_list(tmp_path):
    assert "line 2" in refusal(tmp_path, ",a,b,c,d\n,-,-,-,-\n" + ROWS)
