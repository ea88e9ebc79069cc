"""Merging a store's small files, safely for its readers at every step."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import pyarrow as pa

from sweep.results.folder import Folder, open_folder
from sweep.results.lock import Lock, lock_for
from sweep.results.manifest import require_manifest
from sweep.results.parts import Part, encode, new_part_name, read_parts, read_snapshot, row_keys
from sweep.results.schema import LAYOUTS, Layout

# A merged file is built in memory, which this bounds. Larger files would read no faster.
MERGED_ROWS = 250_000


@dataclass
class Compaction:
    files_before: int = 0
    files_after: int = 0
    rows: int = 0
    repeats_dropped: int = 0


def compact(
    uri: str | os.PathLike[str], *, notify: Callable[[str], None] = lambda message: None
) -> Compaction:
    """Merge the files of each partition. Where copied files repeat a trial, keep its first row."""
    folder = open_folder(uri)
    require_manifest(folder)
    lock = lock_for(folder)
    tally = Compaction()
    try:
        lock.acquire("a compaction", notify)
        tally.files_before = finish_compaction(folder, lock)
        for layout in LAYOUTS.values():
            seen: set[tuple] = set()
            for group in _groups(read_snapshot(folder, layout, layout.key).parts):
                keep = _first_sightings(layout, group, seen)
                if len(group) > 1 or not all(keep):
                    _merge(folder, lock, layout, [part.name for part in group], keep)
                tally.files_before += len(group)
                tally.files_after += 1
                tally.rows += sum(keep)
                tally.repeats_dropped += len(keep) - sum(keep)
    finally:
        lock.release()
    return tally


def finish_compaction(folder: Folder, lock: Lock) -> int:
    """Delete the files that a killed compaction had already replaced, and return their number."""
    replaced = []
    for layout in LAYOUTS.values():
        snapshot = read_snapshot(folder, layout, layout.key)
        if snapshot.replaced:
            # The old files are the only other copy, so first see that the new ones read whole.
            for part in snapshot.parts:
                if part.replaces:
                    read_parts(folder, layout, [part.name], layout.schema.names)
            replaced += snapshot.replaced
    _delete(folder, lock, replaced)
    return len(replaced)


def _groups(parts: Sequence[Part]) -> Iterator[list[Part]]:
    for _, partition in groupby(parts, key=lambda part: part.name.rpartition("/")[0]):
        group: list[Part] = []
        rows = 0
        for part in partition:
            if group and rows + len(part.rows) > MERGED_ROWS:
                yield group
                group, rows = [], 0
            group.append(part)
            rows += len(part.rows)
        yield group


def _first_sightings(layout: Layout, group: Sequence[Part], seen: set[tuple]) -> list[bool]:
    first = []
    for part in group:
        for key in row_keys(layout, part.rows):
            first.append(key not in seen)
            seen.add(key)
    return first


def _merge(folder: Folder, lock: Lock, layout: Layout, names: Sequence[str], keep: Sequence[bool]) -> None:
    rows = pa.concat_tables(part.rows for part in read_parts(folder, layout, names, layout.schema.names))
    data = encode(layout, rows.filter(pa.array(keep, pa.bool_())), replaces=names)
    lock.check()
    folder.put(new_part_name(names[0].rpartition("/")[0], merged=True), data)
    _delete(folder, lock, names)


def _delete(folder: Folder, lock: Lock, names: Sequence[str]) -> None:
    for name in names:
        lock.check()
        folder.delete(name)
