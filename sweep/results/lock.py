"""One writer to a store. A local store has the operating system's lock, which dies with its process."""

import json
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any, Protocol

from filelock import FileLock, Timeout

from sweep.errors import InputError, SweepError
from sweep.results.folder import STAGING, Folder, LocalFolder
from sweep.results.manifest import LOCKS

_HOLDER = f"{LOCKS}/holder.json"

# `sweep status` takes the lock for an instant to see whether it is free. A writer outwaits that.
_PATIENCE_SECONDS = 1.0


class Lock(Protocol):
    def acquire(self, purpose: str, notify: Callable[[str], None]) -> None:
        """Take the store, or raise InputError with who holds it."""

    def check(self) -> None:
        """Raise SweepError unless it is still safe to write."""

    def release(self) -> None: ...

    def holder(self) -> str | None:
        """Who is writing to the store now, in words."""


def lock_for(folder: Folder) -> Lock:
    if isinstance(folder, LocalFolder):
        return LocalLock(folder)
    from sweep.results.lease import Lease
    from sweep.results.s3 import S3Folder

    assert isinstance(folder, S3Folder)
    return Lease(folder)


@contextmanager
def holding(folder: Folder, purpose: str, notify: Callable[[str], None]) -> Iterator[Lock]:
    lock = lock_for(folder)
    try:
        lock.acquire(purpose, notify)
        yield lock
    finally:
        lock.release()


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def identity(purpose: str) -> dict[str, Any]:
    return {"purpose": purpose, "host": socket.gethostname(), "pid": os.getpid(), "since": now()}


def describe(data: bytes) -> str:
    try:
        return "{purpose} (process {pid} on {host}, since {since})".format_map(json.loads(data))
    except (ValueError, KeyError, TypeError):
        return "another process"


def busy(uri: str, holder: str) -> InputError:
    return InputError(f"{uri} is held by {holder}. Wait for it to end, stop it, or use another folder.")


class LocalLock:
    def __init__(self, folder: LocalFolder) -> None:
        self._folder = folder
        self._lock = FileLock(folder.root / LOCKS / "writer.lock", thread_local=False)

    def acquire(self, purpose: str, notify: Callable[[str], None]) -> None:
        try:
            (self._folder.root / LOCKS).mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=_PATIENCE_SECONDS)
        except Timeout:
            raise busy(self._folder.uri, self._last_holder() or "another process") from None
        except OSError as error:
            raise InputError(
                f"Cannot write to {self._folder.uri}: {error.strerror}. Fix that, or choose another folder."
            ) from error
        for name in self._folder.files(STAGING):
            self._folder.delete(name)
        self._folder.put(_HOLDER, json.dumps(identity(purpose)).encode())

    def check(self) -> None:
        # With the folder gone, a second driver could start afresh in its place and store the same trials.
        if not (self._folder.root / _HOLDER).exists():
            raise SweepError(
                f"{self._folder.uri} or its {LOCKS} folder was moved or deleted during the run, so writing "
                "has stopped. Run the command again to go on."
            )

    def release(self) -> None:
        if self._lock.is_locked:
            with suppress(SweepError):
                self._folder.delete(_HOLDER)
            self._lock.release()

    def holder(self) -> str | None:
        holder = self._last_holder()
        if holder is None:
            return None
        try:
            with self._lock.acquire(timeout=0):
                return None
        except Timeout:
            return holder
        except OSError:
            return f"{holder}, unless it was killed"  # Without leave to write, the lock cannot be tried.

    def _last_holder(self) -> str | None:
        try:
            return describe(self._folder.get(_HOLDER))
        except FileNotFoundError:
            return None
