import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from sweep import InputError
from sweep.files.data import as_clusters, as_data
from sweep.graphs import limits

WEIGHTS = [[0, 2.5, -1], [2.5, 0, 0], [-1, 0, 0]]


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "weights.csv").write_text(text)
        return as_data(tmp_path / "weights.csv", False)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "a,b,2.5\na,c,-1\n",
        "from;to;weight\na;b;2,5\nb;a;2,5\na;c;-1\nb;c;0\nc;c;7\n",
        ",a,b,c\na,1,2.5,-1\nb,2.5,1,0\nc,-1,0,1\n",
        ",a,b,c\na,0,2.5,-1\nb,0,0,0\nc,0,0,0\n",
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 2.5\n3 1 -1\n",
    ],
)
def test_a_file_gives_its_weights(read, text):
    assert read(text).values.tolist() == WEIGHTS


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, nx.from_numpy_array, np.ndarray.tolist])
def test_an_object_gives_its_weights(form):
    assert as_data(form(np.array(WEIGHTS) + np.eye(3)), False).values.tolist() == WEIGHTS


def test_edges_without_weights_weigh_one(read):
    assert read("a b\nb a\nb c\n").values.tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


def test_rounding_is_no_asymmetry():
    given = np.corrcoef(np.random.default_rng(0).random((300, 5)))
    assert (given != given.T).any()
    weights = as_data(given, False).values
    np.testing.assert_array_equal(weights, weights.T)
    np.testing.assert_allclose(weights + np.eye(300), given, atol=1e-15)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b,1\nb,c,1\nb,a,2\n", "between 'a' and 'b' has two weights, 1 and 2"),
        ("a,b,0\nb,c,1.5\na,b,2\n", "two weights, 0 and 2"),
        ("a,b,1\nb,c,\nc,d,2\n", "between 'b' and 'c' is a missing value"),
        ("a,b,1\nb,c,inf\nc,d,2\n", "infinite"),
        (",a,b,c\na,0,1,2\nb,1,0,3\nc,2,0,0\n", "not symmetric: from 'b' to 'c' it has 3, and back 0"),
    ],
)
def test_a_fault_in_a_file_is_named(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[0, 1], [0, 0]], "not symmetric"),
        ([[0, np.nan], [np.nan, 0]], "missing value"),
        (np.ones((3, 2)), "points=True"),
        (sparse.eye_array(limits.MAX_DENSE_NODES + 1), "limit of 10,000"),
    ],
)
def test_a_fault_in_a_matrix_is_named(matrix, cause):
    with pytest.raises(InputError, match=cause):
        as_data(matrix, False)


@pytest.mark.parametrize(
    "clusters",
    [np.array([4, -1, 0, 4]), [1.0, np.nan, 2.0, 1.0], {"w": "u", "y": "v", "z": "u"}, [("w", "z"), {"y"}]],
)
def test_clusters_come_as_labels_or_as_lists(clusters):
    assert as_clusters(clusters, "wxyz") == [[0, 3], [2]]


def test_too_few_labels_are_refused():
    with pytest.raises(InputError, match="3 labels for 4 nodes"):
        as_clusters([0, 0, 1], "wxyz")
