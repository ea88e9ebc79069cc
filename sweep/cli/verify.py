"""`sweep verify`: check a saved proof against a graph, with no search."""

import json
from typing import TYPE_CHECKING, Any

import click

from sweep.cli.graph_input import load_graph, reading_options
from sweep.errors import SweepError
from sweep.files.options import ReadOptions

if TYPE_CHECKING:
    from sweep.proofs.verification import Verification


@click.command("verify")
@click.argument("path", metavar="GRAPH")
@click.argument("proof", metavar="PROOF")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@reading_options
def command(path: str, proof: str, as_json: bool, reading: ReadOptions) -> None:
    """Check that PROOF holds for GRAPH, and say what it shows.

    PROOF is a file from `--proof` of solve, certify or replay. Read GRAPH with the flags that it had then.
    The status is 1 if the proof is rejected.
    """
    from sweep.proofs.checker import ProofRejected
    from sweep.proofs.verification import verify

    graph = load_graph(path, reading)
    try:
        result = verify(graph, proof)
    except ProofRejected as reason:
        if as_json:
            click.echo(json.dumps({"valid": False, "reason": str(reason)}))
        raise SweepError(f"The proof {proof} is rejected for {path}: {reason}.") from None
    click.echo(json.dumps(_as_dict(result)) if as_json else _describe(result))


def _as_dict(result: "Verification") -> dict[str, Any]:
    return {"valid": True, "k": len(result.cliques), "covered": result.covered, **vars(result)}


def _describe(result: "Verification") -> str:
    from sweep.cli.tables import show

    k, kind = len(result.cliques), result.kind.replace("_", " ")
    if result.verdict is None:
        optimal = ", so these are optimal" if result.covered == result.upper_bound else ""
        shown = f"No {k} disjoint cliques cover more than {result.upper_bound:,} nodes{optimal}."
    else:
        shown = f"Verdict: {result.verdict}, by {kind}."
    cliques = (f"  {show(', '.join(map(str, clique)))}" for clique in result.cliques)
    return "\n".join(
        [f"The proof holds for these cliques, which cover {result.covered:,} nodes:", *cliques, shown]
    )
