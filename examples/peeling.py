"""A solver of one's own: drop the node of least degree until a clique is left, k times over.

It is scored on the same graphs as the relaxation:

    sweep run --plugin examples/peeling.py --solver auto,peeling --n 60 --k 1 --min-size 20 --p 0.3:0.7:0.2
"""

import numpy as np

import sweep


@sweep.solver
def peeling(graph: np.ndarray, k: int):
    free = np.arange(len(graph))
    cliques = []
    while len(cliques) < k and len(free):
        left = free
        while (degrees := graph[np.ix_(left, left)].sum(axis=1)).min() < len(left) - 1:
            left = np.delete(left, degrees.argmin())
        cliques.append(left)
        free = np.setdiff1d(free, left)
    return cliques
