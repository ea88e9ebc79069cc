"""The top of a symmetric matrix's spectrum, from products with a thin block of vectors."""

import numpy as np

from sweep.numerics.dense import top_eigenpairs


def leading_eigenpairs(matrix: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    return top_eigenpairs(matrix, count)
