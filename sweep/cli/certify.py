"""`sweep certify`."""

import json
import math

import click

from sweep.cli.activity import activity
from sweep.cli.graph_input import load_graph, print_notes, reading_options
from sweep.cli.outputs import check_outputs
from sweep.cli.tables import show
from sweep.errors import InputError
from sweep.files.options import ReadOptions

# A verdict can take hundreds of eigendecompositions, which at this order is several minutes.
_MAX_NODES = 2_000
_MEANINGS = {
    "recovered": "These cliques are the relaxation's only optimum, so no other k cover as many nodes.",
    "not_recovered": "The relaxation has another optimum, or a better one. The cliques may still be the\n"
    "best: sweep solve gives a bound.",
    "undecided": "Neither proof was found within the search's budget.",
}
_RIVALS = "Other k disjoint cliques cover at least as many nodes:"


@click.command("certify")
@click.argument("path", metavar="GRAPH")
@click.argument("cliques_path", metavar="CLIQUES")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--proof", metavar="FILE", help="Save the verdict's proof, for sweep verify.")
@click.option(
    "--cliques-format",
    type=click.Choice(["lines", "labels", "json"]),
    help="One clique a line, a node and its label a line, or JSON.  [default: by the content]",
)
@click.option("--gamma", type=float, help="The paper's γ.  [default: from the density outside the cliques]")
@click.option(
    "--max-nodes",
    type=click.IntRange(min=1),
    metavar="N",
    default=_MAX_NODES,
    help=f"Refuse a larger graph.  [default: {_MAX_NODES}]",
)
@reading_options
def command(
    path: str,
    cliques_path: str,
    as_json: bool,
    proof: str | None,
    cliques_format: str | None,
    gamma: float | None,
    max_nodes: int,
    reading: ReadOptions,
) -> None:
    """Decide whether the relaxation recovers CLIQUES in GRAPH, which makes them the only best ones.

    CLIQUES has one clique a line, or a node and its label a line, or is what `sweep solve --json` prints.
    Either file may be - for standard input.
    """
    from sweep.cliques.search.certificate import certify
    from sweep.files.clique_files import read_cliques
    from sweep.proofs.evidence import RivalCliques

    if path == cliques_path == "-":
        raise InputError("GRAPH and CLIQUES cannot both come from standard input. Give a file for one.")
    check_outputs([("--proof", proof)] if proof else [], [path, cliques_path])
    with activity(f"reading {show(path)}"):
        graph = load_graph(path, reading)
    cliques, notes = read_cliques(cliques_path, graph, cliques_format, reading.encoding)
    print_notes(cliques_path, notes)
    if graph.nodes > max_nodes:
        raise InputError(
            f"The cliques are real and disjoint, but {path} has {graph.nodes:,} nodes, and a verdict needs "
            f"dense matrices of that order. Raise --max-nodes from {max_nodes:,}, or compare the "
            f"{sum(map(len, cliques)):,} nodes that they cover with the bound from "
            f"sweep solve -k {len(cliques)}."
        )

    with activity(f"searching for a proof on {graph.nodes:,} nodes"):
        certificate = certify(graph.dense(), cliques, gamma=gamma)
        ratio = certificate.paper_ratio
    rivals = certificate.evidence.rivals if isinstance(certificate.evidence, RivalCliques) else []
    answer = {
        "nodes": graph.nodes,
        "edges": graph.edges,
        "k": len(cliques),
        "covered": sum(map(len, cliques)),
        "verdict": str(certificate.verdict),
        "proof": certificate.proof and str(certificate.proof),
        "paper_ratio": ratio if ratio is not None and math.isfinite(ratio) else None,
        "paper_certified": bool(certificate.paper_certified),
        "rival_cliques": [[graph.names[node] for node in clique] for clique in rivals] or None,
    }
    if proof and certificate.evidence is not None:
        certificate.save(proof)
        click.echo(f"Saved {proof}", err=True)
    elif proof:
        click.echo(f"Note: an undecided verdict has no proof, so {proof} was not written.", err=True)
    click.echo(json.dumps(answer) if as_json else _describe(answer))


def _describe(answer: dict) -> str:
    lines = [
        "{nodes:,} nodes, {edges:,} edges, k = {k}, {covered:,} covered\n".format(**answer),
        f"Verdict      {answer['verdict']}",
        f"Proof        {show(answer['proof'])}",
        f"Paper ratio  {show(answer['paper_ratio'])}\n",
        _RIVALS if answer["rival_cliques"] else _MEANINGS[answer["verdict"]],
        *(f"  {show(', '.join(map(str, clique)))}" for clique in answer["rival_cliques"] or ()),
    ]
    return "\n".join(lines)
