"""A child process that runs jobs, watched from outside so that it can hang or die without harm.

Both executors run jobs in these. `multiprocessing` and the pools built on it do not serve: forking copies
the driver's threads and its lock on the store, spawning runs the user's script again, and none of them
reports the jobs of a batch one by one.
"""

import math
import os
import signal
import socket
import subprocess
import sys
import time
from collections import deque
from multiprocessing import Pipe

import cloudpickle

from sweep.engine.executor import Batch, Cause, Failed, Job, NotStarted, Outcome, Work
from sweep.errors import InputError, SweepError

# The workers fill the cores, so more threads would only compete. SCS brings its own MKL.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
# A worker killed while it imports is bad luck. This many in a row is a broken installation.
MOST_FAILED_STARTS = 10
STANDARD_ERROR = 2


class Worker:
    """Runs one batch at a time. The process starts when it is needed, and again after it has died."""

    def __init__(self, work: Work, fingerprint: str, python_path: str | None = None) -> None:
        self.work = work
        self._fingerprint = fingerprint
        self._environment = ONE_THREAD | ({"PYTHONPATH": python_path} if python_path else {})
        self._process: subprocess.Popen[bytes] | None = None
        self._ready = False
        self._failed_starts = 0
        self._batch = Batch([], 0, 0)
        self._jobs: deque[Job] = deque()
        self.deadline = math.inf

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    @property
    def memory(self) -> int:
        """Bytes promised to the running batch."""
        return self._batch.memory if self.busy else 0

    def fileno(self) -> int:
        """Readable when `collect` has something to do. So has it at `deadline`, on the monotonic clock."""
        return self._connection.fileno()

    def submit(self, batch: Batch) -> None:
        if self._process is not None and self._process.poll() is not None:
            self.stop()
        self._batch, self._jobs = batch, deque(batch.jobs)
        if self._process is None:
            self._start()
        else:
            self._begin_batch()

    def collect(self) -> list[tuple[Job, Outcome]]:
        """The outcomes that have arrived, without waiting. Ends the process if its job is overdue."""
        outcomes: list[tuple[Job, Outcome]] = []
        while self.busy and self._connection.poll():
            try:
                message = self._connection.recv()
            except (EOFError, OSError):
                return outcomes + self._after_death()
            if not self._ready:
                self._after_start(problem=message)
            elif isinstance(message, NotStarted):
                outcomes += self._hand_back()
            else:
                outcomes.append((self._jobs.popleft(), message))
                self._restart_clock()
        if self.busy and time.monotonic() >= self.deadline:
            self.stop()
            outcomes += self._blame(Cause.TIMEOUT, f"Stopped at the time limit of {self.work.timeout:g} s.")
        return outcomes

    def stop(self) -> int | None:
        """Kill the process, if there is one, and return its exit status."""
        if self._process is None:
            return None
        self._process.kill()
        status = self._process.wait()
        self._connection.close()
        self._process, self._ready, self.deadline = None, False, math.inf
        return status

    def _start(self) -> None:
        self._connection, far_end = Pipe()
        with far_end:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "sweep.engine.workers.worker_main", str(far_end.fileno())],
                pass_fds=[far_end.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=STANDARD_ERROR,
                env=os.environ | self._environment,
                # Ctrl-C is for the driver alone. SCS would turn it into a failed solve.
                start_new_session=True,
            )
            self._connection.send((cloudpickle.dumps(self.work), self._fingerprint))

    def _after_start(self, problem: str | None) -> None:
        if problem is not None:
            self.stop()
            raise InputError(f"A worker on {socket.gethostname()} cannot start: {problem}.")
        self._ready, self._failed_starts = True, 0
        self._begin_batch()

    def _begin_batch(self) -> None:
        try:
            self._connection.send(self._batch)
        except OSError:
            return  # It has just died, which `collect` will read from the closed pipe.
        self._restart_clock()

    def _restart_clock(self) -> None:
        self.deadline = time.monotonic() + (self.work.timeout or math.inf)

    def _after_death(self) -> list[tuple[Job, Outcome]]:
        was_ready = self._ready
        ending = _describe_exit(self._wait_for_exit())
        if was_ready:
            return self._blame(Cause.CRASH, f"The worker {ending}.")
        self._failed_starts += 1
        if self._failed_starts >= MOST_FAILED_STARTS:
            raise SweepError(
                f"Workers on {socket.gethostname()} die as they start: the last {ending}. "
                f"Check that `{sys.executable} -c 'import numpy, scipy'` works there."
            )
        return self._hand_back()

    def _wait_for_exit(self) -> int:
        """A process closes its pipe a moment before it ends, and killing it then would hide the cause."""
        assert self._process is not None
        try:
            return self._process.wait(timeout=2)
        except subprocess.TimeoutExpired:
            return -signal.SIGKILL
        finally:
            self.stop()

    def _blame(self, cause: Cause, message: str) -> list[tuple[Job, Outcome]]:
        return [(self._jobs.popleft(), Failed(cause, message, socket.gethostname())), *self._hand_back()]

    def _hand_back(self) -> list[tuple[Job, Outcome]]:
        jobs, self._jobs = self._jobs, deque()
        return [(job, NotStarted()) for job in jobs]


def _describe_exit(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    if -status == signal.SIGKILL:
        return "was killed by SIGKILL, which is also how the system ends a process when memory runs out"
    names = {number.value: number.name for number in signal.Signals}
    return f"was killed by {names.get(-status, f'signal {-status}')}"
