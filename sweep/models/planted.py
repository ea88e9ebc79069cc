"""Disjoint cliques, hidden by random or adversarial noise."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from sweep.errors import InputError
from sweep.models.adversary import ADVERSARIES, adversarial_noise
from sweep.models.stream import Stream

# One clique of a single node ties with every other node, so there is nothing to recover.
SMALLEST_CLIQUE = 2
# The adjacency matrix is dense: at this order it alone takes 2.5 GB, and a solve several hundred.
MOST_NODES = 50_000
# Drawing a few rows at a time keeps the 8-byte random words from outweighing the graph.
_ROWS_AT_ONCE = 128


@dataclass(frozen=True, eq=False)
class Instance:
    """A graph and the cliques planted in it.

    `graph` is a symmetric boolean matrix with a false diagonal. `noise_edges` counts its edges
    outside the cliques.
    """

    graph: np.ndarray
    cliques: list[list[int]]
    noise_edges: int

    @property
    def graph_hash(self) -> str:
        """Sixteen hex digits that tell this graph, with its node order, from any other."""
        return hashlib.blake2b(np.packbits(self.graph, axis=1).tobytes(), digest_size=8).hexdigest()


def planted(
    sizes: Iterable[int],
    *,
    noise_nodes: int = 0,
    p: float | None = None,
    adversary: str | None = None,
    delta: float | None = None,
    rho: float | None = None,
    seed: int = 0,
) -> Instance:
    """Plant cliques of the given sizes among `noise_nodes` further nodes, in shuffled order.

    Give `p` for the random model: each pair outside the cliques is an edge with that probability.
    With one seed, a larger p only adds edges. Or give `adversary` ("spread", "decoy" or "hub"),
    which adds at most `rho` r̂² edges, with at most `delta` min(r_q, r_s) from a node to another block.
    The same arguments give the same graph in every release.

    >>> instance = planted([3, 4], noise_nodes=2, p=0)
    >>> instance.graph.shape, [len(clique) for clique in instance.cliques], instance.noise_edges
    ((9, 9), [3, 4], 0)
    """
    sizes = _checked_sizes(sizes)
    nodes = sum(sizes) + _checked_integer("noise_nodes", noise_nodes, 0)
    if nodes > MOST_NODES:
        raise InputError(f"{nodes:,} nodes are past the limit of {MOST_NODES:,}. Plant a smaller graph.")
    stream = Stream(_checked_integer("seed", seed, 0))
    order = stream.permutation(nodes)

    if adversary is None and delta is None and rho is None:
        graph = _random_noise(nodes, _checked_number("p", p, 1), stream)
    else:
        if p is not None:
            raise InputError(f"p = {p!r} belongs to the random model. Give p, or adversary, delta and rho.")
        if adversary not in ADVERSARIES:
            raise InputError(f"adversary = {adversary!r} is unknown. Choose from {', '.join(ADVERSARIES)}.")
        delta, rho = _checked_number("delta", delta, 1), _checked_number("rho", rho, math.inf)
        place = np.argsort(order)
        graph = adversarial_noise(sizes, nodes, adversary, delta, rho, stream)[np.ix_(place, place)]

    cliques = [np.sort(members) for members in np.split(order, np.cumsum(sizes))[:-1]]
    for members in cliques:
        graph[members[:, None], members] = True
    np.fill_diagonal(graph, False)
    noise_edges = int(np.count_nonzero(graph)) // 2 - sum(math.comb(size, 2) for size in sizes)
    return Instance(graph, [members.tolist() for members in cliques], noise_edges)


def _random_noise(nodes: int, p: float, stream: Stream) -> np.ndarray:
    upper = np.empty((nodes, nodes), dtype=bool)
    for start in range(0, nodes, _ROWS_AT_ONCE):
        rows = upper[start : start + _ROWS_AT_ONCE]
        rows[:] = np.triu(stream.below(p, (len(rows), nodes)), start + 1)
    return upper | upper.T


def _checked_sizes(sizes: Iterable[int]) -> list[int]:
    listed = list(sizes) if isinstance(sizes, Iterable) and not isinstance(sizes, str) else []
    if not listed:
        raise InputError(f"sizes = {sizes!r} lists no clique. Give their sizes, such as [20, 30].")
    return [_checked_integer(f"sizes[{index}]", size, SMALLEST_CLIQUE) for index, size in enumerate(listed)]


def _checked_integer(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} = {value!r} cannot be used. Give a whole number of at least {least}.")
    return int(value)


def _checked_number(name: str, value: object, most: float) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and 0 <= number <= most:
            return number
    span = "of at least 0" if math.isinf(most) else f"from 0 to {most}"
    problem = f"{name} is missing" if value is None else f"{name} = {value!r} cannot be used"
    raise InputError(f"{problem}. Give a number {span}.")
