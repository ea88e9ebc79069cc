"""The dual bound that all three relaxations share."""

from fractions import Fraction

import numpy as np

from sweep.proofs.exact.arithmetic import identity, is_definite, rationals, require


def require_bound(objective: np.ndarray, scale: int, rows: np.ndarray, trace: float, *, signed: bool) -> None:
    """Require λ eᵀ + e λᵀ + μ I ≻ `objective` / `scale`, and λ ≥ 0 if the row sums are inequalities."""
    n = len(objective)
    numerators, unit = rationals(rows, (n,), "λ")
    require(not signed or (numerators >= 0).all(), "a row multiplier is negative")
    mu, mu_unit = rationals(np.array([trace]), (1,), "μ")
    multipliers = (numerators[:, None] + numerators) * mu_unit + identity(n, mu[0] * unit)
    slack = multipliers * scale - objective * (unit * mu_unit)
    require(is_definite(slack), "the dual matrix is not positive definite")


def bound_value(rows: np.ndarray, trace: float, k: int) -> Fraction:
    """2 eᵀλ + μ k, for multipliers that have passed their check."""
    return 2 * sum(map(Fraction, rows.tolist())) + Fraction(trace) * k
