"""Douglas–Rachford between {S V = 0, S ⪰ τ Q} and {S = L(μ) inside clusters, S ≤ L(μ) outside, for some μ}.

Where the sets meet it yields a certificate, and where they do not, their gap yields a direction.
"""

from collections.abc import Iterator

import numpy as np

from sweep.numerics.dense import add_to_diagonal, eigenpairs, symmetrised, weighted_gram
from sweep.proofs.weighted.evidence import Evidence
from sweep.weighted.problem import largest
from sweep.weighted.search.candidates import Direction, certificate, first_guess
from sweep.weighted.search.planting import Planting

ROUNDS = 2000
RELAXATION = 1.6
# The first τ, as a share of the interval. It halves in DECAY rounds, and sooner if a direction says so.
FIRST_MARGIN, DECAY = 0.05, 10
# A direction costs half a round.
DIRECTION_EVERY = 3
# The share of τ that a certificate gives up, for the checker's margins.
SLACK = 0.01
# float32 finds eigenvalues to about 1e-6 of the largest, so it serves while τ is above this share of that.
COARSE = 1e-4
NEWTON_STEPS = 4
# For perfect clusters S = 0 at the low end, so a certificate can shrink towards it. At this share of the
# interval only the heaviest pairs still hold S down, which a rival point needs too.
NEAR_LOW_END = 1e-3


def search(planting: Planting) -> Iterator[Evidence | None]:
    """Candidates, with None after each round."""
    point, ends = first_guess(planting), (planting.low, planting.high)
    scale = planting.high - planting.low if planting.has_room else largest(point) or 1.0
    if planting.heaviest_pairs is not None:
        point, scale = NEAR_LOW_END * point, NEAR_LOW_END * scale
        ends = (planting.low + scale,) * 2
    polyhedron, trace, margin = _Polyhedron(planting, ends), ends[1], FIRST_MARGIN * scale
    for round_ in range(1, ROUNDS + 1):
        definite = _nearest_definite(planting, point, margin)
        below, trace = polyhedron.nearest(2 * definite - point, trace)
        gap = definite - below
        point -= RELAXATION * gap
        if found := certificate(planting, planting.centre(symmetrised(below)), trace, SLACK * margin):
            yield found
        if round_ % DIRECTION_EVERY == 0:
            direction = Direction(planting, gap, ends)
            yield from direction.refutations()
            if direction.margin > 0:
                margin = min(margin, direction.margin / 2)
        margin = min(margin, FIRST_MARGIN * scale / (1 + round_ / DECAY))
        yield None


def _nearest_definite(planting: Planting, point: np.ndarray, margin: float) -> np.ndarray:
    centred = planting.centre(point.copy())
    shifted = planting.add_projector(add_to_diagonal(centred / margin, -1), 2)
    coarse = COARSE * np.abs(shifted).sum(axis=1).max() < 1
    values, vectors = eigenpairs(shifted.astype(np.float32) if coarse else shifted)
    negative = values < 0
    centred += margin * weighted_gram(vectors[:, negative], -values[negative]).astype(np.float64)
    return centred


class _Polyhedron:
    def __init__(self, planting: Planting, ends: tuple[float, float]) -> None:
        self._planting, self._ends = planting, ends
        self._slope = add_to_diagonal(-(planting.shares[:, None] + planting.shares) / 2, 1)

    def nearest(self, point: np.ndarray, trace: float) -> tuple[np.ndarray, float]:
        """The nearest S and its μ, by least squares for μ over the entries that lie on L(μ)."""
        planting = self._planting
        for _ in range(NEWTON_STEPS):
            excess = point - planting.ceiling(trace)
            active = self._slope * ((excess > 0) | planting.inside)
            step = np.vdot(active, excess) / (np.vdot(active, active) or 1)
            last, trace = trace, float(np.clip(trace + step, *self._ends))
            if abs(trace - last) <= 1e-3 * abs(step):
                break
        ceiling = planting.ceiling(trace)
        return np.minimum(point, ceiling, out=ceiling, where=~planting.inside), trace
