"""The executor that runs each batch as a Ray task."""

import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import ray
from ray import exceptions

from sweep.engine.executor import Batch, Cause, Failed, Job, NotStarted, Outcome, Work
from sweep.engine.ray import cluster as ray_cluster
from sweep.engine.ray.task import run_batch
from sweep.errors import InputError, SweepError

CENSUS_SECONDS = 1.0
# A task that has begun reports every second or two. Silence for this long, past the time limit, means
# that the Ray worker itself is stuck.
SILENCE_SECONDS = 20.0


@dataclass
class _Task:
    jobs: deque[Job]  # Those without an outcome yet.
    last_heard: float = math.inf  # Infinite until the first report, for a task may wait in Ray's queue.


class RayExecutor:
    """Uses the nodes that are alive at each moment, up to `most_workers` cores of them."""

    def __init__(
        self,
        work: Work,
        fingerprint: str,
        notify: Callable[[str], None],
        most_workers: int | None = None,
        demand: ray_cluster.Demand | None = None,
    ) -> None:
        self._work = work
        self._fingerprint = fingerprint
        self._notify = notify
        self._most_workers = most_workers
        self._demand = demand
        # The loop counts attempts. Ray would retry a task that is killed for memory for ever.
        self._remote: Any = ray.remote(num_cpus=1, max_retries=0)(run_batch)
        self._tasks: dict[Any, _Task] = {}
        self._census = ray_cluster.Census()
        self._next_census = 0.0
        self._waiting = False

    @property
    def slots(self) -> int:
        return self._capacity(memory=0)

    def has_room(self, memory: int) -> bool:
        capacity = self._capacity(memory)
        if not capacity and not self._waiting:
            self._notify(f"Waiting for a node with a core and {memory / 2**30:.1f} GiB of memory to join.")
        self._waiting = not capacity
        # A few tasks wait in Ray's queue, to keep a large cluster busy while the driver writes.
        return len(self._tasks) < capacity + (0 if self._most_workers else capacity // 4)

    def submit(self, batch: Batch) -> None:
        stream = self._remote.options(memory=batch.memory).remote(self._work, self._fingerprint, batch)
        self._tasks[stream] = _Task(deque(batch.jobs))

    def poll(self, seconds: float) -> list[tuple[Job, Outcome]]:
        outcomes: list[tuple[Job, Outcome]] = []
        if not self._tasks:
            time.sleep(seconds)
        elif ray.wait(list(self._tasks), timeout=seconds)[0]:
            for stream in ray.wait(list(self._tasks), num_returns=len(self._tasks), timeout=0)[0]:
                outcomes += self._read(stream)
        if time.monotonic() >= self._next_census:
            outcomes += self._end_silent_tasks()
            self._census.refresh()
            self._next_census = time.monotonic() + CENSUS_SECONDS
        return outcomes

    def expect(self, jobs: int, seconds: float, memory: int) -> None:
        # A request to a head that is gone would block, here and in `close`.
        if self._demand is not None and self._census.refresh():
            cores = ray_cluster.cores_wanted(jobs, seconds)
            self._demand.ask(min(cores, self._most_workers or cores), memory)

    def close(self) -> None:
        with suppress(SweepError):
            if self._demand is not None and self._census.refresh():
                self._demand.withdraw()
        while self._tasks:
            ray.cancel(self._tasks.popitem()[0], force=True)

    def _capacity(self, memory: int) -> int:
        capacity = sum(node.slots(memory) for node in self._census.nodes)
        return min(capacity, self._most_workers or capacity)

    def _read(self, stream: Any) -> list[tuple[Job, Outcome]]:
        task = self._tasks[stream]
        try:
            report = ray.get(next(stream))
        except exceptions.TaskUnschedulableError:
            report = [NotStarted()] * len(task.jobs)
        except exceptions.RayError as error:
            return self._abandon(stream, _blame(error))
        task.last_heard = time.monotonic()
        outcomes = [(task.jobs.popleft(), outcome) for outcome in report]
        if not task.jobs:
            del self._tasks[stream]
        return outcomes

    def _end_silent_tasks(self) -> list[tuple[Job, Outcome]]:
        overdue = time.monotonic() - SILENCE_SECONDS - (self._work.timeout or math.inf)
        outcomes = []
        for stream in [stream for stream, task in self._tasks.items() if task.last_heard < overdue]:
            ray.cancel(stream, force=True)
            outcomes += self._abandon(stream, Failed(Cause.LOST, "The Ray worker stopped answering.", None))
        return outcomes

    def _abandon(self, stream: Any, failure: Failed) -> list[tuple[Job, Outcome]]:
        """Charge the first job without an outcome. If it was innocent, it finishes at its next try."""
        first, *rest = self._tasks.pop(stream).jobs
        return [(first, failure), *((job, NotStarted()) for job in rest)]


def _blame(error: exceptions.RayError) -> Failed:
    """The failure to charge a job with. Raises instead where no job could fare better."""
    lines = str(error).strip().splitlines() or [type(error).__name__]
    if isinstance(error, exceptions.RayTaskError) and isinstance(error.cause, SweepError):
        raise error.cause from None
    if missing := [line for line in lines if "No module named" in line]:
        raise InputError(
            f"A node of the cluster lacks a package ({missing[-1].strip()}). "
            "Install clique-sweep with its dependencies in the Python of every node."
        ) from error
    if isinstance(error, exceptions.RuntimeEnvSetupError):
        raise SweepError(f"A node of the cluster could not take this package's code: {lines[-1]}") from error
    if isinstance(error, exceptions.LocalRayletDiedError):
        raise SweepError(ray_cluster.RAY_DIED) from error
    if isinstance(error, exceptions.OutOfMemoryError):
        return Failed(Cause.MEMORY, f"Out of memory. {lines[0]}", None)
    if isinstance(error, exceptions.RayTaskError):
        return Failed(Cause.CRASH, lines[-1], None)
    return Failed(Cause.LOST, lines[0], None)
