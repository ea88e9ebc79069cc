"""Ending what an embedded Ray leaves behind, however the driver ends.

Ray's head and workers die with the driver. Its agents first spend a minute trying to tell the dead head so.
"""

import json
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import psutil


@contextmanager
def reaped(processes: Iterable[psutil.Process]) -> Iterator[None]:
    """Kill these processes when the block ends or this process dies. Either closes the reaper's pipe."""
    births = []
    for process in processes:
        with suppress(psutil.Error):
            births.append((process.pid, process.create_time()))
    command = [sys.executable, "-P", __file__, json.dumps(births)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True):
        yield


if __name__ == "__main__":
    sys.stdin.read()
    for pid, birth in json.loads(sys.argv[1]):
        with suppress(psutil.Error):
            # The id may be another process's by now.
            if (survivor := psutil.Process(pid)).create_time() == birth:
                survivor.kill()
