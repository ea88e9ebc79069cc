"""Greedy growth of many cliques at once."""

import numpy as np


def grow_cliques(adjacency: np.ndarray, seeds: np.ndarray, affinity: np.ndarray) -> np.ndarray:
    """One maximal clique for each seed, as a row of a boolean matrix. The cliques may overlap.

    Each step adds the candidate whose affinities with the clique so far have the largest sum.
    """
    members = np.zeros((len(seeds), len(adjacency)), bool)
    growing, newest = np.arange(len(seeds)), np.asarray(seeds)
    # A non-edge, or the node itself, bars a candidate for good. `np.where` takes six times as long.
    gains = np.fmin(affinity, (adjacency - np.float32(0.5)) * np.inf, dtype=np.float32)
    scores = np.zeros(members.shape, np.float32)
    while growing.size:
        members[growing, newest] = True
        scores += gains[newest]
        newest = scores.argmax(axis=1)
        going = scores[np.arange(len(growing)), newest] > -np.inf
        if not going.all():
            growing, newest, scores = growing[going], newest[going], scores[going]
    return members
