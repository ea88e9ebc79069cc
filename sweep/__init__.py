"""Map where the k-disjoint-clique relaxation recovers planted cliques, with a proof for every verdict."""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

# Names load on first use, so that `import sweep` and `sweep --help` stay quick.
_HOMES = {
    "InputError": "sweep.errors",
    "SweepError": "sweep.errors",
    "planted": "sweep.models.planted",
    "Certificate": "sweep.cliques.search.certificate",
    "certify": "sweep.study.certify",
    "cluster": "sweep.weighted.own_data",
    "Clusters": "sweep.weighted.own_data",
    "Proof": "sweep.proofs.evidence",
    "Verdict": "sweep.proofs.evidence",
    "ProofRejected": "sweep.errors",
    "verify": "sweep.proofs.verification",
    "read_graph": "sweep.files.reading",
    "solve": "sweep.cliques.packing.solve",
    "Solution": "sweep.cliques.packing.solution",
    "replay": "sweep.engine.replay",
    "run": "sweep.engine.api",
    "threshold": "sweep.engine.api",
    "Results": "sweep.results.reader",
    "open_results": "sweep.results.reader",
    "plot": "sweep.report.plots",
    "write_report": "sweep.report.page",
    "compact": "sweep.results.compaction",
    "merge": "sweep.results.merging",
    "forget": "sweep.results.forgetting",
    "model": "sweep.models.model",
    "solver": "sweep.study.solvers",
    "fit": "sweep.report.fit",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sweep' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
