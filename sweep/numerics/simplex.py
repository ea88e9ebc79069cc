"""The projection onto a simplex."""

import numpy as np


def simplex_cuts(rows: np.ndarray, total: float) -> np.ndarray:
    """For each row x, the θ with Σ max(x − θ, 0) = total.

    >>> simplex_cuts(np.array([[3.0, 0.0, 2.5]]), 1).tolist()
    [2.25]
    """
    cuts = np.cumsum(np.sort(rows, axis=-1)[..., ::-1], axis=-1)
    cuts -= total
    cuts /= np.arange(1.0, rows.shape[-1] + 1)
    return cuts.max(axis=-1)
