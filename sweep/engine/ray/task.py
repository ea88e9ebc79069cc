"""What runs inside a Ray worker. It only watches: the jobs run in a child process, as they do without Ray.

So the time limit starts with the job and not with its task, a crash is blamed on the right job, and
finished rows reach the driver even while the next job hangs in native code.
"""

import time
from collections.abc import Iterator
from multiprocessing.connection import wait
from typing import Any

import cloudpickle

from sweep.engine.executor import Batch, Outcome, Work
from sweep.engine.workers.worker import Worker

# A task reports this often, with or without news. Each report costs the driver a fraction of a millisecond.
REPORT_SECONDS = 1.5

# The child outlives its task, because starting one costs more than most batches do.
_workers: dict[tuple[bytes, str], Worker] = {}


def run_batch(work: Work, fingerprint: str, batch: Batch) -> Iterator[list[Outcome]]:
    """Yield the jobs' outcomes in their order, some at a time."""
    worker = _worker_for(work, fingerprint)
    try:
        yield []  # The driver starts listening for silence at the first report.
        worker.submit(batch)
        while worker.busy:
            yield _gather(worker, until=time.monotonic() + REPORT_SECONDS)
    except BaseException:
        worker.stop()
        raise


def _worker_for(work: Work, fingerprint: str) -> Worker:
    key = cloudpickle.dumps(work), fingerprint
    if key not in _workers:
        while _workers:
            _workers.popitem()[1].stop()
        _workers[key] = Worker(work, fingerprint)
    return _workers[key]


def _gather(worker: Worker, until: float) -> list[Outcome]:
    outcomes: list[Outcome] = []
    watched: list[Any] = [worker]
    while worker.busy and (now := time.monotonic()) < until:
        wait(watched, max(0, min(until, worker.deadline) - now))
        outcomes += [outcome for _, outcome in worker.collect()]
    return outcomes
