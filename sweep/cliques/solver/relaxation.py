"""The relaxation: maximise eᵀXe subject to X e ≤ e, X = 0 on non-edges, tr X = k and X ⪰ 0."""

import math
import time
from collections.abc import Callable

import numpy as np

from sweep.cliques.solver.answer import Relaxation, Status
from sweep.cliques.solver.native import solve_natively

__all__ = ["DEFAULT_TOLERANCE", "Relaxation", "Status", "solve_relaxation"]

# The paper's test asks for X to 1e-4. At cvxpy's default of 1e-5, SCS often stops further off than that.
DEFAULT_TOLERANCE = 1e-7


def solve_relaxation(
    adjacency: np.ndarray,
    k: int,
    solver: str = "auto",
    *,
    tolerance: float | None = None,
    time_limit: float | None = None,
    progress: Callable[[int, float], None] | None = None,
) -> Relaxation:
    """Solve for a boolean adjacency matrix and 1 ≤ k ≤ N. `auto` is `native`, then `scs` if that fails.

    The native solver calls `progress` with its round and residual.
    """
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    native = None
    if solver != "scs":
        native = solve_natively(adjacency, k, tolerance, deadline, progress)
        if solver == "native" or native.status in (Status.OPTIMAL, Status.TIME_LIMIT):
            return native

    from sweep.cliques.solver.reference import solve_with_scs

    seconds = None if time_limit is None else deadline - time.monotonic()
    reference = solve_with_scs(adjacency, k, tolerance, seconds)
    return reference if native is None or reference.status is Status.OPTIMAL else native
