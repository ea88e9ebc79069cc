"""The critical p of one draw.

A draw fixes a uniform number for each pair, and the pair is an edge when its number is below p.
More edges only enlarge the relaxation's feasible set, so recovery is lost at one p and never returns.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import TYPE_CHECKING, Any, Self

from sweep.models.planted import Instance
from sweep.study.bisection import bisect
from sweep.study.job import Job
from sweep.study.spec import Spec
from sweep.study.trial import paper_gamma, warm_up

if TYPE_CHECKING:
    from sweep.cliques.search.certificate import Certificate

_RECOVERED = {"recovered": True, "not_recovered": False, "undecided": None}
# A verdict close to the critical p costs several typical ones.
_COST_OF_STEP = 4


@dataclass(frozen=True)
class Draw(Job):
    """Draw number `trial` of a cell that has no p.

    Its id leaves out `tolerance`, so that a finer row supersedes a coarser one.
    """

    tolerance: float = 0.002

    solver, relaxation = "none", "cliques"
    noun, command, failure_kind = "draw", "threshold", "threshold"
    table, mark = "thresholds", "tolerance"

    @classmethod
    def series(cls, spec: Spec) -> Iterator[Self]:
        return (cls(cell, spec.seed, 0, spec.tolerance) for cell in spec.cells)

    @classmethod
    def preparation(cls, spec: Spec) -> Callable[[], object]:
        return partial(warm_up, spec.solvers)

    @classmethod
    def details(cls, spec: Spec) -> dict[str, Any]:
        return {"tolerance": spec.tolerance}

    def is_done(self, mark: float) -> bool:
        return mark <= self.tolerance

    @property
    def seconds(self) -> float:
        return -math.log2(self.tolerance) * _COST_OF_STEP * super().seconds

    def decide(self, p: float) -> tuple[Instance, "Certificate"]:
        from sweep.cliques.search.certificate import decide

        instance = self.cell.draw(self.seed, self.trial, p)
        return instance, decide(instance.graph, instance.cliques, gamma=paper_gamma(p))

    def recovered(self, p: float) -> bool | None:
        """The proved verdict at p, or None if it is undecided."""
        return _RECOVERED[self.decide(p)[1].verdict]

    def paper_certified(self, p: float) -> bool:
        from sweep.cliques.search.paper import paper_certified

        instance = self.cell.draw(self.seed, self.trial, p)
        return bool(paper_certified(instance.graph, instance.cliques, paper_gamma(p)))

    def run(self) -> dict[str, Any]:
        """The draw's row.

        The paper's certificate need not be monotone in p. So `paper_p` is a p where it holds, with one
        at most `tolerance` above where it does not; it may also fail below `paper_p`, or hold again above.
        """
        start = perf_counter()
        critical = bisect(self.recovered, self.tolerance)
        # The certificate implies recovery, so it needs no test where recovery is disproved.
        ceiling = math.inf if critical.high is None else critical.high
        paper = bisect(lambda p: p < ceiling and self.paper_certified(p), self.tolerance)

        unused = ("solver", "p", "adversary", "delta", "rho")
        return {name: value for name, value in self.identity().items() if name not in unused} | {
            "tolerance": self.tolerance,
            "p_low": critical.low,
            "p_high": critical.high,
            "paper_p": paper.low,
            "steps": critical.steps,
            "undecided_steps": critical.undecided_steps,
            "proof_seconds": perf_counter() - start,
        }
