from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sweep

ADVERSARIES = ["spread", "decoy", "hub"]


def noise_of(instance):
    noise = instance.graph.copy()
    for clique in instance.cliques:
        noise[np.ix_(clique, clique)] = False
    return noise


def largest_rival(instance):
    """The size of the largest clique that is not a planted one."""
    cliques = nx.find_cliques(nx.from_numpy_array(instance.graph))
    return max(len(clique) for clique in cliques if sorted(clique) not in instance.cliques)


@pytest.mark.parametrize("adversary", ADVERSARIES)
@settings(max_examples=60)
@given(
    sizes=st.lists(st.integers(2, 10), min_size=1, max_size=4),
    noise_nodes=st.integers(0, 12),
    delta=st.fractions(0, 1, max_denominator=10),
    rho=st.fractions(0, 6, max_denominator=10),
    seed=st.integers(0, 100),
)
def test_the_adversary_keeps_to_caps_and_budget_and_stops_only_at_one(
    adversary, sizes, noise_nodes, delta, rho, seed
):
    instance = sweep.planted(
        sizes, noise_nodes=noise_nodes, adversary=adversary, delta=float(delta), rho=float(rho), seed=seed
    )
    noise, nodes = noise_of(instance), range(len(instance.graph))
    others = [u for u in nodes if not any(u in clique for clique in instance.cliques)]
    blocks = [*instance.cliques, others]
    block_of = {u: block for block in blocks for u in block}

    def room(u, block):
        if block_of[u] is others:
            cap = len(nodes) if block is others else delta * len(block)
        else:
            cap = delta * min(len(block_of[u]), len(block))
        return cap - Fraction(int(noise[u, block].sum()))

    budget = int(rho * min(sizes) ** 2)
    assert (noise == noise.T).all()
    assert instance.noise_edges == noise.sum() // 2 <= budget
    assert all(room(u, block) >= 0 for u in nodes for block in blocks)
    if instance.noise_edges < budget:
        for u, v in combinations(nodes, 2):
            assert instance.graph[u, v] or min(room(u, block_of[v]), room(v, block_of[u])) < 1


def test_spread_gives_all_nodes_nearly_one_degree():
    instance = sweep.planted([20] * 3, noise_nodes=20, adversary="spread", delta=0.38, rho=0.5)
    degrees = noise_of(instance).sum(1)
    assert degrees.mean() == 5 and degrees.min() >= 4 and degrees.max() <= 6


def test_hub_fills_the_caps_of_a_few_nodes_of_the_smallest_clique():
    instance = sweep.planted([30, 20, 30], noise_nodes=20, adversary="hub", delta=0.5, rho=0.3)
    degrees = noise_of(instance).sum(1)
    assert sorted(degrees[instance.cliques[1]]) == [0] * 16 + [30] * 4


@pytest.mark.parametrize(
    ("noise_nodes", "delta", "rho", "size"),
    [
        (0, 0.3, 9, 9),  # Three nodes of each clique.
        (0, 0.5, 0.25, 10),  # Five and five, for 25 edges.
        (0, 0.9, 0.09, 10),  # Nine and one, for 9 edges.
        (30, 0.1, 0.45, 10),  # The caps allow four nodes, so the noise nodes do better alone.
    ],
)
def test_decoy_builds_the_largest_rival_in_reach(noise_nodes, delta, rho, size):
    instance = sweep.planted([10] * 3, noise_nodes=noise_nodes, adversary="decoy", delta=delta, rho=rho)
    assert largest_rival(instance) == size


def test_of_two_equal_rivals_decoy_builds_the_one_that_ties_with_a_planted_clique():
    # Two nodes of each of the five blocks would make ten as well, but no k cliques would gain by them.
    instance = sweep.planted([10] * 4, noise_nodes=20, adversary="decoy", delta=0.2, rho=0.45)
    noise, planted = noise_of(instance), np.concatenate(instance.cliques)
    assert largest_rival(instance) == 10 and not noise[planted].any()


@pytest.mark.parametrize(
    ("adversary", "graph_hash"),
    [
        ("spread", "77664d595b7e268e 1f5d4311e7284f80 38864aa323ceded0"),
        ("decoy", "19246e1aa877fbb5 003c8e05f2b66451 3d53b25eda65b6cb"),
        ("hub", "df087f40c9553439 cbedf101a4a939db bfc0a3654b8a7c7c"),
    ],
)
def test_a_seed_draws_the_graphs_that_it_always_drew(adversary, graph_hash):
    # Stored trials are replayed from their seeds. If this fails, fix the code and not the hash.
    hashes = [
        sweep.planted(
            [12, 10, 15], noise_nodes=noise, adversary=adversary, delta=delta, rho=rho, seed=3
        ).graph_hash
        for noise, delta, rho in [(0, 0.38, 0.3), (14, 0.2, 1), (14, 0.7, 50)]
    ]
    assert " ".join(hashes) == graph_hash
