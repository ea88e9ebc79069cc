"""Drawing a stored trial again, and holding its row against the result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from sweep.models.planted import Instance
from sweep.study.cell import Cell
from sweep.study.threshold import Draw
from sweep.study.trial import Trial, examine

if TYPE_CHECKING:
    from sweep.cliques.search.certificate import Certificate

End = Literal["low", "high"]

_EXACT = ("trial_id", "k", "r_hat", "noise_nodes", "graph_hash", "noise_edges", "paper_certified")
# Another BLAS moves the ratio in its last digits, and a solver may stop anywhere within its tolerance.
_RATIO_AGREEMENT = 1e-6
_OBJECTIVE_AGREEMENT = 1e-4


@dataclass(frozen=True)
class Comparison:
    column: str
    stored: Any
    replayed: Any
    agrees: bool


@dataclass(frozen=True)
class Replay:
    """A stored `row`, its graph and verdict made again, and how the two compare."""

    row: dict[str, Any]
    instance: Instance
    certificate: "Certificate"
    comparisons: tuple[Comparison, ...]

    @property
    def agrees(self) -> bool:
        return all(comparison.agrees for comparison in self.comparisons)


def replay_trial(row: Mapping[str, Any], solver_tolerance: float | None, solve: bool = True) -> Replay:
    """Compare what every machine and release must reproduce: not times, iterations or the kind of proof."""
    trial = Trial(Cell.from_columns(row), row["seed"], row["trial"], row["solver"], solver_tolerance)
    fresh, instance, certificate = examine(trial if solve else replace(trial, solver="none"))
    fresh |= trial.identity()

    agrees = {column: row[column] == fresh[column] for column in _EXACT}
    # An undecided row claims nothing, so a later release may decide it.
    agrees["verdict"] = row["verdict"] in (fresh["verdict"], "undecided")
    agrees["paper_ratio"] = _close(row["paper_ratio"], fresh["paper_ratio"], _RATIO_AGREEMENT)
    if solve and row["solver_objective"] is not None:
        agreement = max(_OBJECTIVE_AGREEMENT, 10 * (solver_tolerance or 0))
        agrees["solver_objective"] = _close(row["solver_objective"], fresh["solver_objective"], agreement)
    comparisons = tuple(
        Comparison(column, row[column], fresh[column], same) for column, same in agrees.items()
    )
    return Replay(dict(row), instance, certificate, comparisons)


def replay_draw(row: Mapping[str, Any], end: End = "low") -> Replay:
    """Prove both ends of a stored bracket again. The graph and certificate are those at `end`."""
    draw = Draw(Cell.from_columns(row), row["seed"], row["trial"], row["tolerance"])
    comparisons = [Comparison("trial_id", row["trial_id"], draw.trial_id, row["trial_id"] == draw.trial_id)]
    ends = {}
    for side, claim, outermost in (("low", "recovered", 0.0), ("high", "not_recovered", 1.0)):
        p = row[f"p_{side}"]
        ends[side] = _, certificate = draw.decide(outermost if p is None else p)
        if p is not None:
            verdict = str(certificate.verdict)
            comparisons.append(Comparison(f"verdict at p_{side} = {p}", claim, verdict, claim == verdict))
    if (p := row["paper_p"]) is not None:
        holds = draw.paper_certified(p)
        comparisons.append(Comparison(f"paper_certified at paper_p = {p}", True, holds, holds))
    return Replay(dict(row), *ends[end], tuple(comparisons))


def _close(stored: float | None, replayed: float | None, agreement: float) -> bool:
    if stored is None or replayed is None:
        return stored is replayed
    return math.isclose(stored, replayed, rel_tol=agreement, abs_tol=agreement)
