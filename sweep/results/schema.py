"""The store's tables: their columns, and the folder in which a row lives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

FORMAT = 1

# These two live in a file's path, and so not in the file.
PARTITION_KEYS = ("model", "n")

_TEXT, _INTEGER, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()

_CELL = {
    "model": _TEXT,
    "n": _INTEGER,
    "k": _INTEGER,
    "min_size": _INTEGER,
    "r_hat": _INTEGER,
    "sizes": pa.list_(pa.field("element", _INTEGER)),
    "noise_nodes": _INTEGER,
    "p": _REAL,
    "adversary": _TEXT,
    "delta": _REAL,
    "rho": _REAL,
}
CELL_COLUMNS = tuple(_CELL)

_DRAW = {"trial_id": _TEXT, "seed": _INTEGER, "trial": _INTEGER}
_ORIGIN = {"run_id": _TEXT, "host": _TEXT}


@dataclass(frozen=True)
class Layout:
    """One table of the store. No two rows agree on all of `key`."""

    name: str
    schema: pa.Schema
    key: tuple[str, ...]

    def clean(self, row: Mapping[str, Any]) -> dict[str, Any]:
        """Return the row as it is stored, with null for a number that is not finite."""
        if unknown := row.keys() - self.schema.names:
            raise KeyError(f"{self.name} has no column {', '.join(sorted(unknown))}")
        if absent := [name for name in (*PARTITION_KEYS, *self.key) if row.get(name) is None]:
            raise KeyError(f"a row of {self.name} needs {', '.join(absent)}")
        return {
            name: None if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in row.items()
        }

    def folder(self, row: Mapping[str, Any]) -> str:
        return f"{self.name}/model={row['model']}/n={row['n']}"


TRIALS = Layout(
    "trials",
    pa.schema(
        {
            **_DRAW,
            "solver": _TEXT,
            **_ORIGIN,
            **_CELL,
            "noise_edges": _INTEGER,
            "graph_hash": _TEXT,
            "verdict": _TEXT,
            "proof": _TEXT,
            "paper_ratio": _REAL,
            "paper_certified": _FLAG,
            "solver_used": _TEXT,
            "solver_status": _TEXT,
            "solver_objective": _REAL,
            "solver_iterations": _INTEGER,
            "solver_distance": _REAL,
            "solver_recovered": _FLAG,
            "solve_seconds": _REAL,
            "proof_seconds": _REAL,
        }
    ),
    key=("trial_id",),
)

THRESHOLDS = Layout(
    "thresholds",
    pa.schema(
        {
            **{name: kind for name, kind in _CELL.items() if name != "p"},
            "seed": _INTEGER,
            "trial": _INTEGER,
            "p_low": _REAL,
            "p_high": _REAL,
            "paper_p": _REAL,
            "tolerance": _REAL,
            "steps": _INTEGER,
            "undecided_steps": _INTEGER,
            "proof_seconds": _REAL,
            "trial_id": _TEXT,
            **_ORIGIN,
        }
    ),
    key=("trial_id", "tolerance"),
)

FAILURES = Layout(
    "failures",
    pa.schema(
        {
            **_DRAW,
            "solver": _TEXT,
            **_ORIGIN,
            **_CELL,
            "kind": _TEXT,
            "cause": _TEXT,
            "message": _TEXT,
            "attempts": _INTEGER,
        }
    ),
    key=("trial_id", "run_id"),
)

LAYOUTS = {layout.name: layout for layout in (TRIALS, THRESHOLDS, FAILURES)}
