"""Rough time and memory for a trial. They order, batch and place work, and never touch a result."""

from dataclasses import dataclass

import numpy as np

from sweep.errors import InputError

# An interpreter with numpy, scipy and the executor's runtime loaded.
_WORKER_BYTES = 200 << 20


@dataclass(frozen=True)
class _Cost:
    """A typical trial's time, which may be 30 times more or less, and a hard one's peak memory."""

    eigendecompositions: float  # Of order N, in float64.
    bytes_per_entry: int  # Of an N × N matrix.


_VERDICT = _Cost(5, 110)
# The native solvers keep a history of iterates, and a conic one factors a system with a row for each entry.
_NATIVE, _CONIC = _Cost(20, 260), _Cost(1000, 1200)
# The weighted relaxations' solver has no early exit for cliques.
_NATIVE_WEIGHTED = _Cost(200, 260)
_BUILT_IN = {"none": _VERDICT, "greedy": _VERDICT, "spectral": _VERDICT, "scs": _CONIC, "cvxpy": _CONIC}


def seconds(n: int, solver: str, relaxation: str = "cliques") -> float:
    """The time of a typical trial on one core."""
    return _cost(solver, relaxation).eigendecompositions * _eigendecomposition_seconds(n)


def memory_bytes(n: int, solver: str, relaxation: str = "cliques") -> int:
    """A worker's peak memory during a hard trial."""
    return _WORKER_BYTES + _cost(solver, relaxation).bytes_per_entry * n**2


def _cost(solver: str, relaxation: str) -> _Cost:
    """A user's own solver, of which nothing is known, counts as ours for cliques."""
    if solver in ("auto", "native") and relaxation != "cliques":
        return _NATIVE_WEIGHTED
    return _BUILT_IN.get(solver.partition(":")[0], _NATIVE)


def _eigendecomposition_seconds(n: int) -> float:
    return 1e-4 + 8e-8 * n**2 + 1.2e-10 * n**3


class Yardstick:
    """A job of one eigendecomposition, to compare a machine with the one that the times here are from."""

    n = 600
    seconds = _eigendecomposition_seconds(n)

    def run(self) -> dict:
        np.linalg.eigh(np.random.default_rng(0).random((self.n, self.n)))
        return {}


def require_memory(n: int, solver: str, relaxation: str, available_bytes: float, where: str) -> None:
    """Refuse a trial that cannot fit."""
    if (needed := memory_bytes(n, solver, relaxation)) > available_bytes:
        share = max(available_bytes - _WORKER_BYTES, 0) / (needed - _WORKER_BYTES)
        raise InputError(
            f"n = {n} needs about {needed / 2**30:,.1f} GiB of memory for one trial with solver {solver}, "
            f"and {where} has {available_bytes / 2**30:,.1f} GiB. "
            f"Keep n at or below {int(n * share**0.5)}, or use a larger machine."
        )
