"""Cuts the plan's stream of jobs into batches of about a second, by what such jobs have cost so far."""

import math
from collections import deque
from collections.abc import Callable, Iterable

from sweep.engine.executor import Batch, Job

# Long enough to hide the few milliseconds that a Ray task costs, short enough to share the work evenly.
BATCH_SECONDS = 1.0
# A batch hands its remaining jobs back after this long.
OVERRUN_SECONDS = 2 * BATCH_SECONDS
MOST_JOBS = 500
# The weight of the newest timing. Cost drifts from cell to cell, so old timings must fade.
SMOOTHING = 0.1
# The most jobs that `promote_sample` draws from the plan, which bounds its memory.
LOOKAHEAD = 100_000


def _kind(job: Job) -> tuple[int, str]:
    return job.cell.n, job.solver


class Batcher:
    """Keeps the plan's order, except that jobs which came back go first."""

    def __init__(self, take: Callable[[], Job | None]) -> None:
        self._take = take
        self._queue: deque[Job] = deque()
        self._seconds: dict[tuple[int, str], float] = {}
        self._measured = self._estimated = 0.0

    @property
    def pace(self) -> float:
        """Measured seconds for each second that the jobs' own estimates gave."""
        return self._measured / self._estimated if self._estimated else 1.0

    def peek(self) -> Job | None:
        """The job that the next batch starts with, if one is ready."""
        if not self._queue and (job := self._take()) is not None:
            self._queue.append(job)
        return self._queue[0] if self._queue else None

    def next_batch(self, most: int) -> Batch:
        """Up to `most` jobs of one kind, or a single one until that kind has been timed. `peek` first."""
        jobs = [self._queue.popleft()]
        kind = _kind(jobs[0])
        seconds = self._seconds.get(kind, math.inf)
        while len(jobs) < min(most, MOST_JOBS) and (len(jobs) + 1) * seconds <= BATCH_SECONDS:
            if (job := self.peek()) is None or _kind(job) != kind:
                break
            jobs.append(self._queue.popleft())
        return Batch(jobs, max(job.memory_bytes for job in jobs), OVERRUN_SECONDS)

    def put_back(self, jobs: Iterable[Job]) -> None:
        self._queue.extendleft(reversed(list(jobs)))

    def observe(self, job: Job, seconds: float) -> None:
        average = self._seconds.get(_kind(job), seconds)
        self._seconds[_kind(job)] = average + SMOOTHING * (seconds - average)
        self._measured += seconds
        self._estimated += job.seconds

    def promote_sample(self, count: int) -> list[Job]:
        """Move up to `count` jobs to the front, evenly spaced from the last one back, and return them."""
        while len(self._queue) < LOOKAHEAD and (job := self._take()) is not None:
            self._queue.append(job)
        rest = list(self._queue)
        chosen = slice(None, None, -max(1, math.ceil(len(rest) / count)))
        sample = rest[chosen]
        del rest[chosen]
        self._queue = deque(sample + rest)
        return sample
