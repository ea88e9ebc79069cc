"""Cliques planted into a real graph: the 77 characters of Les Misérables, joined when they appear together.

Its largest cliques have 10 nodes, so a planted one must be larger. For a graph of your own, take
`sweep.read_graph(path).dense()` as the base. It is read once, and travels to the workers with the function.

    sweep run --plugin examples/base_graph.py --model novel --n 77 --k 1 --min-size 8:14
"""

import networkx as nx
import numpy as np

import sweep

BASE = nx.to_numpy_array(nx.les_miserables_graph(), weight=None, dtype=bool)


@sweep.model
def novel(rng: np.random.Generator, labels: np.ndarray):
    """The graph among n of the characters, so n is at most 77. The labels are shuffled already."""
    chosen = rng.permutation(len(BASE))[: len(labels)]
    return BASE[np.ix_(chosen, chosen)]
