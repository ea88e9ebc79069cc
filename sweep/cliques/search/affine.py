"""The affine set that holds every dual matrix: S = W wherever A = 1, and S K = 0."""

from functools import cached_property

import numpy as np

from sweep.cliques.search.coupled_system import CoupledSystem
from sweep.cliques.search.planting import Planting
from sweep.numerics.dense import symmetrised


class DualSet:
    """The null vectors K are those of the coupled system if one is given, and V otherwise."""

    def __init__(self, planting: Planting, coupled: CoupledSystem | None = None) -> None:
        self.planting = planting
        self.coupled = coupled
        self._system = coupled or planting.pair_systems
        self._null = coupled.null_vectors.astype(float) if coupled else planting.indicators
        #: The least precision that projections can work in. The shifted solve magnifies rounding.
        self.precision: type[np.floating] = np.float64 if coupled else np.float32

    @cached_property
    def projector(self) -> np.ndarray:
        """The orthogonal projector on the span of K, in float32."""
        basis = np.linalg.qr(self._null)[0] if self.coupled else self._null / np.sqrt(self.planting.sizes)
        basis = basis.astype(np.float32)
        return basis @ basis.T

    def correction(self, matrix: np.ndarray) -> np.ndarray:
        """T(M) = Y Kᵀ + K Yᵀ, in M's precision, such that M − H ∘ T(M) has K in its null space."""
        null = self._null.astype(matrix.dtype, copy=False)
        multipliers = self._system.multipliers(matrix @ null)
        return np.hstack([multipliers, null]) @ np.hstack([null, multipliers]).T

    def project(self, matrix: np.ndarray) -> np.ndarray:
        """Change the non-edge entries in place, and as little as possible, so that M K = 0."""
        change = self.correction(matrix)
        change *= self.planting.non_edges
        matrix -= change
        return matrix

    def nearest(self, matrix: np.ndarray) -> np.ndarray:
        """The member of the set that is nearest to the matrix, to float64's precision."""
        member = symmetrised(matrix)
        member *= self.planting.non_edges
        member += self.planting.fixed_entries()
        self.project(member)
        return symmetrised(self.project(member)) if self.coupled else member

    def residual(self, matrix: np.ndarray) -> float:
        return float(np.abs(matrix @ self._null).max())
