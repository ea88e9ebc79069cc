"""Run a library's parser in a child process, under a cap on memory and time.

calamine, pyarrow and scipy allocate whatever a file declares, and end the process when that fails. A sheet
of two cells that lie far apart asks for gigabytes.
"""

import os
import pickle
import resource
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import TypeVar

import psutil

from sweep.errors import InputError, SweepError
from sweep.files.source import Source, damage
from sweep.numerics.threads import ONE_THREAD

# What a parser may take: a floor, and so much more for each byte that the file holds once unpacked.
_BYTES, _BYTES_PER_BYTE = 256 * 2**20, 16
_SECONDS, _SECONDS_PER_BYTE = 20, 1e-6
_STARTED = b"+"

Result = TypeVar("Result")


def capped(parse: Callable[[Source], Result], source: Source, size: int, library: str) -> Result:
    """`parse(source)`, for a file of `size` bytes. The `library` is loaded before the cap is set."""
    settings = ONE_THREAD | {"ARROW_DEFAULT_MEMORY_POOL": "system", "RUST_BACKTRACE": "0"}
    child = subprocess.run(
        [sys.executable, "-P", "-m", __name__, library, str(size)],
        input=pickle.dumps((parse, source)),
        capture_output=True,
        env=os.environ | settings | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    if not child.stdout.startswith(_STARTED):
        raise SweepError(
            f"The reader of {source.name} did not start: {child.stderr.decode(errors='replace')}"
        )
    if child.returncode:
        raise source.error(
            0,
            "the file is damaged, or takes far more memory or time than its size accounts for. "
            "Save it again with nothing but the graph in it, or as CSV.",
        )
    # These bytes are the child's answer. Nothing that came from the file is ever unpickled.
    answer = pickle.loads(memoryview(child.stdout)[len(_STARTED) :])
    if isinstance(answer, InputError):
        raise answer
    return answer


def _serve(library: str, size: int) -> None:
    import_module(library)
    parse, source = pickle.load(sys.stdin.buffer)
    memory = psutil.Process().memory_info().vms + _BYTES + _BYTES_PER_BYTE * size
    seconds = int(_SECONDS + _SECONDS_PER_BYTE * size)
    for kind, cap in (
        (resource.RLIMIT_AS, memory),
        (resource.RLIMIT_CPU, seconds),
        (resource.RLIMIT_CORE, 0),
    ):
        with suppress(ValueError, OSError):  # A lower cap is in force already, or the system has none.
            resource.setrlimit(kind, (cap, cap))
    os.write(sys.stdout.fileno(), _STARTED)
    try:
        with damage(source.name, "the file"):
            answer = parse(source)
    except InputError as error:
        answer = error
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]))
