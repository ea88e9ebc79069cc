"""A graph with its planted cliques, and the matrices that every part of the search needs."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sweep.cliques.search.pair_systems import PairSystems
from sweep.numerics.dense import add_to_diagonal


class Planting:
    """The cliques must be real and disjoint. A node in none of them is a noise node."""

    def __init__(self, adjacency: np.ndarray, cliques: Sequence[Sequence[int]]) -> None:
        self.adjacency = adjacency
        self.cliques = [[int(node) for node in clique] for clique in cliques]
        self.n, self.k = len(adjacency), len(cliques)
        self.sizes = np.array([len(clique) for clique in cliques])
        self.smallest = int(self.sizes.min())
        self.owner = np.full(self.n, -1)
        self.owner[np.concatenate(self.cliques)] = np.repeat(np.arange(self.k), self.sizes)
        self.noise = self.owner < 0
        #: V
        self.indicators = (self.owner[:, None] == np.arange(self.k)).astype(float)
        #: 1 / w, a whole number for every node
        self.inverse_weights = np.append(self.sizes, self.smallest)[self.owner]
        #: H
        self.non_edges = ~adjacency
        np.fill_diagonal(self.non_edges, False)
        #: How many nodes of each clique a node is not adjacent to.
        self.misses = self.non_edges.astype(np.float32) @ self.indicators.astype(np.float32)

    @cached_property
    def pair_systems(self) -> PairSystems:
        return PairSystems(self.non_edges, self.cliques, self.misses, self.noise)

    @cached_property
    def unit_weight(self) -> int:
        """The least number that makes every weight a whole number."""
        return math.lcm(*self.sizes.tolist())

    def excess_weight(self, nodes: Sequence[int]) -> int:
        """An integer with the sign of (the nodes' total weight − 1)."""
        unit = self.unit_weight
        return sum(unit // size for size in self.inverse_weights[list(nodes)].tolist()) - unit

    def fixed_entries(self) -> np.ndarray:
        """W = I − A ∘ (w eᵀ + e wᵀ)/2, as a new matrix."""
        halves = -0.5 / self.inverse_weights
        fixed = halves[:, None] + halves
        fixed *= ~self.non_edges
        return add_to_diagonal(fixed, 1.0)

    def planted_point(self) -> np.ndarray:
        """X0 = V diag(1/r) Vᵀ, as a new matrix."""
        return (self.owner[:, None] == self.owner) * np.where(self.noise, 0.0, 1 / self.inverse_weights)

    def noise_odds(self) -> float:
        """p / (1 − p) for the share p of edges among the pairs that the cliques leave open."""
        open_pairs = self.n * (self.n - 1) - int(self.sizes @ (self.sizes - 1))
        absent = np.count_nonzero(self.non_edges)
        return (open_pairs - absent) / absent if absent else math.inf
