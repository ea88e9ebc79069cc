"""`sweep.verify`: a saved proof of any kind, checked against a graph."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from sweep.files.objects import as_graph
from sweep.proofs import files, packing
from sweep.proofs.checker import check
from sweep.proofs.evidence import Verdict, verdict_of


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


def verify(graph: Any, proof: str | os.PathLike[str]) -> Verification:
    """Check the proof in this file, and raise `ProofRejected` with the reason if it does not hold."""
    graph = as_graph(graph)
    kind, arrays = files.read_archive(proof)
    verdict = upper_bound = None
    if kind == packing.KIND:
        bound = packing.PackingProof.from_arrays(arrays, str(proof))
        packing.check_packing(graph.adjacency, bound)
        cliques, upper_bound = bound.packing.cliques, bound.packing.upper_bound
    else:
        evidence = files.as_evidence(kind, arrays, str(proof))
        check(graph.dense(), evidence)
        cliques, verdict = evidence.cliques, verdict_of(evidence)
    names = [[graph.names[node] for node in clique] for clique in cliques]
    return Verification(kind, names, verdict, upper_bound)
