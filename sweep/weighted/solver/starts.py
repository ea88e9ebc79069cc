"""Clusters from scratch: k-means++ on the points or on W's top eigenvectors, then single moves."""

from collections.abc import Iterator

import numpy as np

from sweep.numerics.subspace import leading_eigenpairs
from sweep.proofs.weighted.evidence import Clusters
from sweep.weighted.moves import Assignment, improved
from sweep.weighted.problem import Problem, cluster_sums, clusters_of, largest

# k-means++ draws this many candidates for each centre, and keeps the one that lowers the cost most.
SEED_TRIALS = 4
LLOYD_STEPS = 3


def spectral_embedding(problem: Problem, k: int) -> np.ndarray:
    """A row for each node: the points themselves, or the top k eigenvectors of W."""
    if problem.points is not None:
        return problem.points - problem.points.mean(axis=0)
    matrix = problem.weights / (largest(problem.weights) or 1)
    if problem.covers:
        # With X e = e, adding a eᵀ + e aᵀ to W changes nothing, so it must not change the start either.
        means = matrix.mean(axis=1)
        matrix -= means[:, None] + (means - means.mean())
    return leading_eigenpairs(matrix.astype(np.float32), max(k - problem.covers, 1))[1].astype(np.float64)


def local_optima(problem: Problem, embedding: np.ndarray, k: int, seed: int = 0) -> Iterator[Assignment]:
    """One local optimum after another, always in the same order.

    Where nodes may be left out, every other start does so with those near the embedding's origin.
    """
    rng = np.random.default_rng(seed)
    while True:
        for origin in (False,) if problem.covers else (False, True):
            yield improved(problem, _k_means(embedding, k, rng, origin), k)


def spectral_clusters(problem: Problem, k: int) -> Clusters:
    """A baseline: k-means on the spectral embedding, with no moves after it."""
    return clusters_of(_k_means(spectral_embedding(problem, k), k, np.random.default_rng(0), False))


def greedy_clusters(problem: Problem, k: int) -> Clusters:
    """A baseline: single moves, from clusters dealt at random."""
    return clusters_of(improved(problem, np.random.default_rng(0).permutation(problem.n) % k, k).labels)


def _k_means(embedding: np.ndarray, k: int, rng: np.random.Generator, origin: bool) -> np.ndarray:
    """Labels of k clusters that are not empty. With `origin`, 0 is a further centre, for the label −1."""
    n, norms = len(embedding), np.einsum("ij,ij->i", embedding, embedding)

    def distances(centres: np.ndarray) -> np.ndarray:
        return np.maximum(norms - 2 * centres @ embedding.T + (centres**2).sum(axis=1)[:, None], 0)

    labels, seeds = np.full(n, -1), np.zeros(k, int)
    nearest = norms.copy() if origin else np.full(n, np.inf)
    for number in range(k):
        chances = np.nan_to_num(nearest, posinf=1) + np.finfo(float).tiny * 2**60
        chances[seeds[:number]] = 0
        totals = np.cumsum(chances)
        trials = np.searchsorted(totals, rng.random(SEED_TRIALS) * totals[-1], side="right")
        reached = np.minimum(distances(embedding[trials]), nearest)
        best = reached.sum(axis=1).argmin() if number or origin else 0
        seeds[number] = trials[best]
        labels[reached[best] < nearest] = number
        nearest = reached[best]
    labels[seeds] = np.arange(k)

    for _ in range(LLOYD_STEPS):
        sizes = np.bincount(labels + 1)[1:]
        table = distances(cluster_sums(embedding, labels, k) / sizes[:, None])
        moved = table.argmin(axis=0)
        if origin:
            moved[norms < table.min(axis=0)] = -1
        if np.array_equal(moved, labels) or not np.bincount(moved + 1, minlength=k + 1)[1:].all():
            break
        labels = moved
    return labels
