"""Rough time and memory for a trial. They order, batch and place work, and never touch a result."""

from sweep.errors import InputError

# An interpreter with numpy, scipy and the executor's runtime loaded.
_WORKER_BYTES = 200 << 20
# Peak bytes for each entry of an N × N matrix. The native solver keeps a history of iterates,
# and SCS factors a sparse system with a row for each entry.
_BYTES_PER_ENTRY = {"none": 110, "native": 260, "auto": 260, "scs": 1200}
# A typical trial, in float64 eigendecompositions of order N. One trial may take 30 times more or less.
_EIGENDECOMPOSITIONS = {"none": 5, "native": 20, "auto": 20, "scs": 1000}


def seconds(n: int, solver: str, relaxation: str = "cliques") -> float:
    """The time of a typical trial on one core."""
    eigendecomposition = 1e-4 + 8e-8 * n**2 + 1.2e-10 * n**3
    return _EIGENDECOMPOSITIONS[_family(solver)] * eigendecomposition


def memory_bytes(n: int, solver: str, relaxation: str = "cliques") -> int:
    """A worker's peak memory during a hard trial."""
    return _WORKER_BYTES + _BYTES_PER_ENTRY[_family(solver)] * n**2


def _family(solver: str) -> str:
    """A user's own solver, of which nothing is known, counts as ours."""
    family = solver.partition(":")[0]
    return {"cvxpy": "scs", "greedy": "none", "spectral": "none"}.get(
        family, family if family in _BYTES_PER_ENTRY else "native"
    )


def require_memory(n: int, solver: str, relaxation: str, available_bytes: float, where: str) -> None:
    """Refuse a trial that cannot fit."""
    if (needed := memory_bytes(n, solver, relaxation)) > available_bytes:
        share = max(available_bytes - _WORKER_BYTES, 0) / (needed - _WORKER_BYTES)
        raise InputError(
            f"n = {n} needs about {needed / 2**30:,.1f} GiB of memory for one trial with solver {solver}, "
            f"and {where} has {available_bytes / 2**30:,.1f} GiB. "
            f"Keep n at or below {int(n * share**0.5)}, or use a larger machine."
        )
