"""One trial: a few numbers in, one row out.

The mathematics is imported on first use, because a driver makes trials but never runs one.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from time import perf_counter
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from sweep.models.planted import Instance
from sweep.study.job import Job
from sweep.study.spec import Spec

if TYPE_CHECKING:
    from sweep.cliques.search.certificate import Certificate

# The paper calls an instance recovered when ‖X − X0‖_F / ‖X0‖_F is below this.
PAPER_DISTANCE = 1e-4
_SOLVER_COLUMNS = (
    "solver_used",
    "solver_status",
    "solver_objective",
    "solver_iterations",
    "solver_distance",
    "solver_recovered",
    "solve_seconds",
)


@dataclass(frozen=True)
class Trial(Job):
    """Graph number `trial` of a cell under a seed, and the solver to try on it."""

    solver: str = "auto"
    solver_tolerance: float | None = None

    relaxation = "cliques"
    noun, command, failure_kind = "trial", "run", "trial"
    table, mark = "trials", "verdict"

    @classmethod
    def series(cls, spec: Spec) -> Iterator[Self]:
        for cell in spec.cells:
            for solver in spec.solvers:
                yield cls(cell, spec.seed, 0, solver, spec.solver_tolerance)

    @classmethod
    def preparation(cls, spec: Spec) -> Callable[[], object]:
        return partial(warm_up, spec.solvers)

    def run(self) -> dict[str, Any]:
        return run_trial(self)


def run_trial(trial: Trial) -> dict[str, Any]:
    """The trial's row. All of it but the times is a function of the trial alone."""
    return examine(trial)[0]


def examine(trial: Trial) -> tuple[dict[str, Any], Instance, "Certificate"]:
    """The trial's row, with the graph and the certificate behind it."""
    from sweep.cliques.search.certificate import decide

    instance = trial.cell.draw(trial.seed, trial.trial)
    row = trial.identity() | {"noise_edges": instance.noise_edges, "graph_hash": instance.graph_hash}
    row |= dict.fromkeys(_SOLVER_COLUMNS)
    hint = None
    if trial.solver != "none":
        columns, hint = _solve(trial, instance)
        row |= columns

    start = perf_counter()
    certificate = decide(instance.graph, instance.cliques, gamma=paper_gamma(trial.cell.p), hint=hint)
    row |= {
        "verdict": str(certificate.verdict),
        "proof": None if certificate.proof is None else str(certificate.proof),
        "paper_ratio": _finite(certificate.paper_ratio),
        "paper_certified": bool(certificate.paper_certified),
    }
    row["proof_seconds"] = perf_counter() - start
    return row, instance, certificate


def paper_gamma(p: float | None) -> float:
    """The paper's γ: p / (1 − p) for random noise, and 0 for an adversary's, which has no p."""
    if p is None:
        return 0.0
    return math.inf if p == 1 else p / (1 - p)


def warm_up(solvers: Iterable[str]) -> None:
    """Load what trials will need, so that the first one is not charged for it."""
    import_module("sweep.cliques.search.certificate")
    for solver in solvers:
        if solver != "none":
            import_module("sweep.cliques.solver.relaxation")
        if solver == "scs":
            import_module("cvxpy")


def _solve(trial: Trial, instance: Instance) -> tuple[dict[str, Any], Any]:
    """The solver's columns and its hint for the verdict. It is told k, and nothing else of the cliques."""
    from sweep.cliques.solver.relaxation import solve_relaxation

    start = perf_counter()
    relaxation = solve_relaxation(
        instance.graph, trial.cell.k, trial.solver, tolerance=trial.solver_tolerance
    )
    columns: dict[str, Any] = {
        "solve_seconds": perf_counter() - start,
        "solver_used": str(relaxation.solver_used),
        "solver_status": str(relaxation.status),
        "solver_iterations": int(relaxation.iterations),
    }
    # A solver that stopped short may be anywhere, so its point says nothing about the instance.
    if relaxation.status == "optimal":
        distance = distance_to_planted(relaxation.matrix, instance.cliques)
        columns["solver_objective"] = float(relaxation.objective)
        columns["solver_distance"] = distance
        columns["solver_recovered"] = distance < PAPER_DISTANCE
    return columns, relaxation.evidence


def distance_to_planted(matrix: np.ndarray, cliques: list[list[int]]) -> float:
    """‖X − X0‖_F / ‖X0‖_F, where X0 is 1/r_q within clique q, so that ‖X0‖_F = √k."""
    difference = np.array(matrix, dtype=float)
    for clique in cliques:
        difference[np.ix_(clique, clique)] -= 1 / len(clique)
    return float(np.linalg.norm(difference)) / math.sqrt(len(cliques))


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
