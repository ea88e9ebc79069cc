"""What a trial and a threshold draw have in common, which is all that a driver knows of either."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from sweep.study import cost
from sweep.study.cell import Cell
from sweep.study.spec import Spec


@dataclass(frozen=True)
class Job(ABC):
    """The work behind one row: something done to graph number `trial` of a cell under a seed.

    A kind of job is a frozen dataclass that derives from this one. Jobs that differ only in `trial` form
    a series. A job is hashed and pickled often, so it names a user's function and does not hold it.
    """

    cell: Cell
    seed: int
    trial: int

    noun: ClassVar[str]  # In messages.
    command: ClassVar[str]  # The `kind` of a run's record.
    failure_kind: ClassVar[str]  # The `kind` of a row in `failures`.
    table: ClassVar[str]  # Where its rows are stored.
    mark: ClassVar[str]  # The column that `is_done` judges. Of several rows for a job, the least counts.

    if TYPE_CHECKING:
        # A kind has these as fields or as constants.
        @property
        def solver(self) -> str: ...

        @property
        def relaxation(self) -> str: ...

    @classmethod
    @abstractmethod
    def series(cls, spec: Spec) -> Iterator[Self]:
        """Job 0 of each series that the spec asks for, in the spec's order."""

    @classmethod
    @abstractmethod
    def preparation(cls, spec: Spec) -> Callable[[], object]:
        """What each worker calls before its first job. It travels by cloudpickle, with all that it holds."""

    @classmethod
    def details(cls, spec: Spec) -> dict[str, Any]:
        """What the record of a run says beside its spec."""
        return {}

    @classmethod
    def count(cls, number: int) -> str:
        return f"{number:,} {cls.noun}{'' if number == 1 else 's'}"

    @abstractmethod
    def run(self) -> dict[str, Any]:
        """The job's row."""

    def is_done(self, mark: Any) -> bool:
        """Whether a stored row with this job's id, and this value in the column `mark`, will do."""
        return True

    def numbered(self, trial: int) -> Self:
        """Another job of the same series."""
        return replace(self, trial=trial)

    def id_of(self, trial: int) -> str:
        """The id of a job of the same series, which is cheaper than making that job."""
        return self.cell.trial_id(self.seed, trial, self.solver)

    @property
    def trial_id(self) -> str:
        return self.id_of(self.trial)

    def series_columns(self) -> dict[str, Any]:
        """The columns that tell this series from the others of a spec."""
        return self.cell.columns() | {"solver": self.solver}

    def identity(self) -> dict[str, Any]:
        """The columns that are known before the job runs."""
        return {"trial_id": self.trial_id, "seed": self.seed, "trial": self.trial} | self.series_columns()

    @property
    def seconds(self) -> float:
        return cost.seconds(self.cell.n, self.solver, self.relaxation)

    @property
    def memory_bytes(self) -> int:
        return cost.memory_bytes(self.cell.n, self.solver, self.relaxation)
