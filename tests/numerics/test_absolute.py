import numpy as np
import pytest

from sweep.numerics.absolute import EXACT, OVERLAPS, negative_part


def wigner(n, outlier=0.0):
    noise = np.random.default_rng(n).standard_normal((n, n))
    return ((noise + noise.T) / np.sqrt(8 * n) + outlier / n).astype(np.float32)


def true_part(matrix):
    values, vectors = np.linalg.eigh(matrix.astype(float))
    return vectors * np.maximum(-values, 0) @ vectors.T


@pytest.mark.parametrize("outlier", [0, -3, 30])
@pytest.mark.parametrize("poles", range(EXACT + 1))
def test_the_smoothed_part_lies_above_the_true_one(poles, outlier):
    matrix = wigner(200, outlier)
    part = negative_part(matrix, poles)
    assert np.array_equal(part, part.T)
    assert np.linalg.eigvalsh(part - true_part(matrix))[0] > -1e-4


@pytest.mark.parametrize("poles", range(EXACT + 1))
def test_the_two_parts_overlap_as_the_table_says(poles):
    matrix = wigner(400)
    minus = negative_part(matrix, poles).astype(float)
    plus = matrix + minus
    overlap = len(matrix) * np.vdot(plus, minus) / (plus.trace() * minus.trace())
    assert overlap == pytest.approx(OVERLAPS[poles], rel=0.3, abs=1e-5)


def test_zero_has_no_negative_part():
    assert not negative_part(np.zeros((5, 5), np.float32), 1).any()
