"""How far a store has come with what its runs asked for."""

import json
from collections import Counter
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from sweep.errors import InputError
from sweep.results.folder import open_folder
from sweep.results.lock import lock_for
from sweep.results.parts import list_parts
from sweep.results.reader import Results
from sweep.results.schema import LAYOUTS
from sweep.study.plan import Plan
from sweep.study.spec import Spec, load_spec


@dataclass(frozen=True)
class Counts:
    """`missing` leaves out what `failed` counts. The next run does both."""

    done: int
    failed: int
    missing: int


@dataclass(frozen=True)
class Status:
    live: str | None
    trials: Counts
    thresholds: Counts
    verdicts: dict[str, int]
    failure_causes: dict[str, int]
    files: int
    runs: list[dict[str, Any]]


def recorded_spec(run: dict[str, Any]) -> Spec:
    try:
        return load_spec(run["spec"], thresholds=run["kind"] == "threshold")
    except InputError as error:
        raise InputError(
            f"The spec in the store's runs/{run['run_id']}.json does not load: {error} "
            "Upgrade clique-sweep, or move that file out of the store: it holds no rows."
        ) from error


def distinct_specs(runs: list[dict[str, Any]]) -> list[tuple[dict[str, Any], Spec]]:
    """Each spec once, with the last run that had it."""
    last = {json.dumps([run["kind"], run["spec"]], sort_keys=True): run for run in runs}
    return [(run, recorded_spec(run)) for run in last.values()]


def read_tables(results: Results) -> dict[str, pa.Table]:
    return {name: results.read(name) for name in LAYOUTS}


def read_status(results: Results, tables: dict[str, pa.Table] | None = None) -> Status:
    """Count a store's rows, or those in `tables`. Every file is read whole, so damage anywhere is found."""
    folder = open_folder(results.uri)
    live = lock_for(folder).holder()
    tables = tables or read_tables(results)
    runs = results.runs()
    verdicts = dict(_pairs(tables["trials"], "verdict"))
    tolerances = dict(sorted(_pairs(tables["thresholds"], "tolerance"), reverse=True))
    last_failures = {
        row["trial_id"]: row
        for row in tables["failures"].sort_by("run_id").select(["trial_id", "kind", "cause"]).to_pylist()
        if row["trial_id"] not in (tolerances if row["kind"] == "threshold" else verdicts)
    }
    failed = Counter(row["kind"] == "threshold" for row in last_failures.values())

    # Specs overlap, and each wants the first so many trials of a cell, so the longest demand covers the rest.
    left: dict[bool, dict[tuple, int]] = {False: {}, True: {}}
    for _, spec in distinct_specs(runs):
        for each in Plan(spec, tolerances if spec.thresholds else verdicts).progress():
            key = (each.cell, each.solver, spec.seed)
            left[spec.thresholds][key] = max(left[spec.thresholds].get(key, 0), each.left)

    def counts(thresholds: bool, done: int) -> Counts:
        return Counts(done, failed[thresholds], max(sum(left[thresholds].values()) - failed[thresholds], 0))

    return Status(
        live=live,
        trials=counts(False, len(verdicts)),
        thresholds=counts(True, len(tolerances)),
        verdicts=dict(Counter(verdicts.values())),
        failure_causes=dict(Counter(row["cause"] for row in last_failures.values())),
        files=sum(len(list_parts(folder, layout)) for layout in LAYOUTS.values()),
        runs=[run | {"outcome": _outcome(run, run is runs[-1], live)} for run in runs],
    )


def _pairs(table: pa.Table, column: str) -> list[tuple[str, Any]]:
    return list(zip(table["trial_id"].to_pylist(), table[column].to_pylist(), strict=True))


def _outcome(run: dict[str, Any], last: bool, live: str | None) -> str:
    """A run that recorded no end is either going on, or never got the chance."""
    return run.get("outcome") or ("live" if last and live and live.startswith("a run") else "cut short")
