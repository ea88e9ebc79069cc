"""store.json: what marks a folder as a store, and the one setting that all its rows share."""

import json
from dataclasses import asdict, dataclass

from sweep.errors import InputError
from sweep.results.folder import STAGING, Folder
from sweep.results.schema import FORMAT, LAYOUTS

MANIFEST = "store.json"
LOCKS = ".lock"

# File managers drop these wherever the user looks. They hold no rows.
DESKTOP_LITTER = frozenset({".DS_Store", "Thumbs.db", "desktop.ini"})


@dataclass(frozen=True)
class Manifest:
    solver_tolerance: float | None
    format: int = FORMAT

    def write(self, folder: Folder) -> None:
        folder.put(MANIFEST, json.dumps(asdict(self), indent=2, sort_keys=True).encode() + b"\n")

    def require_tolerance(self, asked: float | None, uri: str) -> None:
        if asked == self.solver_tolerance:
            return
        fix = (
            "leave solver_tolerance out"
            if self.solver_tolerance is None
            else f"set solver_tolerance = {self.solver_tolerance!r}"
        )
        raise InputError(
            f"{uri} holds results for solver_tolerance = {_show(self.solver_tolerance)}, and this run asks "
            f"for {_show(asked)}. Their rows would not be comparable: {fix}, or choose another --out."
        )


def _show(tolerance: float | None) -> str:
    return "each solver's default" if tolerance is None else repr(tolerance)


def read_manifest(folder: Folder) -> Manifest | None:
    """Return the store's manifest, or None where a store could be made. Refuse any other folder."""
    entries = folder.entries()
    if MANIFEST in entries:
        return _parse(folder.get(MANIFEST), f"{folder.uri}/{MANIFEST}")
    # A driver that died before its first file leaves the first two. A fresh volume has the third.
    others = [name for name in entries if name not in {LOCKS, STAGING, "lost+found", *DESKTOP_LITTER}]
    if not others:
        return None
    shown = ", ".join(others[:3]) + (f" and {len(others) - 3} more" if len(others) > 3 else "")
    fix = "Give a store's folder or, for a run, a new or empty one."
    if LAYOUTS.keys() & set(others):
        fix += f" If this was a store, restore its {MANIFEST}."
    raise InputError(f"{folder.uri} is no store: it has no {MANIFEST}, and holds {shown}. {fix}")


def _parse(data: bytes, place: str) -> Manifest:
    try:
        fields = json.loads(data)
    except ValueError:
        fields = None
    match fields:
        case {"format": int(version)} if version > FORMAT:
            raise InputError(
                f"{place} has format {version}, and this clique-sweep reads up to format {FORMAT}. "
                "Upgrade clique-sweep."
            )
        case {"format": int(version), "solver_tolerance": None | float() | int() as tolerance} if version > 0:
            return Manifest(tolerance, version)
    raise InputError(
        f"{place} is damaged, or belongs to another program. Choose another folder, or restore the file: "
        f'with default tolerances it reads {{"format": {FORMAT}, "solver_tolerance": null}}.'
    )


def require_manifest(folder: Folder) -> Manifest:
    manifest = read_manifest(folder)
    if manifest is None:
        raise InputError(
            f"There is no store at {folder.uri}. Give the --out of a run, "
            f"or make one with: sweep run demo --out {folder.uri}"
        )
    return manifest
