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
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from multiprocessing import Pipe
from typing import Any

import cloudpickle

from sweep.engine.executor import Cause, Failed, Finished, Interim, NotStarted, Outcome, Work, covered
from sweep.errors import InputError
from sweep.numerics.threads import NO_SPINNING, ONE_THREAD

# A worker killed while it imports is bad luck. This many in a row is a broken installation.
MOST_FAILED_STARTS = 10
# Imports from a busy network disk can take minutes. A worker that needs longer is stuck.
START_SECONDS = 600.0
STANDARD_ERROR = 2


class Unfit(InputError):
    """A machine cannot run jobs, through no fault of theirs. The arguments are its name and the reason."""

    def __str__(self) -> str:
        return "Trials cannot run on {}: {}.".format(*self.args)


@dataclass(frozen=True)
class Setup:
    """What a worker starts with. Only the child unpickles the work, which may run a user's code."""

    pickled_work: bytes
    fingerprint: str
    timeout: float | None

    @classmethod
    def of(cls, work: Work, fingerprint: str) -> "Setup":
        return cls(cloudpickle.dumps(work), fingerprint, work.timeout)


class Worker:
    """Runs one batch at a time. The process starts when it is needed, and again after it has died."""

    def __init__(self, setup: Setup, python_path: str | None = None) -> None:
        self.setup = setup
        # Workers usually fill the cores, so each starts with one thread, and a batch may ask for more.
        self._environment = ONE_THREAD | NO_SPINNING | ({"PYTHONPATH": python_path} if python_path else {})
        self._process: subprocess.Popen[bytes] | None = None
        self._ready = False
        self._failed_starts = 0
        self._pickled_batch = b""
        self._unanswered = 0
        self.deadline = math.inf

    @property
    def busy(self) -> bool:
        return self._unanswered > 0

    def fileno(self) -> int:
        """Readable when `collect` has something to do. So has it at `deadline`, on the monotonic clock."""
        return self._connection.fileno()

    def submit(self, pickled_batch: bytes, jobs: int) -> None:
        if self._process is not None and self._process.poll() is not None:
            self.stop()
        self._pickled_batch, self._unanswered = pickled_batch, jobs
        if self._process is None:
            self._start()
        else:
            self._begin_batch()

    def collect(self) -> list[Outcome]:
        """The outcomes that have arrived, without waiting. Ends the process if its job is overdue.

        Raises:
            Unfit: No job can run on this machine.
            InputError: A job has found that the whole run is in error.
        """
        outcomes: list[Outcome] = []
        while self.busy and self._connection.poll():
            try:
                message = self._connection.recv()
            except (EOFError, OSError):
                return joined(outcomes) + self._after_death()
            if isinstance(message, InputError):
                self.stop()
                raise message
            if self._ready:
                outcomes.append(message)
                self._unanswered -= covered(message, self._unanswered)
                if not isinstance(message, Interim):
                    self._restart_clock()
            else:
                self._ready, self._failed_starts = True, 0
                self._begin_batch()
        if self.busy and time.monotonic() >= self.deadline:
            outcomes += self._after_deadline()
        return joined(outcomes)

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
        self.deadline = time.monotonic() + START_SECONDS
        with suppress(OSError):  # It has just died, which `collect` will read from the closed pipe.
            self._connection.send((self.setup.pickled_work, self.setup.fingerprint))

    def _begin_batch(self) -> None:
        with suppress(OSError):
            self._connection.send_bytes(self._pickled_batch)
        self._restart_clock()

    def _restart_clock(self) -> None:
        self.deadline = time.monotonic() + (self.setup.timeout or math.inf)

    def _after_deadline(self) -> list[Outcome]:
        was_ready = self._ready
        self.stop()
        if not was_ready:
            raise Unfit(socket.gethostname(), f"a worker's imports have not ended in {START_SECONDS:g} s")
        return self._end_batch(Cause.TIMEOUT, f"Stopped at the time limit of {self.setup.timeout:g} s.")

    def _after_death(self) -> list[Outcome]:
        was_ready = self._ready
        ending = _describe_exit(self._wait_for_exit())
        if was_ready:
            return self._end_batch(Cause.CRASH, f"The worker {ending}.")
        self._failed_starts += 1
        if self._failed_starts >= MOST_FAILED_STARTS:
            raise Unfit(
                socket.gethostname(),
                f"{self._failed_starts} workers in a row have died as they started, and the last {ending}. "
                f"Check that `{sys.executable} -c 'import numpy, scipy'` works there",
            )
        self._start()
        return []

    def _wait_for_exit(self) -> int:
        """A process closes its pipe a moment before it ends, and killing it then would hide the cause."""
        assert self._process is not None
        try:
            return self._process.wait(timeout=2)
        except subprocess.TimeoutExpired:
            return -signal.SIGKILL
        finally:
            self.stop()

    def _end_batch(self, cause: Cause, message: str) -> list[Outcome]:
        """Blame the running job, and hand back the others."""
        others, self._unanswered = self._unanswered > 1, 0
        return [Failed(cause, message, socket.gethostname()), *([NotStarted()] if others else [])]


def joined(outcomes: list[Outcome]) -> list[Outcome]:
    """The same news, with consecutive rows in one outcome, which the driver handles at the cost of one."""
    fewer: list[Outcome] = []
    for kind, group in groupby(outcomes, type):
        same: list[Any] = list(group)
        if kind is Finished and len(same) > 1:
            rows = [row for each in same for row in each.rows]
            same = [Finished(rows, sum(each.seconds for each in same), same[0].host)]
        fewer += same
    return fewer


def _describe_exit(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    if -status == signal.SIGKILL:
        return "was killed by SIGKILL, which is also how the system ends a process when memory runs out"
    names = {number.value: number.name for number in signal.Signals}
    return f"was killed by {names.get(-status, f'signal {-status}')}"
