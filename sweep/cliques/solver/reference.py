"""The relaxation through cvxpy and SCS: slow, and independent of the native solver."""

from functools import partial

import cvxpy
import numpy as np
import scs

from sweep.cliques.solver.answer import Relaxation, Status, dual_bound

MAX_ITERATIONS = 100_000


def solve_with_scs(adjacency: np.ndarray, k: int, tolerance: float, seconds: float | None) -> Relaxation:
    """`seconds` leaves out the time that cvxpy takes to compile the problem."""
    n = len(adjacency)
    rows, columns = np.nonzero(np.triu(~adjacency, 1))
    x = cvxpy.Variable((n, n), PSD=True)
    row_sums = cvxpy.sum(x, axis=1) <= 1
    pattern = [x[rows, columns] == 0] if rows.size else []
    # A reused problem would start from the last graph's answer, and a row would depend on what ran before.
    problem = cvxpy.Problem(cvxpy.Maximize(cvxpy.sum(x)), [row_sums, cvxpy.trace(x) == k, *pattern])
    options = {"eps_abs": tolerance, "eps_rel": tolerance, "max_iters": MAX_ITERATIONS}
    if seconds is not None:
        options["time_limit_secs"] = max(seconds, 1e-6)  # SCS takes 0 for no limit.
    # `problem.solve` would turn Ctrl-C into a failure, and every limit into the same warning.
    data, chain, inverse = problem.get_problem_data(cvxpy.SCS, solver_opts=options)
    raw = chain.solve_via_data(problem, data, solver_opts=options)
    info = raw["info"]
    if info["status_val"] == scs.SIGINT:
        raise KeyboardInterrupt
    matrix, multipliers, slack = np.eye(n) * (k / n), np.full(n, 0.5), np.zeros((n, n))
    answer = chain.invert(raw, inverse)
    if x.id in answer.primal_vars:
        matrix = np.array(answer.primal_vars[x.id])
        multipliers = np.ravel(answer.dual_vars[row_sums.id]) / 2
        slack = multipliers[:, None] + multipliers - 1
        for constraint in pattern:
            halves = np.ravel(answer.dual_vars[constraint.id]) / 2
            slack[rows, columns] += halves
            slack[columns, rows] += halves
    dual = partial(dual_bound, adjacency, k, multipliers, slack)
    return Relaxation(matrix, _status(info), int(info["iter"]), "scs", dual)


def _status(info: dict) -> Status:
    if info["status_val"] == scs.SOLVED:
        return Status.OPTIMAL
    if info["iter"] >= MAX_ITERATIONS:
        return Status.ITERATION_LIMIT
    return Status.TIME_LIMIT if "time_limit" in info["status"] else Status.INACCURATE
