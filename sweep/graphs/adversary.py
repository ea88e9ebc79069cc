"""Noise edges placed by an adversary, within a budget and caps on degrees.

The blocks are the k cliques and, last, the noise nodes. An adversary adds at most ρ r̂² edges.
A node of clique q gets at most δ min(r_q, r_s) neighbours in another block s, and a noise node
at most δ r_s in clique s. Edges between noise nodes are limited by the budget alone.

Each adversary lists pairs in its order of preference, and gets those that the caps still allow.
So with one seed, a larger budget only adds edges, except that `decoy` sizes its rival to the budget.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from sweep.graphs.stream import Stream

# 0.29 × 100 is 28.999999999999996 in floating point, and its floor must be 29.
_FLOOR_SLACK = 1e-9


class _Noise:
    """The edges placed so far, and the room that is left for more."""

    def __init__(self, sizes: Sequence[int], nodes: int, delta: float, rho: float) -> None:
        blocks = np.array([*sizes, nodes - sum(sizes)])
        self.sizes = blocks
        self.block = np.repeat(np.arange(len(blocks)), blocks)
        self.budget = math.floor(min(rho * min(sizes) ** 2, nodes**2) + _FLOOR_SLACK)
        self.edges = np.zeros((nodes, nodes), dtype=bool)

        self.caps = np.floor(delta * np.minimum.outer(blocks, blocks) + _FLOOR_SLACK).astype(int)
        self.caps[-1] = np.floor(delta * blocks + _FLOOR_SLACK)
        np.fill_diagonal(self.caps, 0)
        self.caps[-1, -1] = nodes
        # room[u, s] is the number of neighbours that node u may still gain in block s.
        self.room = self.caps[self.block]

    def partners(self, node: int) -> np.ndarray:
        """Which nodes the caps allow as a new neighbour of `node`."""
        allowed = (self.room[node, self.block] > 0) & (self.room[:, self.block[node]] > 0) & ~self.edges[node]
        allowed[node] = False
        return allowed

    def join(self, u: int, v: int) -> None:
        """Add the edge, unless it is there already or the budget or a cap forbids it."""
        at_u, at_v = (u, self.block[v]), (v, self.block[u])
        if self.budget and u != v and self.room[at_u] and self.room[at_v] and not self.edges[u, v]:
            self.edges[u, v] = self.edges[v, u] = True
            self.room[at_u] -= 1
            self.room[at_v] -= 1
            self.budget -= 1


_Pairs = Iterator[tuple[int, int]]


def _spread(noise: _Noise, stream: Stream) -> _Pairs:
    """Random matchings, one after another, so that all nodes' degrees rise together."""
    nodes = len(noise.block)
    active = np.ones(nodes, dtype=bool)
    while active.any():
        order = stream.permutation(nodes)
        waiting = active.copy()
        for u in order:
            if not waiting[u]:
                continue
            waiting[u] = False
            allowed = noise.partners(u)
            active[u] = allowed.any()
            choices = order[(allowed & waiting)[order]]
            if len(choices):
                waiting[choices[0]] = False
                yield u, choices[0]


def _hub(noise: _Noise, stream: Stream) -> _Pairs:
    """Fill one node's caps, then the next node's, the smallest cliques first.

    Hubs of one block pick the same neighbours, which concentrates the noise in few rows and columns.
    """
    order = stream.permutation(len(noise.block))
    rank = np.append(np.argsort(np.argsort(noise.sizes[:-1], kind="stable")), len(noise.sizes))
    order = order[np.argsort(rank[noise.block[order]], kind="stable")]
    for hub in order:
        for v in order[noise.partners(hub)[order]]:
            yield hub, v


def _decoy(noise: _Noise, stream: Stream) -> _Pairs:
    """Build the largest rival clique that the caps allow, then another from the nodes left over."""
    order = stream.permutation(len(noise.block))
    unused = [order[noise.block[order] == block].tolist() for block in range(len(noise.sizes))]
    while True:
        shares = _rival_shares(noise, np.array([len(nodes) for nodes in unused]))
        if not shares.any():
            return
        members = [unused[block].pop() for block, share in enumerate(shares) for _ in range(share)]
        for index, u in enumerate(members):
            for v in members[:index]:
                yield u, v


def _rival_shares(noise: _Noise, available: np.ndarray) -> np.ndarray:
    """How many nodes of each block to make a clique of; all zero when no new edge would come of it.

    Edges inside a planted clique are free, so the rival grows from the block that it already draws most on.
    """
    shares = np.zeros_like(available)
    cost = 0
    between = ~np.eye(len(shares), dtype=bool)
    # A block can give nodes only if the caps let it touch some other block, or if it is the noise.
    usable = ((noise.caps > 0) & (noise.caps.T > 0) & (available > 0)).any(axis=1)
    while cost < noise.budget:
        used = shares > 0
        # One more node of block s must fit the cap of each used block towards s, and its own towards each.
        fits_others = ((shares < noise.caps) | ~between)[used].all(axis=0)
        fits_itself = ((shares <= noise.caps) | ~between).all(axis=1)
        within_own_cap = shares < np.where(between, noise.caps, 0).max(axis=0)
        within_own_cap[-1] = True
        open_blocks = np.flatnonzero(
            usable & fits_others & fits_itself & within_own_cap & (shares < available)
        )
        if not len(open_blocks):
            break
        new_edges = shares.sum() - np.append(shares[:-1], 0)
        block = open_blocks[np.argmin(new_edges[open_blocks])]
        shares[block] += 1
        cost += new_edges[block]
    return shares if cost else np.zeros_like(shares)


_STRATEGIES: dict[str, Callable[[_Noise, Stream], _Pairs]] = {"spread": _spread, "decoy": _decoy, "hub": _hub}
ADVERSARIES = tuple(_STRATEGIES)


def adversarial_noise(
    sizes: Sequence[int], nodes: int, adversary: str, delta: float, rho: float, stream: Stream
) -> np.ndarray:
    """The adversary's edges as a boolean matrix, with the nodes in block order."""
    noise = _Noise(sizes, nodes, delta, rho)
    for u, v in _STRATEGIES[adversary](noise, stream):
        if not noise.budget:
            break
        noise.join(u, v)
    return noise.edges
