import numpy as np
import pytest

from sweep.numerics.subspace import leading_eigenpairs, refined_eigenpairs


def with_spectrum(values):
    basis = np.linalg.qr(np.random.default_rng(0).standard_normal((len(values), len(values))))[0]
    return (basis * values) @ basis.T, basis


@pytest.mark.parametrize("order", [30, 600])
def test_the_top_eigenpairs_are_found_beside_larger_negative_ones(order):
    matrix, basis = with_spectrum([-50, *np.linspace(-1, 1, order - 4), 3, 3, 4])
    values, vectors = leading_eigenpairs(matrix, 3)
    assert values == pytest.approx([3, 3, 4])
    assert np.abs(basis[:, :-3].T @ vectors).max() < 1e-4


def test_refining_exact_eigenvectors_keeps_them_and_the_basis_orthonormal():
    matrix, basis = with_spectrum(np.arange(60.0))
    values, vectors = refined_eigenpairs(matrix, basis[:, -5:])
    assert values[-5:] == pytest.approx(range(55, 60))
    np.testing.assert_allclose(vectors.T @ vectors, np.eye(15), atol=1e-12)
