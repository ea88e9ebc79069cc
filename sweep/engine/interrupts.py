"""The signals that end a run, taken at a moment when stopping loses nothing."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

# A shell ignores SIGINT for background jobs on purpose, but one sent by hand should still stop the run.
ALWAYS = (signal.SIGINT, signal.SIGTERM)
# A closed terminal sends the first, unless under nohup. Schedulers send the second to warn of a time limit.
UNLESS_IGNORED = (signal.SIGHUP, signal.SIGUSR1)


@contextmanager
def _handled_by(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    # Python lets only the main thread handle signals.
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heeded = [number for number in UNLESS_IGNORED if signal.getsignal(number) is not signal.SIG_IGN]
    previous = {number: signal.signal(number, handler) for number in (*ALWAYS, *heeded)}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, signal.SIG_DFL if old is None else old)


@contextmanager
def interruptible() -> Iterator[None]:
    """The signals raise KeyboardInterrupt. On leaving, the handlers are again what they were."""
    with _handled_by(signal.default_int_handler):
        yield


@contextmanager
def deferred() -> Iterator[Callable[[], bool]]:
    """The signals only make the function that this yields return True."""
    received: list[int] = []
    with _handled_by(lambda number, frame: received.append(number)):
        yield lambda: bool(received)
