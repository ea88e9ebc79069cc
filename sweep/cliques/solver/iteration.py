"""The native solver's iteration: a zero of the Douglas–Rachford residual

    g(z) = (projection of 2 x − z − step · c on the affine set) − x,   where x is z's projection on the cone.

The first rounds are accelerated Douglas–Rachford steps. The later ones are damped Newton steps on g, by
GMRES. A Newton step costs one eigendecomposition, and does the work of ten or more plain rounds.
"""

import math
from dataclasses import dataclass

import numpy as np

from sweep.cliques.solver.splitting import AffineSet, ConeProjection, parts
from sweep.numerics.anderson import Anderson
from sweep.numerics.krylov import gmres

RELAXATION = 1.6
ANDERSON_MEMORY = 8
# Until then the rank of x is still changing fast, and g's derivative holds only very near z.
PLAIN_ROUNDS = 14
# The step is rescaled so that ‖x − z‖ / ‖x‖ is this. One that is ten times off costs four times the rounds.
BALANCE = 0.6
RESCALING_ROUNDS = frozenset([3, 6, *(10 * 2**power for power in range(10))])
# Rounding in a float32 eigendecomposition is about 1e-6 of ‖x‖, so it serves above this residual.
SINGLE_PRECISION_RESIDUAL = 1e-4
KRYLOV_STEPS, KRYLOV_REDUCTION = 40, 0.15
# GMRES keeps its whole basis, so a large graph gets fewer steps.
KRYLOV_BYTES = 2**30
# A Newton step solves (damping · √residual · I − g′) Δ = g. The damping follows the steps' success.
LEAST_DAMPING = 1e-3


@dataclass(frozen=True)
class _State:
    point: np.ndarray
    cone: ConeProjection
    residual: np.ndarray
    size: float


class Iteration:
    def __init__(self, adjacency: np.ndarray, k: int) -> None:
        self._set = AffineSet(adjacency, k)
        self._n = n = len(adjacency)
        self._step = 0.6 * (k / n) ** 1.5
        self._anderson = Anderson(ANDERSON_MEMORY)
        self._damping = 1.0
        self._precision: type[np.floating] = np.float32
        self.rounds = 1
        start = np.zeros(n * n + n + 1, np.float32)
        start[: n * n] = self._set.pattern.ravel() / self._set.scales[0] ** 2
        self._state = self._evaluate(start)

    @property
    def matrix(self) -> np.ndarray:
        """X, which is positive semidefinite and tends to the affine set."""
        return parts(self._state.cone.value, self._n)[0]

    @property
    def residual(self) -> float:
        """‖g‖ / ‖x‖."""
        return self._state.size / max(float(np.linalg.norm(self._state.cone.value)), 1e-30)

    def multipliers(self) -> tuple[np.ndarray, np.ndarray]:
        """Estimates of λ and of the dual matrix."""
        matrix, slacks = parts((self._state.cone.value - self._state.point) / self._step, self._n)
        return slacks[:-1] / (2 * self._set.scales[:-1]), matrix

    def advance(self) -> None:
        state, residual = self._state, self.residual
        if residual < SINGLE_PRECISION_RESIDUAL and self._precision is np.float32:
            self._precision = np.float64
            self._anderson.reset()
            self._state = self._evaluate(state.point)
        elif not (self.rounds in RESCALING_ROUNDS and self._rescaled()):
            if self.rounds <= PLAIN_ROUNDS or not state.size:
                self._state = self._evaluate(self._anderson.step(state.point, RELAXATION * state.residual))
            else:
                self._newton_step(residual)
        self.rounds += 1

    def _evaluate(self, point: np.ndarray) -> _State:
        point = point.astype(self._precision, copy=False)
        cone = ConeProjection(point, self._n)
        residual = self._set.project(self._set.descend(2 * cone.value - point, self._step))
        residual -= cone.value
        return _State(point, cone, residual, float(np.linalg.norm(residual)))

    def _rescaled(self) -> bool:
        primal = self._state.cone.value
        dual = primal - self._state.point
        sizes = float(np.linalg.norm(primal)), float(np.linalg.norm(dual))
        factor = min(max(BALANCE * sizes[0] / sizes[1], 0.1), 10) if all(sizes) else 1
        if 0.7 < factor < 1.4:
            return False
        self._step *= factor
        self._anderson.reset()
        self._state = self._evaluate(primal - factor * dual)
        return True

    def _newton_step(self, residual: float) -> None:
        state = self._state
        shift = min(self._damping * math.sqrt(residual), 1.0)

        def damped_derivative(change: np.ndarray) -> np.ndarray:
            image = state.cone.derivative(change)
            image -= self._set.project(2 * image - change, linear=True)
            image += shift * change
            return image

        steps = max(min(KRYLOV_STEPS, KRYLOV_BYTES // (4 * state.point.size)), 4)
        trial = self._evaluate(
            state.point + gmres(damped_derivative, state.residual, steps, KRYLOV_REDUCTION)
        )
        if trial.size < state.size:
            self._damping = max(self._damping / 2, LEAST_DAMPING)
        elif shift < 1:
            self._damping *= 4
        # A step across a kink may raise the residual and still lead on. A plain step never raises it.
        plain = trial.size > 2 * state.size
        self._state = self._evaluate(state.point + state.residual) if plain else trial
