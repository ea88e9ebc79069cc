"""`sweep.verify`: a saved proof of any kind, checked against a graph."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from sweep.files.objects import as_graph
from sweep.proofs import checker, files
from sweep.proofs import exact as exact_checker
from sweep.proofs.evidence import Verdict, verdict_of
from sweep.proofs.packing import PackingProof


@dataclass(frozen=True)
class Verification:
    """What a proof shows of its cliques: a verdict on them, or a bound on all others."""

    kind: str
    cliques: list[list[Hashable]]
    verdict: Verdict | None = None
    upper_bound: int | None = None

    @property
    def covered(self) -> int:
        return sum(map(len, self.cliques))


def verify(graph: Any, proof: str | os.PathLike[str], *, exact: bool = False) -> Verification:
    """Check the proof in this file, and raise `ProofRejected` with the reason if it does not hold."""
    graph = as_graph(graph)
    found = files.read_proof(proof)
    check = exact_checker.check if exact else checker.check
    verdict = upper_bound = None
    if isinstance(found, PackingProof):
        exact_checker.check_packing(graph.adjacency, found, check)
        cliques, upper_bound = found.packing.cliques, found.packing.upper_bound
    else:
        check(graph.dense(), found)
        cliques, verdict = found.cliques, verdict_of(found)
    names = [[graph.names[node] for node in clique] for clique in cliques]
    return Verification(files.kind_of(found), names, verdict, upper_bound)
