"""The relaxation in the form that Douglas–Rachford splitting takes: a cone, and an affine set.

    minimise  β eᵀs + ½ tr X   subject to   X e + β s = e,   tr X + √N t = k,   X = 0 on non-edges,
                                            X ⪰ 0,   s ≥ 0,   t ≥ 0

While a node stays uncovered, the trace ends at k and its term changes nothing. In a full cover every
point with X e = e is optimal, and the term picks one out. A point is one flat vector: X, then s, then t.
"""

import math

import numpy as np

from sweep.numerics.dense import add_to_diagonal, eigenpairs, weighted_gram


def parts(point: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Views of X, and of the slacks (s, t)."""
    return point[: n * n].reshape(n, n), point[n * n :]


class AffineSet:
    def __init__(self, adjacency: np.ndarray, k: int) -> None:
        self.n = n = len(adjacency)
        self.pattern = add_to_diagonal(adjacency.astype(np.float32), 1)
        degrees = self.pattern.sum(axis=1, dtype=np.float64)
        #: β for each s, then √N for t
        self.scales = np.append(np.full(n, math.sqrt(degrees.mean())), math.sqrt(n))
        self._target = np.append(np.ones(n), k)
        system = np.ones((n + 1, n + 1))
        system[:n, :n] = add_to_diagonal(self.pattern.astype(float), degrees) / 2
        system[n, n] = n
        self._inverse = np.linalg.inv(add_to_diagonal(system, self.scales**2))

    def project(self, point: np.ndarray, *, linear: bool = False) -> np.ndarray:
        """Project in place on the set, or on the subspace that is parallel to it."""
        n = self.n
        matrix, slacks = parts(point, n)
        matrix *= self.pattern
        excess = self.scales * slacks
        excess[:n] += matrix @ np.ones(n, point.dtype)
        excess[n] += matrix.trace()
        multipliers = self._inverse @ (excess if linear else excess - self._target)
        halves = (multipliers[:n] / 2).astype(point.dtype)
        change = halves[:, None] + halves
        change *= self.pattern
        matrix -= change
        add_to_diagonal(matrix, -multipliers[n])
        slacks -= self.scales * multipliers
        return point

    def descend(self, point: np.ndarray, step: float) -> np.ndarray:
        """Subtract step times the objective's gradient, in place."""
        matrix, slacks = parts(point, self.n)
        add_to_diagonal(matrix, -step / 2)
        slacks[:-1] -= step * self.scales[:-1]
        return point


class ConeProjection:
    """The projection of a point on the cone, and that projection's derivative there."""

    def __init__(self, point: np.ndarray, n: int) -> None:
        self._n = n
        matrix, slacks = parts(point, n)
        self._values, self._vectors = eigenpairs(matrix)
        self._first = first = int(np.searchsorted(self._values, 0, side="right"))
        self._active = slacks > 0
        self.value = np.empty_like(point)
        self.value[: n * n] = weighted_gram(self._vectors[:, first:], self._values[first:]).ravel()
        self.value[n * n :] = slacks * self._active
        self._factors: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None

    def derivative(self, change: np.ndarray) -> np.ndarray:
        """Q (Ω ∘ Qᵀ Δ Q) Qᵀ in float32, where Ω holds the divided differences of max(λ, 0).

        Ω is 0 between negative eigenvalues, so this takes four thin products and no decomposition.
        """
        if self._factors is None:
            vectors, positive = self._vectors.astype(np.float32), self._values[self._first :]
            weights = np.full((self._n, len(positive)), 0.5, np.float32)
            weights[: self._first] = positive / (positive - self._values[: self._first, None])
            self._factors = vectors, np.ascontiguousarray(vectors[:, self._first :]), weights
        vectors, kept, weights = self._factors
        matrix, slacks = parts(change, self._n)
        half = (vectors @ (weights * (vectors.T @ (matrix @ kept)))) @ kept.T
        image = np.empty_like(change)
        np.add(half, half.T, out=parts(image, self._n)[0])
        np.multiply(slacks, self._active, out=parts(image, self._n)[1])
        return image
