"""One writer to a store on S3, which has no locks: a lease that its holder renews, and that expires.

Each contender writes a file of its own, then lists the others'. S3 lists every finished write, so of two
contenders at least one sees the other and gives way. Ages come from the server's clock alone.
"""

import json
import math
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress

from sweep.errors import SweepError
from sweep.results.lock import busy, describe, identity
from sweep.results.manifest import LOCKS
from sweep.results.s3 import S3Folder

LEASE_SECONDS = 50.0
RENEW_SECONDS = 3.0

# The holder stops writing with this share of the lease gone, so that its last upload lands within it.
_SAFE_SHARE = 0.6


def _clocks() -> tuple[float, float]:
    return time.monotonic(), time.time()


class Lease:
    def __init__(self, folder: S3Folder) -> None:
        self._folder = folder
        self._name = f"{LOCKS}/lease-{uuid.uuid4().hex}.json"
        self._content = b""
        self._renewed = _clocks()
        self._stop = threading.Event()
        self._renewer = threading.Thread(target=self._keep_renewing, name="lease", daemon=True)

    def acquire(self, purpose: str, notify: Callable[[str], None]) -> None:
        self._content = json.dumps(identity(purpose)).encode()
        while True:
            self._renewed = _clocks()
            self._folder.put(self._name, self._content)
            others = self._folder.modified(LOCKS)
            server_time = others.pop(self._name, time.time())
            live = {name: at for name, at in others.items() if server_time - at < LEASE_SECONDS}
            if not live:
                break
            self._folder.delete(self._name)
            self._outwait(live, server_time, notify)
        for name in others:
            self._folder.delete(name)
        self._renewer.start()

    def check(self) -> None:
        if self._lapsed():
            raise SweepError(
                f"The lease on {self._folder.uri} could not be renewed in time, so another driver may hold "
                "the store, and writing has stopped. What was stored is intact: run the same command again."
            )

    def release(self) -> None:
        self._stop.set()
        if self._renewer.is_alive():
            self._renewer.join(RENEW_SECONDS)
        if self._content:
            with suppress(SweepError):  # It expires by itself.
                self._folder.delete(self._name)

    def holder(self) -> str | None:
        # A reader writes nothing, so it cannot learn the server's time and goes by its own.
        for name, at in self._folder.modified(LOCKS).items():
            if (age := time.time() - at) < LEASE_SECONDS:
                return f"{self._describe(name)}, last heard from {max(age, 0):.0f} s ago"
        return None

    def _outwait(self, leases: dict[str, float], server_time: float, notify: Callable[[str], None]) -> None:
        """Return once `leases` have expired or gone. Raise as soon as one is renewed: its holder lives."""
        newest = max(leases, key=leases.__getitem__)
        seconds = LEASE_SECONDS - (server_time - leases[newest])
        holder = self._describe(newest)
        notify(
            f"{self._folder.uri} is leased to {holder}. Waiting up to {math.ceil(seconds)} s "
            "for the lease to expire, in case that process is dead."
        )
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            # Two contenders that gave way to each other must not come back in step.
            time.sleep(RENEW_SECONDS / 6 * (1 + uuid.uuid4().int % 100 / 100))
            current = self._folder.modified(LOCKS)
            if not leases.keys() & current.keys():
                return
            for name, at in leases.items():
                if current.get(name, at) > at:
                    raise busy(self._folder.uri, self._describe(name))

    def _describe(self, name: str) -> str:
        try:
            return describe(self._folder.get(name))
        except FileNotFoundError:
            return "another process"

    def _lapsed(self) -> bool:
        # The monotonic clock stands still while a laptop sleeps, and the other one can be set back.
        elapsed = max(now - then for now, then in zip(_clocks(), self._renewed, strict=True))
        return elapsed > _SAFE_SHARE * LEASE_SECONDS

    def _keep_renewing(self) -> None:
        while not self._stop.wait(RENEW_SECONDS) and not self._lapsed():
            started = _clocks()
            with suppress(SweepError):  # If it keeps failing, `check` stops the writer.
                self._folder.put(self._name, self._content)
                if not self._lapsed():
                    self._renewed = started
