"""GMRES in float32, for Newton steps that need one or two digits.

scipy's version orthogonalises one vector at a time, which here costs more than the operator does.
"""

from collections.abc import Callable

import numpy as np


def gmres(
    operator: Callable[[np.ndarray], np.ndarray], target: np.ndarray, steps: int, reduction: float
) -> np.ndarray:
    """An x with ‖operator(x) − target‖ ≤ reduction · ‖target‖, or the best that `steps` products give."""
    length = float(np.linalg.norm(target))
    basis = np.empty((steps + 1, target.size), np.float32)
    basis[0] = target / length
    hessenberg = np.zeros((steps + 1, steps))
    # The Hessenberg matrix's left null vector, whose length is the reciprocal of the relative residual.
    null = np.ones(steps + 1)
    for used in range(1, steps + 1):
        image = operator(basis[used - 1])
        column = basis[:used] @ image
        image -= column @ basis[:used]
        new = float(np.linalg.norm(image))
        hessenberg[:used, used - 1], hessenberg[used, used - 1] = column, new
        if new <= reduction * abs(null[:used] @ column):
            break
        null[used] = -(null[:used] @ column) / new
        if reduction * np.linalg.norm(null[: used + 1]) >= 1:
            break
        np.divide(image, new, out=basis[used])
    mixture = np.linalg.lstsq(hessenberg[: used + 1, :used], np.eye(used + 1)[0] * length)[0]
    return mixture.astype(np.float32) @ basis[:used]
