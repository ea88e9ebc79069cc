"""The user's model and solver behind some rows of the store format-2. What they compute must not change."""

import numpy as np

import sweep


@sweep.model
def banded(rng, labels, *, density: float, order: int = 3, note: str = "", wrap: bool = False):
    nodes = np.arange(len(labels))
    apart = abs(nodes[:, None] - nodes)
    if wrap:
        apart = np.minimum(apart, len(labels) - apart)
    noise = np.triu((rng.random(apart.shape) < density) & (apart > order), 1)
    return noise | noise.T


@sweep.solver
def first_two(graph, k):
    return [[0, 1]]
