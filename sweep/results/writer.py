"""The one writer of a store: it holds the lock, buffers rows, and stores each trial once."""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa

from sweep.errors import SweepError
from sweep.results.compaction import finish_compaction
from sweep.results.folder import Folder, open_folder
from sweep.results.lock import Lock, lock_for, now
from sweep.results.manifest import Manifest, read_manifest
from sweep.results.parts import encode, new_part_name, read_table, row_keys
from sweep.results.reader import Results
from sweep.results.runs import new_record, read_records, write_record
from sweep.results.schema import FAILURES, THRESHOLDS, TRIALS, Layout

# A crash loses the buffer, and at most ten seconds of work may be lost. Flushing sooner makes more files.
FLUSH_SECONDS = 5.0
FLUSH_ROWS = 5000


class _Batch:
    """Rows on their way to one file.

    The name is fixed before the first attempt to write it. After an error or an interrupt nobody knows
    whether the file appeared, and writing it again under the same name is right either way.
    """

    def __init__(self, layout: Layout, partition: str) -> None:
        self.layout = layout
        self.name = new_part_name(partition)
        self.rows: list[dict[str, Any]] = []


class Writer:
    """Made by `open_writer`. It belongs to one thread."""

    def __init__(self, folder: Folder, lock: Lock, manifest: Manifest) -> None:
        self.results = Results(folder, manifest)
        self._folder = folder
        self._lock = lock
        self._record: dict[str, Any] | None = None
        self._keys: dict[str, set[tuple]] = {}
        self._batches: dict[str, _Batch] = {}
        self._oldest_row_time: float | None = None
        self._hosts: set[str] = set()
        self._counts: Counter[str] = Counter()

    def start_run(self, kind: str, spec: dict[str, Any], **details: Any) -> str:
        """Record that a run begins, and return the id that its rows will carry."""
        self._lock.check()
        record = new_record(kind, spec, details)
        write_record(self._folder, record)
        self._record = record
        return record["run_id"]

    def add_trial(self, row: Mapping[str, Any]) -> bool:
        """Buffer a row. Return False, and drop it, if the store already has that trial."""
        return self._add(TRIALS, row)

    def add_threshold(self, row: Mapping[str, Any]) -> bool:
        return self._add(THRESHOLDS, row)

    def add_failure(self, row: Mapping[str, Any]) -> bool:
        # A message can quote undecodable bytes, which Parquet's strings cannot hold.
        message = str(row.get("message") or "").encode(errors="backslashreplace").decode()
        return self._add(FAILURES, {**row, "message": message})

    def flush_if_due(self) -> None:
        if self._oldest_row_time is None:
            return
        waiting = sum(len(batch.rows) for batch in self._batches.values())
        if waiting >= FLUSH_ROWS or time.monotonic() - self._oldest_row_time >= FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        for partition, batch in list(self._batches.items()):
            if batch.rows:
                data = encode(batch.layout, pa.Table.from_pylist(batch.rows, batch.layout.schema))
                self._lock.check()
                self._folder.put(batch.name, data)
            del self._batches[partition]
        self._oldest_row_time = None

    def finish_run(self, outcome: str, **details: Any) -> None:
        """Flush, and record how the run ended. Only the first call after `start_run` is recorded."""
        self.flush()
        if self._record is not None:
            ending = {"ended": now(), "outcome": outcome, "hosts": sorted(self._hosts), "rows": self._counts}
            self._lock.check()
            write_record(self._folder, self._record | ending | details)
            self._record = None

    def _add(self, layout: Layout, row: Mapping[str, Any]) -> bool:
        if self._record is None:
            raise RuntimeError("rows need a run: call start_run first")
        row = layout.clean({**row, "run_id": self._record["run_id"]})
        if layout.name not in self._keys:
            self._keys[layout.name] = set(row_keys(layout, read_table(self._folder, layout, layout.key)))
        key = tuple(row[name] for name in layout.key)
        if key in self._keys[layout.name]:
            return False
        self._keys[layout.name].add(key)
        partition = layout.folder(row)
        if partition not in self._batches:
            self._batches[partition] = _Batch(layout, partition)
        self._batches[partition].rows.append(row)
        if self._oldest_row_time is None:
            self._oldest_row_time = time.monotonic()
        self._counts[layout.name] += 1
        if row.get("host"):
            self._hosts.add(row["host"])
        return True


@contextmanager
def open_writer(
    uri: str | os.PathLike[str],
    *,
    solver_tolerance: float | None = None,
    notify: Callable[[str], None] = lambda message: None,
) -> Iterator[Writer]:
    """Hold a store for writing, and make it if need be. However the block ends, its rows are flushed."""
    folder = open_folder(uri)
    if manifest := read_manifest(folder):
        manifest.require_tolerance(solver_tolerance, folder.uri)
    lock = lock_for(folder)
    try:
        lock.acquire("a run", notify)
        # Another driver may have made the store since the look above.
        manifest = read_manifest(folder)
        if manifest is None:
            manifest = Manifest(solver_tolerance)
            manifest.write(folder)
        manifest.require_tolerance(solver_tolerance, folder.uri)
        read_records(folder)
        finish_compaction(folder, lock)
        writer = Writer(folder, lock, manifest)
        try:
            yield writer
        except Exception:
            with suppress(SweepError):  # The first error is the one to report.
                writer.finish_run("failed")
            raise
        except BaseException:
            writer.finish_run("interrupted")
            raise
        writer.finish_run("finished")
    finally:
        lock.release()
