"""The inside of a worker process: read a batch, send an outcome for each job, repeat."""

import ctypes
import pickle
import signal
import socket
import sys
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection

from sweep.engine.executor import Cause, Failed, Finished, Job, NotStarted, Work
from sweep.engine.workers.code import fingerprint

PR_SET_PDEATHSIG = 1
HOST = socket.gethostname()


def serve(connection: Connection) -> None:
    try:
        work = _prepare(*connection.recv())
    except Exception as error:
        connection.send(_explain(error))
        return
    connection.send(None)
    while True:
        batch = connection.recv()
        deadline = time.monotonic() + batch.seconds
        for position, job in enumerate(batch.jobs):
            if position and time.monotonic() > deadline:
                connection.send(NotStarted())
                break
            connection.send(_attempt(work, job))


def _prepare(pickled_work: bytes, expected_fingerprint: str) -> Work:
    if (found := fingerprint()) != expected_fingerprint:
        raise RuntimeError(
            f"its copy of clique-sweep ({found}) differs from the driver's ({expected_fingerprint}). "
            "Install the same version on every node"
        )
    work: Work = pickle.loads(pickled_work)
    if work.warm_up is not None:
        work.warm_up()
    return work


def _explain(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError):
        return (
            f"it lacks the package {error.name!r}. "
            "Install clique-sweep with its dependencies in the Python of every node"
        )
    return str(error)


def _attempt(work: Work, job: Job) -> Finished | Failed:
    start = time.perf_counter()
    try:
        row = work.function(job)
    except MemoryError as error:
        return Failed(Cause.MEMORY, f"Out of memory. {error}".strip(), HOST)
    except Exception as error:
        summary = traceback.format_exception_only(error)[-1]
        return Failed(Cause.ERROR, summary + "".join(traceback.format_tb(error.__traceback__)), HOST)
    return Finished(row, time.perf_counter() - start, HOST)


def _die_with_parent() -> None:
    """Have the kernel do it, which works in native code too. Elsewhere the closed pipe ends us."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)


if __name__ == "__main__":
    _die_with_parent()
    with suppress(EOFError, ConnectionError):
        serve(Connection(int(sys.argv[1])))
