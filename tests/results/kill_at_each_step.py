"""Usage: python -m tests.results.kill_at_each_step write|compact STORE COPIES

Does the action on copies of STORE, in COPIES/0, COPIES/1, ... The process at work on copy i gets SIGKILL just
before its i-th call that changes the disk. The last copy is the one on which the action ran to its end.
"""

import itertools
import os
import shutil
import signal
import sys

from sweep.results.compaction import compact
from tests.results.stores import trial_row, write

CHANGES = {"open", "write", "flush", "fsync", "mkdir", "replace", "unlink"}


def die_at(step):
    calls = itertools.count()

    def watch(frame, event, function):
        in_store_code = frame.f_code.co_filename.endswith(("folder.py", "pathlib.py", "_local.py"))
        if event == "c_call" and in_store_code and function.__name__ in CHANGES:
            reading = function.__name__ == "open" and "w" not in frame.f_locals.get("mode", "")
            if not reading and next(calls) == step:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(watch)


def main(action, store, copies):
    import pyarrow as pa

    pa.array([0])  # Its first use imports much, which each child would otherwise repeat.
    for step in itertools.count():
        copy = shutil.copytree(store, f"{copies}/{step}")
        if (child := os.fork()) == 0:
            die_at(step)
            if action == "compact":
                compact(copy)
            else:
                write(copy, [trial_row(trial) for trial in range(4)], rows_per_file=2)
            os._exit(0)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status != -signal.SIGKILL:
            sys.exit(status)


if __name__ == "__main__":
    main(*sys.argv[1:])
