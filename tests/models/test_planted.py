import math

import numpy as np
import pytest

import sweep


def outside_cliques(instance):
    pairs = np.triu(np.ones_like(instance.graph), 1)
    for clique in instance.cliques:
        pairs[np.ix_(clique, clique)] = False
    return pairs


def test_the_cliques_are_disjoint_complete_and_of_the_sizes_given():
    instance = sweep.planted(sizes=[7, 3, 5], noise_nodes=4, p=0.3, seed=2)
    graph = instance.graph
    assert graph.dtype == bool and graph.shape == (19, 19)
    assert (graph == graph.T).all() and not graph.diagonal().any()
    assert [len(clique) for clique in instance.cliques] == [7, 3, 5]
    assert len({node for clique in instance.cliques for node in clique}) == 15
    for clique in instance.cliques:
        assert graph[np.ix_(clique, clique)].sum() == len(clique) * (len(clique) - 1)


@pytest.mark.parametrize("p", [0, 0.05, 0.5, 0.93, 1])
def test_the_noise_has_density_p(p):
    instance = sweep.planted([50] * 4, noise_nodes=100, p=p)
    noise = instance.graph[outside_cliques(instance)]
    assert instance.noise_edges == noise.sum()
    assert abs(noise.mean() - p) <= 4 * math.sqrt(p * (1 - p) / len(noise))


def test_the_noise_has_the_spectrum_of_independent_edges():
    # Repeated or correlated blocks of rows would put an eigenvalue beyond the semicircle's edge, √N.
    graph = sweep.planted([2], noise_nodes=398, p=0.5).graph
    assert np.abs(np.linalg.eigvalsh(graph - 0.5)).max() == pytest.approx(20, rel=0.08)


def test_a_larger_p_only_adds_edges():
    sparse, dense = (sweep.planted([10, 10], noise_nodes=10, p=p, seed=5) for p in (0.4, 0.45))
    assert sparse.cliques == dense.cliques
    assert (sparse.graph <= dense.graph).all() and sparse.noise_edges < dense.noise_edges


def test_a_nodes_position_says_nothing_of_its_clique():
    counts = np.zeros(12)
    for seed in range(400):
        counts[sweep.planted([3, 6], noise_nodes=3, p=0, seed=seed).cliques[0]] += 1
    assert np.abs(counts - 100).max() < 4 * math.sqrt(400 * 0.25 * 0.75)


def test_the_draw_follows_its_description():
    words = [int(word) for word in np.random.PCG64(7).random_raw(6 + 36)]
    order = sorted(range(6), key=words.__getitem__)
    instance = sweep.planted([2, 3], noise_nodes=1, p=0.4, seed=7)
    assert instance.cliques == [sorted(order[:2]), sorted(order[2:5])]
    for u, v in np.argwhere(outside_cliques(instance)):
        assert instance.graph[u, v] == ((words[6 + 6 * u + v] >> 11) / 2**53 < 0.4)


@pytest.mark.parametrize(
    ("arguments", "graph_hash"),
    [
        ({"sizes": [3, 4], "noise_nodes": 2, "p": 0.5, "seed": 0}, "278cdeb018ec0296"),
        ({"sizes": [20] * 10, "p": 0.55, "seed": 1}, "93c411ac948b1205"),
        ({"sizes": [40, 9], "noise_nodes": 250, "p": 0.1, "seed": 2**100}, "8ef1d96380839272"),
    ],
)
def test_a_seed_draws_the_graph_that_it_always_drew(arguments, graph_hash):
    # Stored trials are replayed from their seeds. If this fails, fix the code and not the hash.
    assert sweep.planted(**arguments).graph_hash == graph_hash


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sizes": [], "p": 0.5}, "lists no clique"),
        ({"sizes": 20, "p": 0.5}, "sizes = 20"),
        ({"sizes": [5, 1], "p": 0.5}, r"sizes\[1\] = 1"),
        ({"sizes": [2.5], "p": 0.5}, "whole number"),
        ({"sizes": [5]}, "p is missing"),
        ({"sizes": [5], "p": 1.5}, "p = 1.5"),
        ({"sizes": [5], "p": math.nan}, "p = nan"),
        ({"sizes": [5], "p": 0.5, "noise_nodes": -1}, "noise_nodes = -1"),
        ({"sizes": [5], "p": 0.5, "seed": -1}, "seed = -1"),
        ({"sizes": [10**7], "p": 0.5}, "past the limit"),
        ({"sizes": [5], "p": 0.5, "adversary": "hub"}, "belongs to the random model"),
        ({"sizes": [5], "adversary": "hubs", "delta": 0.1, "rho": 1}, "spread, decoy, hub"),
        ({"sizes": [5], "adversary": "hub", "delta": 0.1}, "rho is missing"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.planted(**arguments)
