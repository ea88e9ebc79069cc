"""Douglas–Rachford between {X ⪰ 0, tr X = k} and {each row ≥ 0, with its sum ≤ 1 or = 1}.

With the step t, a round is X = Π₁(Z), Y = Π₂(2X − Z + tW), Z ← Z + 1.7 (Y − X). Both projections are onto a
simplex: of the eigenvalues, and of each row. At a fixed point X = Y, and (X − Z)/t is the dual matrix less μ I.
"""

from dataclasses import dataclass

import numpy as np

from sweep.numerics.anderson import Anderson
from sweep.numerics.dense import eigenpairs, least_eigenvalue
from sweep.numerics.subspace import SPARE_VECTORS, THIN, refined_eigenpairs
from sweep.weighted.problem import Problem, largest

MAX_ROUNDS = 10_000
RELAXATION = 1.7
MEMORY = 10
# At these rounds the step is set so that ‖X − Z‖ is a share of ‖X‖. Points in few dimensions like less.
BALANCE_AT = (3, 6, 10, 20, 40)
BALANCE, BALANCE_FOR_POINTS = 1.2, 0.6
# Later the step follows how far the two have moved since it was last set. The dual part keeps drifting long
# after X has settled, so this shortens the step a hundredfold, and the solver's tail about tenfold.
FOLLOW_EVERY, FOLLOWED_BALANCE = 80, 2.0
# One change of the step is at most the first factor, and all later ones together at most the second.
LARGEST_CHANGE, LARGEST_DRIFT = 10.0, 1e3
# The Lagrangian overstates the relaxation's value by a share of ‖Y − X‖ ‖X‖ / t, seen to be 0.05 to 0.2.
CAUTION = 0.3
# An entry of tW below this is clipped to 0 whatever Z is, and float32 can still sum a row of them.
LOWEST_PULL = -1e20


@dataclass(frozen=True, eq=False)
class Estimate:
    """λ, and a symmetric matrix at most λ eᵀ + e λᵀ − W, with the bound that they are expected to prove."""

    rows: np.ndarray
    dual: np.ndarray
    bound: float
    #: A cautious guess at the relaxation's value. X is not quite feasible, so this is no proof.
    value: float


