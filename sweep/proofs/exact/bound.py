"""What the dual bounds of all three relaxations share."""

from fractions import Fraction

import numpy as np

from sweep.proofs.exact.arithmetic import identity, rationals, require


def dual_slack(
    objective: np.ndarray, scale: int, rows: np.ndarray, trace: float, *, signed: bool
) -> tuple[np.ndarray, int]:
    """λ eᵀ + e λᵀ + μ I − `objective` / `scale`, over its denominator. If `signed`, λ must be ≥ 0."""
    n = len(objective)
    numerators, unit = rationals(rows, (n,), "λ")
    require(not signed or (numerators >= 0).all(), "a row multiplier is negative")
    (mu,), mu_unit = rationals(np.array([trace]), (1,), "μ")
    multipliers = (numerators[:, None] + numerators) * mu_unit + identity(n, mu * unit)
    return multipliers * scale - objective * (unit * mu_unit), scale * unit * mu_unit


def bound_value(rows: np.ndarray, trace: float, k: int) -> Fraction:
    """2 eᵀλ + μ k, for multipliers that have passed their check."""
    return 2 * sum(map(Fraction, rows.tolist())) + Fraction(trace) * k
