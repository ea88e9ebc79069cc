"""What a spec still needs, given what a store holds. Jobs are made one at a time, as they are taken."""

import heapq
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from sweep.study.cell import Cell
from sweep.study.intervals import wilson
from sweep.study.job import Job
from sweep.study.spec import Spec
from sweep.study.threshold import Draw
from sweep.study.trial import Trial

_FIRST_CHECKPOINT = 10


def kind_of(spec: Spec) -> type[Job]:
    return Draw if spec.thresholds else Trial


@dataclass(frozen=True)
class SeriesProgress:
    first: Job
    done: int
    left: int

    @property
    def cell(self) -> Cell:
        return self.first.cell

    @property
    def solver(self) -> str:
        return self.first.solver


def checkpoints(cap: int) -> Iterator[int]:
    """The trial counts at which adaptive sampling may stop: 10, 20, …, 100, then a fifth more each time.

    >>> list(checkpoints(35))
    [10, 20, 30, 35]
    """
    count = _FIRST_CHECKPOINT
    while count < cap:
        yield count
        count += _FIRST_CHECKPOINT if count < 100 else count // 5
    yield cap


class _Series:
    """The jobs that differ from `first` only in their number, wanted in stages.

    A stage opens only when every earlier trial has a verdict, and on those verdicts alone. So the
    set of trials depends neither on the order in which they finish nor on interruptions.
    """

    def __init__(self, spec: Spec, first: Job, stored: Mapping[str, Any]) -> None:
        self.spec, self.first, self._stored = spec, first, stored
        self.done = self.wanted = self._untaken = self._cursor = 0
        self._verdicts: Counter[str] = Counter()
        self._stages = checkpoints(spec.trials) if spec.precision else iter([spec.trials])
        self._open_stages()

    @property
    def left(self) -> int:
        return self.wanted - self.done

    @property
    def ready(self) -> bool:
        return self._untaken > 0

    def take(self) -> Job:
        while self._known(self._cursor) is not None:
            self._cursor += 1
        self._cursor += 1
        self._untaken -= 1
        return self.first.numbered(self._cursor - 1)

    def record(self, verdict: str) -> None:
        self._count(verdict)
        self._open_stages()

    def _count(self, verdict: str) -> None:
        self.done += 1
        self._verdicts[verdict] += 1

    def _known(self, trial: int) -> Any:
        """What the store has for this trial, if that will do."""
        if not self._stored:
            return None
        found = self._stored.get(self.first.id_of(trial))
        return found if found is not None and self.first.is_done(found) else None

    def _open_stages(self) -> None:
        while not self.left and self.wanted < self.spec.trials and not self._precise_enough():
            self._cursor, self.wanted = self.wanted, next(self._stages)
            for trial in range(self._cursor, self.wanted) if self._stored else ():
                if (found := self._known(trial)) is not None:
                    self._count(found)
            self._untaken = self.left

    def _precise_enough(self) -> bool:
        if not self.done or self.spec.precision is None:
            return False
        low, high = wilson(self._verdicts["recovered"], self._verdicts["undecided"], self.done)
        return (high - low) / 2 <= self.spec.precision


class Plan:
    """Hands out the jobs that are missing, the dearest first, so that no long one is left for the end.

    `stored` maps the id of each stored row to its value in the column `Job.mark`.
    It must not change while the plan is in use.

    `done` counts the spec's finished jobs, stored ones included, and `left` the others. Under adaptive
    sampling `left` holds those known to be needed, and grows when a cell turns out to need more.
    """

    def __init__(self, spec: Spec, stored: Mapping[str, Any]) -> None:
        self.kind = kind_of(spec)
        self._series = {first: _Series(spec, first, stored) for first in self.kind.series(spec)}
        self._by_cost = sorted(self._series.values(), key=lambda series: -series.first.seconds)
        self._rank = {series: rank for rank, series in enumerate(self._by_cost)}
        self._ready = [rank for series, rank in self._rank.items() if series.ready]
        self.done = sum(series.done for series in self._by_cost)
        self.left = sum(series.left for series in self._by_cost)
        self.seconds_left = sum(series.left * series.first.seconds for series in self._by_cost)

    @property
    def total(self) -> int:
        return self.done + self.left

    @property
    def memory_bytes(self) -> int:
        """The most that any job still to finish needs."""
        return max((series.first.memory_bytes for series in self._by_cost if series.left), default=0)

    def take(self) -> Job | None:
        """The next job, or None if there is none for now. `record` may release more."""
        if not self._ready:
            return None
        series = self._by_cost[self._ready[0]]
        job = series.take()
        if not series.ready:
            heapq.heappop(self._ready)
        return job

    def record(self, job: Job, row: Mapping[str, Any] | None) -> None:
        """Note a finished job, once. A failed one has no row: it stays left, and its next stage shut."""
        if row is None:
            return
        series = self._series[job.numbered(0)]
        done, left, was_ready = series.done, series.left, series.ready
        series.record(row.get("verdict", ""))
        self.done += series.done - done
        self.left += series.left - left
        self.seconds_left = max(self.seconds_left + (series.left - left) * job.seconds, 0.0)
        if series.ready and not was_ready:
            heapq.heappush(self._ready, self._rank[series])

    def progress(self) -> list[SeriesProgress]:
        """A line for each series, in the spec's order."""
        return [SeriesProgress(each.first, each.done, each.left) for each in self._series.values()]
