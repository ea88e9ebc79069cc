"""The SQL behind the views. Each reads the tables `stored_trials`, `stored_thresholds`, `stored_failures`."""

from statistics import NormalDist

from sweep.results.schema import CELL_COLUMNS

_CELL = ", ".join(CELL_COLUMNS)
_CELL_LESS_P = ", ".join(name for name in CELL_COLUMNS if name != "p")
_ORDER = "model, n, adversary, delta, r_hat, min_size, k, sizes, noise_nodes, rho"

# Each side of a 95 % interval may miss this often.
_TAIL = 0.025
_Z = f"{NormalDist().inv_cdf(1 - _TAIL)!r}::double"

QUANTILES = {"p_q10": 0.1, "p_q25": 0.25, "p_median": 0.5, "p_q75": 0.75, "p_q90": 0.9}

# The columns of `trials` that `cells` reads.
CELLS_INPUT = (*CELL_COLUMNS, "solver", "verdict", "paper_certified", "solver_recovered")


def _wilson(successes: str, sign: str) -> str:
    """One end of Wilson's interval: (s + z²/2 ± z √(s (n − s) / n + z²/4)) / (n + z²)."""
    s = f"({successes})"
    root = f"sqrt({s} * (trials - {s}) / trials + {_Z} ^ 2 / 4)"
    return f"({s} + {_Z} ^ 2 / 2 {sign} {_Z} * {root}) / (trials + {_Z} ^ 2)"


# The low end counts an undecided trial as lost and the high end as recovered.
_CELLS = f"""
select *,
    recovered / trials as rate,
    if(recovered = 0, 0, {_wilson("recovered", "-")}) as rate_low,
    if(not_recovered = 0, 1, {_wilson("recovered + undecided", "+")}) as rate_high
from (
    select {_CELL}, solver,
        count(*) as trials,
        count(*) filter (verdict = 'recovered') as recovered,
        count(*) filter (verdict = 'not_recovered') as not_recovered,
        count(*) filter (verdict = 'undecided') as undecided,
        sum(stored.paper_certified::integer)::bigint as paper_certified,
        sum(stored.solver_recovered::integer)::bigint as solver_recovered
    from stored_trials as stored
    group by {_CELL}, solver
)
order by {_ORDER}, p, solver
"""

_THRESHOLDS = f"""
select * from stored_thresholds
qualify row_number() over (partition by {_CELL_LESS_P}, seed, trial order by tolerance) = 1
order by {_ORDER}, seed, trial
"""

_FAILURES = """
select *, trial_id in (select trial_id from stored_trials union all select trial_id from stored_thresholds)
    as resolved
from stored_failures
order by run_id, trial_id
"""


def _quantile(name: str, level: float, estimate: str, lows: str, highs: str) -> str:
    """A quantile and its distribution-free interval, from sorted bounds on each draw's value.

    The number B of draws below the true quantile is binomial. The j-th smallest draw lies above the
    quantile when B < j, so the interval runs between the ranks at which that has probability _TAIL on
    either side. Where there are too few draws for such a rank, the end is that of p's range.
    """
    return f"""
        quantile_cont({estimate}, {level}) as {name},
        coalesce(({lows})[nullif(lower_rank(count(*), {level}), 0)], 0) as {name}_low,
        coalesce(({highs})[count(*) + 1 - lower_rank(count(*), 1 - {level})], 1) as {name}_high"""


# The largest j with P(B < j) <= _TAIL, for B binomial(draws, level).
_LOWER_RANK = f"""
create macro lower_rank(draws, level) as list_reduce(
    list_transform(range(draws), lambda j: [0, exp(
        lgamma(draws + 1) - lgamma(j + 1) - lgamma(draws - j + 1)
        + j * ln(level) + (draws - j) * ln(1 - level)
    )]),
    lambda total, term: [total[1] + (total[2] + term[2] <= {_TAIL})::integer, total[2] + term[2]],
    [0, 0]::double[]
)[1]::bigint
"""

_CRITICAL_P = ",".join(
    _quantile(name, level, "(low + high) / 2", "list_sort(list(low))", "list_sort(list(high))")
    for name, level in QUANTILES.items()
)
_PAPER_P = _quantile("paper_p_median", 0.5, "paper", "list_sort(list(paper))", "list_sort(list(paper))")

# A draw with no p_low fails even at p = 0, one with no p_high holds even at p = 1, and one with no
# paper_p is never certified.
BRACKETS = """(
    select *, coalesce(p_low, 0) as low, coalesce(p_high, 1) as high, coalesce(paper_p, 0) as paper
    from thresholds
)"""

# Aggregates over any group of BRACKETS' rows.
BRACKET_SUMMARY = f"count(*) as draws, {_CRITICAL_P}, {_PAPER_P}, max(high - low) as widest_bracket"

_THRESHOLD_CELLS = f"""
select {_CELL_LESS_P}, {BRACKET_SUMMARY} from {BRACKETS} group by {_CELL_LESS_P} order by {_ORDER}
"""

DEFINITIONS = (
    _LOWER_RANK,
    "create view trials as select * from stored_trials",
    f"create view cells as {_CELLS}",
    f"create view thresholds as {_THRESHOLDS}",
    f"create view threshold_cells as {_THRESHOLD_CELLS}",
    f"create view failures as {_FAILURES}",
)
NAMES = ("trials", "cells", "thresholds", "threshold_cells", "failures")
