import numpy as np
import pytest

from sweep.numerics import packed

pytestmark = [
    pytest.mark.parametrize("order", [1, 2, 7, 130]),
    pytest.mark.parametrize("precision", [np.float32, np.float64]),
]


def symmetric(order, precision, seed=0):
    matrix = np.random.default_rng(seed).standard_normal((order, order), precision)
    return matrix + matrix.T


def assert_close(found, wanted):
    assert found.dtype == wanted.dtype
    np.testing.assert_allclose(found, wanted, rtol=0, atol=10 * len(wanted) * np.finfo(wanted.dtype).eps)


def test_a_matrix_comes_back_exactly_symmetric(order, precision):
    matrix = symmetric(order, precision)
    vector = packed.pack(np.triu(matrix))
    assert len(vector) == packed.packed_size(order)
    assert np.array_equal(vector[packed.diagonal(order)], matrix.diagonal())
    assert_close(packed.upper_triangle(vector, order), np.triu(matrix))
    unpacked = packed.unpack(vector, order)
    assert_close(unpacked, matrix)
    assert np.array_equal(unpacked, unpacked.T)


def test_distances_are_those_of_the_matrices(order, precision):
    first, second = symmetric(order, precision), symmetric(order, precision, seed=1)
    ratio = np.linalg.norm(packed.pack(first) - packed.pack(second)) / np.linalg.norm(first - second)
    assert abs(ratio - 1) < 100 * np.finfo(precision).eps


def test_row_sums(order, precision):
    matrix = symmetric(order, precision)
    assert_close(packed.row_sums(packed.pack(matrix), order), matrix.sum(axis=1))


def test_an_outer_sum_is_added_in_place_to_part_of_a_longer_vector(order, precision):
    matrix, terms = symmetric(order, precision), np.linspace(-1, 2, order)
    longer = np.append(packed.pack(matrix), precision(5))
    packed.add_outer_sum(longer[:-1], terms)
    assert_close(packed.unpack(longer[:-1], order), (matrix + terms + terms[:, None]).astype(precision))
    assert longer[-1] == 5
