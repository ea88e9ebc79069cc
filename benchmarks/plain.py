"""The script that a researcher would write: cvxpy and SCS, with a new problem for each graph."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np


@dataclass(frozen=True)
class PlainAnswer:
    matrix: np.ndarray
    objective: float
    status: str


def plain_script(adjacency: np.ndarray, k: int, eps: float = 1e-7, solver: str = "SCS") -> PlainAnswer:
    n = len(adjacency)
    rows, columns = np.nonzero(np.triu(~adjacency, 1))
    x = cp.Variable((n, n), PSD=True)
    constraints = [cp.sum(x, axis=1) <= 1, cp.trace(x) == k, x[rows, columns] == 0]
    problem = cp.Problem(cp.Maximize(cp.sum(x)), constraints)
    problem.solve(solver=solver, **({"eps": eps} if solver == "SCS" else {}))
    return PlainAnswer(x.value, problem.value, problem.status)
