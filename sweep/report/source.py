"""The rows that a figure draws on: one reading of a store, narrowed by the user's filter."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import pyarrow as pa

from sweep.errors import InputError
from sweep.report.families import FAMILY_COLUMNS, SHAPE_KEY, find_families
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
    """The rows of the table `trials` or `thresholds` that meet `condition`.

    With `by_family`, a row also has its cell's family and factor, and comes once for each family.
    """

    table: str
    rows: pa.Table
    families: pa.Table | None
    from_draws: bool = False
    condition: str = "true"
    by_family: bool = False

    @property
    def parameters(self) -> tuple[str, ...]:
        names = (*CELL_COLUMNS, "solver", *(FAMILY_COLUMNS if self.by_family else ()))
        return tuple(name for name in names if self.table == "trials" or name not in ("p", "solver"))

    @property
    def has_results(self) -> bool:
        return self.select("count(trial_id) as results")[0]["results"] > 0

    def select(self, columns: str, rest: str = "") -> list[Row]:
        tables = {self.table: self.rows}
        relation = views.BRACKETS if self.table == "thresholds" else "trials"
        if self.by_family:
            tables["families"] = self.families
            relation += f" left join families using ({', '.join(SHAPE_KEY)})"
        sql = f"select {columns} from (from {relation} where ({self.condition})) {rest}"
        rows = plain_rows(run_sql(tables, sql))
        return [row | {"sizes": tuple(row["sizes"])} if row.get("sizes") else row for row in rows]

    def with_families_for(self, *choices: str | None) -> "Source":
        """Join the families if any of these names, or pieces of SQL, speaks of them."""
        spoken = any(re.search(rf"\b({'|'.join(FAMILY_COLUMNS)})\b", each or "") for each in choices)
        return replace(self, by_family=True) if spoken and self.families is not None else self

    def where(self, condition: str | None) -> "Source":
        if condition is None:
            return self
        narrowed = replace(self, condition=condition).with_families_for(condition)
        try:
            narrowed.select("count(*)")
        except InputError as error:
            raise InputError(
                f"--where {condition!r} is no condition on the columns of {self.table}, "
                f'such as "n = 200 and r_hat < 50". {reason(error)}'
            ) from None
        return narrowed


def reason(error: InputError) -> str:
    """DuckDB's complaint and its suggestion, without the query around the user's part of it."""
    return " ".join(takewhile(lambda line: not line.startswith(("LINE ", "In: ")), str(error).splitlines()))


def trial_source(trials: pa.Table, runs: list[dict[str, Any]]) -> Source:
    """The trials, and a row with no verdict for each cell that was asked for, so that gaps show as gaps."""
    specs = [spec for _, spec in distinct_specs(runs) if not spec.thresholds]
    asked = [
        {**cell.columns(), "solver": solver, "seed": spec.seed}
        for spec in specs
        for cell in spec.cells
        for solver in spec.solvers
    ]
    rows = pa.concat_tables([trials, pa.Table.from_pylist(asked, TRIALS.schema)])
    return Source("trials", rows, find_families(specs))


def threshold_source(thresholds: pa.Table, runs: list[dict[str, Any]]) -> Source:
    specs = [spec for _, spec in distinct_specs(runs) if spec.thresholds]
    return Source("thresholds", thresholds, find_families(specs))


def draws_as_trials(draws: Source) -> Source:
    rows = run_sql({"thresholds": draws.rows}, _DRAWS_AS_TRIALS)
    return Source("trials", rows, draws.families, from_draws=True)


def group_by(rows: Iterable[Row], names: Sequence[str]) -> dict[tuple, list[Row]]:
    """Rows by their values of `names`, in ascending order with nulls first."""
    groups: dict[tuple, list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in names), []).append(row)
    return dict(sorted(groups.items(), key=lambda group: [(value is not None, value) for value in group[0]]))


def varies(cells: list[Row], name: str, within: Sequence[str] = ()) -> bool:
    """Whether two cells that agree on all of `within` differ in `name`."""
    return any(len({cell[name] for cell in group}) > 1 for group in group_by(cells, within).values())
