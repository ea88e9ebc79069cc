"""The cliques that a proof speaks of, and the weights that follow from them."""

import math
from collections.abc import Sequence

import numpy as np

from sweep.proofs.checker.arithmetic import require


def require_clique(pattern: np.ndarray, nodes: Sequence[int]) -> None:
    require(len(nodes) > 0, "a clique is empty")
    require(min(nodes) >= 0 and max(nodes) < len(pattern), "a clique has a node that is not in the graph")
    require(len(set(nodes)) == len(nodes), "a clique lists a node twice")
    require(pattern[list(nodes)][:, list(nodes)].all(), f"the set around node {nodes[0]} is no clique")


class Claim:
    """Disjoint cliques of the graph with this `pattern` (A). Making one checks that they are that."""

    def __init__(self, pattern: np.ndarray, cliques: Sequence[Sequence[int]]) -> None:
        self.pattern = pattern
        self.cliques = cliques
        self.n, self.k = len(pattern), len(cliques)
        require(self.k > 0, "the proof names no clique")
        self.owner = np.full(self.n, -1)
        for index, clique in enumerate(cliques):
            require_clique(pattern, clique)
            self.owner[list(clique)] = index
        sizes = [len(clique) for clique in cliques]
        self.noise = self.owner < 0
        self.covered = sum(sizes)
        require(self.covered + self.noise.sum() == self.n, "two cliques share a node")
        self.smallest = min(sizes)
        self.indicators = self.owner[:, None] == np.arange(self.k)
        # A node's weight is 1 / its entry here. `unit` times a weight is an integer.
        self.reciprocals = np.array([*sizes, self.smallest])[self.owner]
        self.unit = math.lcm(*sizes)

    def excess_weight(self, nodes: Sequence[int]) -> int:
        """An integer with the sign of (the nodes' total weight − 1)."""
        return sum(self.unit // int(self.reciprocals[node]) for node in nodes) - self.unit

    def fixed_entries(self) -> np.ndarray:
        """I − (w eᵀ + e wᵀ)/2, which a dual matrix must equal on the pattern."""
        halves = -0.5 / self.reciprocals
        fixed = halves[:, None] + halves
        np.fill_diagonal(fixed, 1 + 2 * halves)
        return fixed
