"""Guesses that the checks go on to test. A fault here can reject a sound proof, but not pass a false one."""

from collections.abc import Sequence

import numpy as np

# Guesses are whole multiples of 1 / GRID: finer than float64 near 1, and still within one machine word.
GRID = 2**60


def factor(matrix: np.ndarray) -> np.ndarray:
    """GRID · L, for an L that leaves M − L Lᵀ near a small multiple of I. M's entries are at most 1."""
    values = matrix.astype(float)
    # About the most by which rounding can move an eigenvalue, and a quarter of the float checker's margin.
    shift = (len(values) + 8) * 2.0**-53 * values.trace()
    try:
        return _on_grid(np.linalg.cholesky(values - shift * np.eye(len(values))))
    except np.linalg.LinAlgError:
        return np.zeros_like(matrix)


def offset(matrix: np.ndarray, null: np.ndarray) -> np.ndarray:
    """GRID · C, for a C that makes M + C Kᵀ + K Cᵀ the identity on the span of K."""
    columns = null.astype(float)
    dual_basis = np.linalg.pinv(columns, rcond=1e-10).T
    image = matrix.astype(float) @ dual_basis
    return _on_grid((columns @ (dual_basis.T @ image) + dual_basis) / 2 - image)


def without_row_sums(matrix: np.ndarray, free: np.ndarray, owner: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """Change `free` entries, in symmetric pairs, until each row sums to 0 over each cluster.

    `owner` is each node's cluster, or −1, and `sums` is M V. The entry (i, j) counts in two sums: i's over
    j's cluster, and j's over i's. So the free entries join the sums into a graph, and each sum is passed
    down a spanning forest. The sums of a block's rows and columns have one total, so they cancel at the root.
    """
    k = sums.shape[1]
    # Column −1 stands for the noise nodes, over which a row may sum to anything.
    sums = np.hstack([sums, sums[:, :1]]).ravel()
    rows, columns = np.nonzero(free & (owner >= 0))
    near, far = rows * (k + 1) + owner[columns], columns * (k + 1) + owner[rows] % (k + 1)
    pair = np.minimum(owner[rows], owner[columns]) * k + np.maximum(owner[rows], owner[columns])
    reached = np.arange(len(sums)) % (k + 1) == k
    levels = []
    while (waiting := np.flatnonzero(~reached[near])).size:
        if (links := waiting[reached[far[waiting]]]).size:
            links = links[np.unique(near[links], return_index=True)[1]]
            levels.append(links)
        else:
            links = waiting[np.unique(pair[waiting], return_index=True)[1]]
        reached[near[links]] = True
    for links in reversed(levels):
        amounts = sums[near[links]]
        matrix[rows[links], columns[links]] -= amounts
        matrix[columns[links], rows[links]] -= amounts
        np.subtract.at(sums, far[links], amounts)
    return matrix


def centred(matrix: np.ndarray, clusters: Sequence[Sequence[int]]) -> np.ndarray:
    """Q M Q, where Q takes away each cluster's mean. Any two clusters' sizes must divide M's entries."""
    for side in (matrix, matrix.T):
        for nodes in map(list, clusters):
            side[nodes] -= side[nodes].sum(axis=0) // len(nodes)
    return matrix


def _on_grid(values: np.ndarray) -> np.ndarray:
    return np.frompyfunc(int, 1, 1)(values * GRID)
