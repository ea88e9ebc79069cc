"""The relaxation in the form that Douglas–Rachford splitting takes: a cone, and an affine set.

    minimise  β eᵀs + ½ tr X   subject to   X e + β s = e,   tr X + τ t = k,   X = 0 on non-edges,
                                            X ⪰ 0,   s ≥ 0,   t ≥ 0

While a node stays uncovered, the trace ends at k and its term changes nothing. In a full cover every
point with X e = e is optimal, and the term picks one out. A point is one flat vector: X, then s, then t.
"""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import inv

from sweep.numerics.absolute import negative_part
from sweep.numerics.dense import add_to_diagonal, eigenpairs, weighted_gram

# With none, more rounds are needed. More than one save no round.
ROUGH_POLES = 1


def parts(point: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Views of X, and of the slacks (s, t)."""
    return point[: n * n].reshape(n, n), point[n * n :]


class AffineSet:
    """β and τ are `slack_scales` times the square roots of the mean degree and of N."""

    def __init__(self, adjacency: np.ndarray, k: int, slack_scales: tuple[float, float] = (1, 1)) -> None:
        self.n = n = len(adjacency)
        self.pattern = add_to_diagonal(adjacency.astype(np.float32), 1)
        degrees = self.pattern.sum(axis=1, dtype=np.float64)
        #: β for each s, then τ for t
        self.scales = np.append(np.full(n, math.sqrt(degrees.mean())), math.sqrt(n))
        self.scales *= np.repeat(slack_scales, [n, 1])
        self._target = np.append(np.ones(n), k)

    @cached_property
    def _inverse(self) -> np.ndarray:
        n = self.n
        system = np.ones((n + 1, n + 1))
        np.multiply(self.pattern, 0.5, out=system[:n, :n])
        add_to_diagonal(system[:n, :n], system[:n, :n].sum(axis=1))
        system[n, n] = n
        return inv(add_to_diagonal(system, self.scales**2).T, overwrite_a=True, check_finite=False)

    def release(self) -> None:
        vars(self).pop("_inverse", None)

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


class RoughProjection:
    """A point of the cone near the projection, for a third of the cost. It has no derivative."""

    def __init__(self, point: np.ndarray, n: int) -> None:
        self.value = np.maximum(point, 0)
        matrix = parts(point, n)[0]
        np.add(matrix, negative_part(matrix, ROUGH_POLES), out=parts(self.value, n)[0])


class ConeProjection:
    """The projection of a point on the cone, and that projection's derivative there."""

    def __init__(self, point: np.ndarray, n: int) -> None:
        self._n = n
        matrix, slacks = parts(point, n)
        self._values, vectors = eigenpairs(matrix)
        self._first = first = int(np.searchsorted(self._values, 0, side="right"))
        self._active = slacks > 0
        self.value = np.empty_like(point)
        self.value[: n * n] = weighted_gram(vectors[:, first:], self._values[first:]).ravel()
        self.value[n * n :] = slacks * self._active
        self._vectors = vectors.astype(np.float32, copy=False)

    def derivative(self, change: np.ndarray) -> np.ndarray:
        """Q (Ω ∘ Qᵀ Δ Q) Qᵀ in float32, where Ω holds the divided differences of max(λ, 0).

        Ω is 0 between negative eigenvalues and 1 between positive ones. So with T = Δ Q₊, this is M + Mᵀ for
        M = (T / 2 + Q₋ ((Ω − ½) ∘ Q₋ᵀ T)) Q₊ᵀ, which takes four thin products and no decomposition.
        """
        dropped, kept = self._vectors[:, : self._first], self._vectors[:, self._first :]
        matrix, slacks = parts(change, self._n)
        thin = matrix @ kept
        mixed = dropped.T @ thin
        mixed *= self._weights
        thin *= 0.5
        thin += dropped @ mixed
        half = thin @ kept.T
        image = np.empty_like(change)
        np.add(half, half.T, out=parts(image, self._n)[0])
        np.multiply(slacks, self._active, out=parts(image, self._n)[1])
        return image

    @cached_property
    def _weights(self) -> np.ndarray:
        positive = self._values[self._first :]
        return (positive / (positive - self._values[: self._first, None]) - 0.5).astype(np.float32)
