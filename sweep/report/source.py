"""The rows that a figure draws on: one reading of a store, narrowed by the user's filter."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from sweep.errors import InputError
from sweep.results import views
from sweep.results.export import plain_rows
from sweep.results.schema import CELL_COLUMNS, TRIALS
from sweep.results.sql import run_sql
from sweep.results.status import distinct_specs

Row = dict[str, Any]

# Each draw's bracket gives its verdict at every p, so draws can stand in for trials on a fine grid.
_DRAWS_AS_TRIALS = """
select * exclude (step, proof_seconds), step / 200 as p, 'none' as solver,
    case when p <= p_low then 'recovered' when p >= p_high then 'not_recovered' else 'undecided' end
        as verdict,
    coalesce(p <= paper_p, false) as paper_certified
from thresholds, range(201) as steps(step)
"""


@dataclass(frozen=True)
class Source:
    """Rows of the table `trials` or `thresholds`."""

    table: str
    rows: pa.Table
    notes: tuple[str, ...] = ()

    @property
    def parameters(self) -> tuple[str, ...]:
        if self.table == "thresholds":
            return tuple(name for name in CELL_COLUMNS if name != "p")
        return (*CELL_COLUMNS, "solver")

    @property
    def has_results(self) -> bool:
        return self.rows["trial_id"].null_count < len(self.rows)

    def select(self, columns: str, rest: str = "") -> list[Row]:
        relation = views.BRACKETS if self.table == "thresholds" else "trials"
        rows = plain_rows(run_sql({self.table: self.rows}, f"select {columns} from {relation} {rest}"))
        return [row | {"sizes": tuple(row["sizes"])} if row.get("sizes") else row for row in rows]

    def where(self, condition: str | None) -> "Source":
        if condition is None:
            return self
        try:
            rows = run_sql({self.table: self.rows}, f"from {self.table} where ({condition})")
        except InputError as error:
            raise InputError(
                f"--where {condition!r} is no condition on the columns of {self.table}, "
                f"such as \"n = 200 and solver = 'auto'\". {error}"
            ) from None
        return replace(self, rows=rows)


def trial_source(trials: pa.Table, runs: list[dict[str, Any]]) -> Source:
    """The trials, and a row with no verdict for each cell that was asked for, so that gaps show as gaps."""
    asked = [
        {**cell.columns(), "solver": solver, "seed": spec.seed}
        for _, spec in distinct_specs(runs)
        if not spec.thresholds
        for cell in spec.cells
        for solver in spec.solvers
    ]
    return Source("trials", pa.concat_tables([trials, pa.Table.from_pylist(asked, TRIALS.schema)]))


def draws_as_trials(thresholds: pa.Table) -> Source:
    note = "The same draws serve every p, and count as undecided inside their brackets."
    return Source("trials", run_sql({"thresholds": thresholds}, _DRAWS_AS_TRIALS), (note,))


def group_by(rows: Iterable[Row], names: Sequence[str]) -> dict[tuple, list[Row]]:
    """Rows by their values of `names`, in ascending order with nulls first."""
    groups: dict[tuple, list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in names), []).append(row)
    return dict(sorted(groups.items(), key=lambda group: [(value is not None, value) for value in group[0]]))


def varies(cells: list[Row], name: str, within: Sequence[str] = ()) -> bool:
    """Whether two cells that agree on all of `within` differ in `name`."""
    return any(len({cell[name] for cell in group}) > 1 for group in group_by(cells, within).values())
