"""Where one draw stops being recovered, along one real parameter.

A draw fixes its seed, and so its random numbers, while the parameter moves. Where the model is known to be
monotone in it, recovery is lost once and never returns. Elsewhere the bisection finds one crossing.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from time import perf_counter
from typing import Any, Self

from sweep.models.instance import Instance
from sweep.study.along import Along
from sweep.study.bisection import Bracket, bisect
from sweep.study.cell import FIRST_RELAXATION, Cell
from sweep.study.job import Job
from sweep.study.plugins import INSTALLED, Plugins
from sweep.study.relaxations import Program
from sweep.study.spec import Spec

_RECOVERED = {"recovered": True, "not_recovered": False, "undecided": None}
# A verdict close to the crossing costs several typical ones.
_COST_OF_STEP = 4


@dataclass(frozen=True)
class Draw(Job):
    """Draw number `trial` of a cell that lacks the parameter `along`.

    Its id leaves out `tolerance`, so that a finer row supersedes a coarser one.
    """

    tolerance: float = 0.002
    along: Along = Along()  # noqa: RUF009 (it is frozen)

    solver = "none"
    noun, command, failure_kind = "draw", "threshold", "threshold"
    table, mark = "thresholds", "tolerance"

    @classmethod
    def series(cls, spec: Spec) -> Iterator[Self]:
        return (cls(cell, spec.seed, 0, spec.tolerance, spec.along or Along()) for cell in spec.cells)

    @classmethod
    def from_columns(cls, row: Mapping[str, Any]) -> Self:
        """The draw of a row of the view `crossings`."""
        along = Along(row["along"], row["along_from"], row["along_to"])
        return cls(Cell.from_columns(row), row["seed"], row["trial"], row["tolerance"], along)

    @classmethod
    def details(cls, spec: Spec) -> dict[str, Any]:
        return {"tolerance": spec.tolerance}

    def is_done(self, mark: float) -> bool:
        return mark <= self.tolerance

    def id_of(self, trial: int) -> str:
        return self.cell.trial_id(self.seed, trial, self.solver, self.along.key)

    def series_columns(self) -> dict[str, Any]:
        return super().series_columns() | self.along.columns()

    @property
    def seconds(self) -> float:
        return math.log2(self.along.width / self.tolerance) * _COST_OF_STEP * super().seconds

    def at(self, value: float, plugins: Plugins = INSTALLED) -> tuple[Instance, Program]:
        return self.pose(plugins, **{self.along.name: value})

    def recovered(self, value: float) -> bool | None:
        """The proved verdict at this value, or None if it is undecided."""
        return _RECOVERED[self.at(value)[1].decide().verdict]

    def paper_certified(self, value: float) -> bool:
        return self.at(value)[1].paper_certified()

    def run(self) -> dict[str, Any]:
        start = perf_counter()
        along, monotone = self.along, self.along.is_monotone(self.cell.model)
        crossing = self._bracket(monotone)
        row = self.identity() | {
            "monotone": monotone,
            "recovered_at": None if crossing.low is None else along.at(crossing.low),
            "lost_at": None if crossing.high is None else along.at(crossing.high),
            "tolerance": self.tolerance,
            "steps": crossing.steps,
            "undecided_steps": crossing.undecided_steps,
        }
        del row["solver"]
        hashed = {along.name: hashed_at(row)}
        row["graph_hash"] = self.cell.draw(
            self.seed, self.trial, INSTALLED.model(self.cell.model), **hashed
        ).graph_hash
        if along.name == "p" and along.start < along.stop:
            row |= {"p_low": row["recovered_at"], "p_high": row["lost_at"]}
            row["paper_p"] = (
                self._paper_p(crossing) if monotone and self.relaxation == FIRST_RELAXATION else None
            )
        return row | {"proof_seconds": perf_counter() - start}

    def _bracket(self, monotone: bool) -> Bracket:
        """The crossing, in shares of the way from one end to the other."""
        holds = cache(lambda share: self.recovered(self.along.at(share)))
        # Without monotony, a point that is recovered says nothing of the start, so that is asked first.
        if not monotone and holds(0.0) is False:
            return Bracket(None, 0.0, steps=1, undecided_steps=0)
        bracket = bisect(holds, self.tolerance / self.along.width)
        return Bracket(bracket.low, bracket.high, holds.cache_info().currsize, bracket.undecided_steps)

    def _paper_p(self, crossing: Bracket) -> float | None:
        """A p where the paper's certificate holds, with one at most `tolerance` above where it does not.

        The certificate need not be monotone in p, so it may also fail below that p, or hold again above.
        """
        # It implies recovery, so it needs no test where recovery is disproved.
        ceiling = math.inf if crossing.high is None else crossing.high
        paper = bisect(
            lambda share: share < ceiling and self.paper_certified(self.along.at(share)),
            self.tolerance / self.along.width,
        )
        return None if paper.low is None else self.along.at(paper.low)


def hashed_at(row: Mapping[str, Any]) -> float:
    """The value of the parameter at which a draw's `graph_hash` is taken."""
    return next(row[name] for name in ("recovered_at", "lost_at", "along_from") if row[name] is not None)
