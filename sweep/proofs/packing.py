"""The proof behind `solve`: k disjoint cliques, and a bound on what any k disjoint cliques can cover.

Say the cliques cover L nodes, and suppose that k others cover more. A clique has at most one node of each
colour, so j disjoint cliques cover at most U(j) = Σ min(j, size of a colour class) nodes. Each of those k
then has at least L + 1 − U(k − 1) nodes, and a node with too few neighbours for that is in none of them.
Peeling such nodes lowers U, so it can repeat. On the core that is left, U(k) and the dual bound both hold.

The check shares no code with the search, and all but the dual bound is in integers.
"""

import dataclasses
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sweep.proofs import files
from sweep.proofs.checker import check
from sweep.proofs.checker.arithmetic import require
from sweep.proofs.evidence import Cliques, DualBound

KIND = "packing"


@dataclass(frozen=True, eq=False)
class Packing:
    """`peeled` lists the nodes of each round of peeling in order, and `colours` has one for every node."""

    cliques: Cliques
    upper_bound: int
    colours: np.ndarray
    peeled: Cliques


@dataclass(frozen=True, eq=False)
class PackingProof:
    packing: Packing
    dual: DualBound | None  # on the nodes that were not peeled, in their order in the graph

    def save(self, path: str | os.PathLike[str]) -> None:
        arrays = files.to_arrays(self.packing) | (files.to_arrays(self.dual) if self.dual else {})
        files.write_archive(path, KIND, arrays)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], name: str) -> "PackingProof":
        has_dual = any(field.name in arrays for field in dataclasses.fields(DualBound))
        dual = files.from_arrays(DualBound, arrays, name) if has_dual else None
        return cls(files.from_arrays(Packing, arrays, name), dual)


def check_packing(adjacency: sparse.csr_array, proof: PackingProof) -> None:
    """Raise ProofRejected unless the cliques are real and no k disjoint cliques exceed the upper bound."""
    packing, dual = proof.packing, proof.dual
    nodes, k, colours = adjacency.shape[0], len(packing.cliques), packing.colours
    require(colours.shape == (nodes,), f"it is for a graph of {colours.size} nodes, and this has {nodes}")
    require(colours.dtype.kind == "i", "its colours are no integers")
    sources, targets = adjacency.nonzero()
    covered = _check_cliques(sources, targets, nodes, packing.cliques)
    require((colours[sources] != colours[targets]).all(), "two neighbours have the same colour")

    _check_disjoint(packing.peeled, nodes, "peeled nodes")
    left = np.ones(nodes, bool)
    for peeled in packing.peeled:
        least_size = covered + 1 - _colour_bound(colours[left], k - 1)
        turn = np.where(left, nodes, -1)
        turn[peeled] = np.arange(len(peeled))
        neighbours_left = np.bincount(sources[turn[targets] > turn[sources]], minlength=nodes)
        require(
            (neighbours_left[peeled] + 1 < least_size).all(),
            "it peels a node that has enough neighbours to be in better cliques",
        )
        left[peeled] = False

    bound = _colour_bound(colours[left], k)
    if dual is not None:
        core = np.flatnonzero(left)
        require(dual.k == k, f"its dual bound is for k = {dual.k}, and it has {k} cliques")
        require(dual.non_edge_multipliers.shape == (len(core),) * 2, "its dual bound does not fit the core")
        check(adjacency[core][:, core].toarray(), dual)
        bound = min(bound, math.floor(dual.value))
    bound = max(bound, covered)
    require(
        packing.upper_bound >= bound, f"it claims the bound {packing.upper_bound}, and shows only {bound}"
    )


def _check_cliques(sources: np.ndarray, targets: np.ndarray, nodes: int, cliques: Cliques) -> int:
    require(bool(cliques) and all(cliques), "it has no clique, or an empty one")
    _check_disjoint(cliques, nodes, "cliques")
    owner = np.full(nodes, -1)
    for number, clique in enumerate(cliques):
        owner[clique] = number
    edges_inside = np.count_nonzero((owner[sources] == owner[targets]) & (owner[sources] >= 0))
    require(edges_inside == sum(len(c) * (len(c) - 1) for c in cliques), "one of its cliques lacks an edge")
    return sum(map(len, cliques))


def _check_disjoint(groups: Cliques, nodes: int, what: str) -> None:
    members = [node for group in groups for node in group]
    require(all(0 <= node < nodes for node in members), f"its {what} include a node that the graph lacks")
    require(len(set(members)) == len(members), f"its {what} include a node twice")


def _colour_bound(colours: np.ndarray, cliques: int) -> int:
    return int(np.minimum(np.unique(colours, return_counts=True)[1], cliques).sum())
