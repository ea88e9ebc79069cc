"""What a long solve or search is doing, on standard error. Quick ones stay silent."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

_QUIET_SECONDS = 3.0
_TERMINAL_SECONDS, _LOG_SECONDS = 0.5, 10.0
_CLEAR_LINE = "\r\x1b[K"


@contextmanager
def activity(doing: str) -> Iterator[Callable[[str], None]]:
    """Yield a function that adds a detail to `doing`. A thread shows it, as a solver may be long silent."""
    messages, done, start = [doing], threading.Event(), time.monotonic()
    terminal = sys.stderr.isatty()

    def show() -> None:
        pause = _QUIET_SECONDS
        while not done.wait(pause):
            line = f"{time.monotonic() - start:.0f} s: {messages[0]}"
            click.echo(_CLEAR_LINE + line if terminal else line, nl=not terminal, err=True)
            pause = _TERMINAL_SECONDS if terminal else _LOG_SECONDS
        if terminal:
            click.echo(_CLEAR_LINE, nl=False, err=True)

    def update(message: str) -> None:
        messages[0] = f"{doing}, {message}"

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield update
    finally:
        done.set()
        thread.join()
