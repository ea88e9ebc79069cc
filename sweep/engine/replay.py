"""Replaying a row of a store, in this process."""

import os

from sweep.errors import InputError
from sweep.results.reader import Results, open_results
from sweep.study.replay import End, Replay, replay_draw, replay_trial


def replay(
    results: Results | str | os.PathLike[str], trial_id: str, *, solve: bool = True, end: End = "low"
) -> Replay:
    """Draw the trial whose id begins with `trial_id` again, and check its row.

    The result has `.agrees`, `.comparisons`, the stored `.row`, the `.instance` and its `.certificate`.
    `solve=False` skips the solver. For a threshold draw, `end` picks the graph at `p_low` or at `p_high`.
    """
    if end not in ("low", "high"):
        raise InputError(f"end = {end!r} is unknown. Choose from low, high.")
    store = results if isinstance(results, Results) else open_results(results)
    prefix = str(trial_id).strip().lower()
    trials, draws = (
        store.query(f"from {view} where starts_with(trial_id, ?) limit 2", [prefix]).to_pylist()
        for view in ("trials", "thresholds")
    )
    match trials, draws:
        case [row], []:
            return replay_trial(row, store.solver_tolerance, solve)
        case [], [row]:
            return replay_draw(row, end)
        case [], []:
            raise InputError(
                f"No finished trial in {store.uri} has an id that begins with {trial_id!r}. List the ids "
                f'with: sweep query {store.uri} "select trial_id, n, r_hat, p, verdict from trials"'
            )
    first, second, *_ = (row["trial_id"] for row in trials + draws)
    raise InputError(
        f"Several ids begin with {trial_id!r}, such as {first} and {second}. Give more of the id."
    )
