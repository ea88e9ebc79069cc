"""What the driver's loop and the executors say to each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Protocol

# A trial, or one draw's search for its threshold. Only the plan and the work function look inside.
Job = Any
Row = dict[str, Any]


@dataclass(frozen=True)
class Work:
    """What workers do with each job.

    Attributes:
        function: Turns a job into its row. It travels by name, so it must be importable.
        warm_up: Called when a worker starts, to import what jobs need. So no job is timed with
            that, and a missing package is found before any job fails for it.
        timeout: Seconds that one job may take, or None for no limit.
    """

    function: Callable[[Job], Row]
    warm_up: Callable[[], object] | None = None
    timeout: float | None = None


@dataclass(frozen=True)
class Batch:
    """Jobs that one worker runs in turn.

    Attributes:
        jobs: In the order to run them.
        memory: Bytes that the largest of them needs.
        seconds: No further job starts after this long, so a batch that is dearer than its estimate
            hands the rest back for idle workers to take.
    """

    jobs: Sequence[Job]
    memory: int
    seconds: float


class Cause(StrEnum):
    """Why a job gave no row."""

    ERROR = "error"  # It raised an exception.
    TIMEOUT = "timeout"
    MEMORY = "memory"
    CRASH = "crash"  # Its process died.
    LOST = "lost"  # Its Ray worker or node went away.


@dataclass(frozen=True)
class Finished:
    row: Row
    seconds: float
    host: str


@dataclass(frozen=True)
class Failed:
    cause: Cause
    message: str
    host: str | None


@dataclass(frozen=True)
class NotStarted:
    """The batch ended before this job's turn."""


Outcome = Finished | Failed | NotStarted


class Executor(Protocol):
    """Runs batches somewhere, and answers each submitted job with exactly one outcome."""

    @property
    def slots(self) -> int:
        """How many batches can run at once just now."""

    def has_room(self, memory: int) -> bool:
        """Whether to submit another batch that needs this many bytes."""

    def submit(self, batch: Batch) -> None: ...

    def poll(self, seconds: float) -> list[tuple[Job, Outcome]]:
        """The outcomes since the last call, waiting up to `seconds` for the first."""

    def expect(self, jobs: int, seconds: float, memory: int) -> None:
        """Learn how much work is left, and the bytes its next job needs, so as to grow to fit."""