class Splitting:
    """`labels` are any fair clusters, and set only the scale. Z starts at 0, so that ties favour no one.

    A `rough` run is in float32, which reaches about four digits. A fine one is accelerated.
    """

    def __init__(self, problem: Problem, labels: np.ndarray, k: int, rough: bool) -> None:
        self._problem, self._k, self.rounds = problem, k, 0
        inside = (labels[:, None] == labels) & (labels >= 0)
        np.fill_diagonal(inside, False)
        # A constant taken from a row of W leaves Π₂ as it is, and leaves float32 the digits that matter.
        self._levels = problem.weights.sum(axis=1, where=inside) / np.maximum(inside.sum(axis=1), 1)
        spread = np.abs(problem.weights - self._levels[:, None]).sum(where=inside) / max(inside.sum(), 1)
        if spread <= np.finfo(np.float32).eps * largest(self._levels):
            spread = largest(problem.weights) or 1.0
        self._point = np.zeros((problem.n, problem.n), np.float32 if rough else np.float64)
        self._anderson = None if rough else Anderson(MEMORY)
        self._set_step(float(np.sqrt(k) / (spread * problem.n)))
        self._block: np.ndarray | None = None

    def advance(self) -> None:
        """One round. It sets `matrix` (X), its `factor`, and `residual` (Y − X)."""
        self.rounds += 1
        self.matrix = self._nearest_definite((self._point + self._point.T) / 2)
        if self.rounds in BALANCE_AT or self.rounds % FOLLOW_EVERY == 0:
            self._rescale()
        self._reflected = 2 * self.matrix - self._point
        rows = self._reflected + self._pull
        self._cuts = simplex_cuts(rows, 1)
        if not self._problem.covers:
            self._cuts = np.maximum(self._cuts, -self._step * self._levels, dtype=rows.dtype)
        rows -= self._cuts[:, None]
        self.residual = np.subtract(np.maximum(rows, 0, out=rows), self.matrix, out=rows)
        if self._anderson is None:
            self._point += RELAXATION * self.residual
        else:
            self._point = self._anderson.step(self._point, RELAXATION * self.residual)

    def estimate(self) -> Estimate:
        """The multipliers of the last round's Π₂."""
        dual = self._reflected - self.matrix - self.residual
        dual = (dual + dual.T) / 2
        if self._block is None:
            top = -least_eigenvalue(dual)
        else:
            top = float(refined_eigenpairs(-dual, self._block)[0][-1])
        rows = (self._cuts.astype(np.float64) / self._step + self._levels) / 2
        total = 2 * float(rows.sum())
        product = float(np.einsum("ij,ij->", dual, self.matrix, dtype=np.float64))
        doubt = CAUTION * _norm(self.residual) * _norm(self.matrix)
        bound, value = total + self._k * top / self._step, total - (product + doubt) / self._step
        return Estimate(rows, np.divide(dual, self._step, dtype=np.float64), bound, value)

    def error(self) -> float:
        """‖Y − X‖ relative to both X and the dual part: the geometric mean of the two relative residuals."""
        size = _norm(self.matrix)
        return (
            _norm(self.residual) / (size * max(_norm(self.matrix - self._point), size / LARGEST_DRIFT)) ** 0.5
        )

    @property
    def is_milestone(self) -> bool:
        """True at rounds 16, 32, 64 and so on, when X is worth rounding."""
        return self.rounds >= 16 and self.rounds.bit_count() == 1

    def is_exact(self) -> bool:
        """Whether the last Π₁ was exact, and so missed no eigenvector. If not, the next one will be."""
        exact, self._block = self._exact, None
        return exact

    def _nearest_definite(self, point: np.ndarray) -> np.ndarray:
        """Π₁. While X has low rank, last round's eigenvectors are refined instead of found afresh."""
        self._exact = self._block is None
        values, vectors = eigenpairs(point) if self._block is None else refined_eigenpairs(point, self._block)
        values = values - simplex_cuts(values, self._k)
        rank = int(np.count_nonzero(values > 0))
        width = rank + SPARE_VECTORS
        self._block = vectors[:, -width:] if THIN * width <= len(point) else None
        self.factor = vectors[:, -rank:] * np.sqrt(values[-rank:])
        return self.factor @ self.factor.T

    def _rescale(self) -> None:
        dual = self.matrix - self._point
        if self.rounds in BALANCE_AT:
            balance = BALANCE if self._problem.points is None else BALANCE_FOR_POINTS
            factor = _ratio(balance * _norm(self.matrix), _norm(dual))
            self._balanced_step = self._step * factor
        else:
            moved = FOLLOWED_BALANCE * _norm(self.matrix - self._last[0]), _norm(dual - self._last[1])
            drift = self._step / self._balanced_step
            factor = min(max(drift * _ratio(*moved) ** 0.5, 1 / LARGEST_DRIFT), LARGEST_DRIFT) / drift
        dual *= factor
        self._last: tuple[np.ndarray, np.ndarray] = self.matrix, dual
        self._point = self.matrix - dual
        self._set_step(self._step * factor)

    def _set_step(self, step: float) -> None:
        self._step = step
        pull = step * (self._problem.weights - self._levels[:, None])
        self._pull = np.maximum(pull, LOWEST_PULL, out=pull).astype(self._point.dtype, copy=False)
        if self._anderson is not None:
            self._anderson.reset()


def simplex_cuts(rows: np.ndarray, total: float) -> np.ndarray:
    """For each row x, the θ with Σ max(x − θ, 0) = total.

    >>> simplex_cuts(np.array([[3.0, 0.0, 2.5]]), 1).tolist()
    [2.25]
    """
    cuts = np.cumsum(np.sort(rows, axis=-1)[..., ::-1], axis=-1)
    cuts -= total
    cuts /= np.arange(1, rows.shape[-1] + 1, dtype=rows.dtype)
    return cuts.max(axis=-1)


def _norm(matrix: np.ndarray) -> float:
    return float(np.linalg.norm(matrix))


def _ratio(wanted: float, size: float) -> float:
    return min(max(wanted / size, 1 / LARGEST_CHANGE), LARGEST_CHANGE) if size else 1.0
