"""The search for a proof either way, from the cheapest argument to the dearest.

Nothing here is trusted. Each candidate goes to the checker, and the search goes on if it is rejected.
"""

from collections.abc import Iterator

import numpy as np

from sweep.cliques.search import heavy_cliques, rivals
from sweep.cliques.search.affine import DualSet
from sweep.cliques.search.coupled_system import CoupledSystem
from sweep.cliques.search.exact_rows import exact_rows
from sweep.cliques.search.forcing import Forcing
from sweep.cliques.search.paper import PaperCertificate
from sweep.cliques.search.planting import Planting
from sweep.cliques.search.refinement import Refinement, looks_definite, with_room_spent
from sweep.cliques.search.uniqueness import SecondCertificate
from sweep.numerics.dense import symmetrised
from sweep.proofs.evidence import DegenerateCertificate, DualCertificate, Evidence, ImprovingDirection

# Rounds in all, each with one eigendecomposition. Most instances need under ten.
MAX_ROUNDS = 1000
# Every so many rounds, look for a clique of weight 1 that makes the margin exactly 0.
ROUNDS_BETWEEN_LOOKS = 8
# A search this long is worth the cost of listing cliques, once.
ROUNDS_BEFORE_LISTING = 96
# The coupled system has N·m equations for m null vectors. Past this many it is not factored.
MAX_EQUATIONS = 400_000
# Row sums that a projection leaves above this have no solution. Solvable ones end near 1e-8.
INCONSISTENT = 1e-5


def candidates(
    planting: Planting, paper: PaperCertificate, hint: Evidence | None
) -> Iterator[Evidence | None]:
    """Yield what may be proofs. None stands for an attempt, or a round, that found nothing."""
    yield rivals.by_one_move(planting)
    if isinstance(hint, DualCertificate) and paper.holds and paper.dual_matrix is not None:
        hint = DualCertificate(planting.cliques, paper.dual_matrix)
    yield hint
    forcing = Forcing(planting)
    if not forcing.contradiction:
        yield rivals.by_exchange(planting)
        if planting.pair_systems.solvable:
            yield from _Search(forcing, paper).run()
    yield forcing.contradiction


class _Search:
    def __init__(self, forcing: Forcing, paper: PaperCertificate) -> None:
        self._forcing = forcing
        self._planting = forcing.planting
        self._rounds = 0
        #: The last S, from which the search starts again when it has learnt of new null vectors.
        self._start = paper.dual_matrix

    def run(self) -> Iterator[Evidence | None]:
        planting, forcing = self._planting, self._forcing
        known = -1
        while len(forcing.chain) > known and not forcing.contradiction:
            known = len(forcing.chain)
            if forcing.touches_noise():
                yield rivals.by_packing(planting, heavy_cliques.behind_merges(forcing))
            yield from self._with_known_null_vectors()
        if not forcing.contradiction:
            yield rivals.by_packing(planting, heavy_cliques.behind_merges(forcing))
            yield rivals.by_packing(planting, self._listed(planting.adjacency))

    def _with_known_null_vectors(self) -> Iterator[Evidence | None]:
        """Refine until the rounds are spent, or more is known of the null vectors."""
        planting, forcing = self._planting, self._forcing
        start = planting.fixed_entries() if self._start is None else self._start
        dual_set = DualSet(planting)
        if forcing.chain:
            if planting.n * (planting.k + len(forcing.chain)) > MAX_EQUATIONS:
                return
            null_vectors = np.hstack([planting.indicators.astype(np.int64), forcing.extra_null_vectors()])
            dual_set = DualSet(planting, CoupledSystem(planting.non_edges, null_vectors))
            start = dual_set.nearest(start)
            if dual_set.residual(start) > INCONSISTENT:
                # The shifted solve blows up along the combination of equations that contradicts itself.
                fixed = planting.fixed_entries()
                direction = -symmetrised(dual_set.correction(fixed)) * ~planting.non_edges
                yield self._refutation(with_room_spent(direction, fixed))
                return
        elif self._start is None:
            start = dual_set.nearest(start)
        if looks_definite(dual_set, start):
            yield self._certificate(dual_set, start)

        refinement = Refinement(dual_set, start)
        while self._rounds < MAX_ROUNDS:
            refinement.advance()
            self._rounds += 1
            if looks_definite(dual_set, refinement.member):
                yield self._certificate(dual_set, dual_set.nearest(refinement.member))
                if dual_set.coupled:
                    return  # The first step holds, so more rounds would not help the second.
            direction = refinement.direction()
            yield None if direction is None else self._refutation(direction)
            if self._rounds % ROUNDS_BETWEEN_LOOKS == 0 and self._learn(refinement.deficit):
                self._start = refinement.member
                return

    def _learn(self, guide: np.ndarray) -> bool:
        forcing = self._forcing
        known = len(forcing.chain)
        forcing.learn(heavy_cliques.guided(forcing, guide))
        if self._rounds == ROUNDS_BEFORE_LISTING and not forcing.contradiction:
            forcing.learn(self._listed(forcing.adjacency))
        return len(forcing.chain) > known or forcing.contradiction is not None

    def _listed(self, adjacency: np.ndarray) -> list[list[int]]:
        return heavy_cliques.listed(self._planting, adjacency, np.arange(self._planting.n))

    def _refutation(self, direction: np.ndarray) -> ImprovingDirection:
        forcing = self._forcing
        return ImprovingDirection(
            self._planting.cliques, list(forcing.chain), list(forcing.merges), direction
        )

    def _certificate(self, dual_set: DualSet, matrix: np.ndarray) -> Evidence | None:
        planting, system = self._planting, dual_set.coupled
        if system is None:
            return DualCertificate(planting.cliques, matrix)
        second = SecondCertificate(planting, system.null_vectors).find()
        exact = exact_rows(planting, system, matrix) if second else None
        if second is None or exact is None:
            return None
        extra = system.null_vectors[:, planting.k :]
        return DegenerateCertificate(
            planting.cliques, matrix, extra, exact.nodes, exact.rows, exact.denominator, *second
        )
