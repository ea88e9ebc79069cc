"""The executor that runs jobs in processes on this machine."""

import time
from multiprocessing.connection import wait
from typing import Any

from sweep.engine.executor import Batch, Job, Outcome, Work
from sweep.engine.workers.code import Code
from sweep.engine.workers.worker import Worker


class ProcessExecutor:
    """Up to `workers` processes, and fewer when their jobs together would need more than `memory` bytes."""

    def __init__(self, work: Work, code: Code, workers: int, memory: int) -> None:
        python_path = code.python_path()
        self._workers = [Worker(work, code.fingerprint, python_path) for _ in range(workers)]
        self._memory = memory

    @property
    def slots(self) -> int:
        return len(self._workers)

    def has_room(self, memory: int) -> bool:
        busy = self._busy()
        if not busy:
            return True
        return len(busy) < self.slots and memory + sum(worker.memory for worker in busy) <= self._memory

    def submit(self, batch: Batch) -> None:
        next(worker for worker in self._workers if not worker.busy).submit(batch)

    def poll(self, seconds: float) -> list[tuple[Job, Outcome]]:
        busy: list[Any] = self._busy()
        now = time.monotonic()
        ready = wait(busy, max(0, min([seconds, *(worker.deadline - now for worker in busy)])))
        now = time.monotonic()
        due = [worker for worker in busy if worker in ready or worker.deadline <= now]
        return [outcome for worker in due for outcome in worker.collect()]

    def expect(self, jobs: int, seconds: float, memory: int) -> None:
        """One machine does not grow."""

    def close(self) -> None:
        for worker in self._workers:
            worker.stop()

    def _busy(self) -> list[Worker]:
        return [worker for worker in self._workers if worker.busy]
