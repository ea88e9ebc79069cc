"""`sweep inspect`."""

import json
from typing import Any

import click

from sweep.cli.activity import activity
from sweep.cli.graph_input import reading_options
from sweep.cli.tables import show
from sweep.files.options import ReadOptions

_EDGES = 10


@click.command("inspect")
@click.argument("path", metavar="GRAPH")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@reading_options
def command(path: str, as_json: bool, reading: ReadOptions) -> None:
    """Show how GRAPH is read: its format, the columns used, the counts and the first edges.

    GRAPH is a file, or - for standard input. solve, certify and verify read it in the same way.
    """
    from sweep.files.containers.opening import open_source
    from sweep.files.reading import edges_in, simple_graph

    with activity(f"reading {show(path)}"):
        source = open_source(path, reading)
        edges = edges_in(source)
        graph = simple_graph(source, edges)
    facts = {
        "file": source.name,
        **{key: source.facts.get(key) for key in ("format", "columns", "weight", "ignored")},
        "nodes": graph.nodes,
        "edges": graph.edges,
        "isolated": int((graph.adjacency.sum(axis=1) == 0).sum()),
        "first_edges": edges.first_in(graph, _EDGES),
        "notes": graph.notes,
    }
    click.echo(json.dumps(facts) if as_json else _describe(facts))


def _describe(facts: dict[str, Any]) -> str:
    rows = {
        "File": facts["file"],
        "Format": facts["format"],
        "Columns": " and ".join(facts["columns"] or ()),
        "Weight": facts["weight"],
        "Ignored": ", ".join(facts["ignored"] or ()),
        "Nodes": f"{facts['nodes']:,}"
        + (f" ({facts['isolated']:,} with no edge)" if facts["isolated"] else ""),
        "Edges": f"{facts['edges']:,}",
    }
    lines = [f"{title:9}{show(value)}" for title, value in rows.items() if value]
    if facts["first_edges"]:
        lines += [
            "",
            "First edges",
            *(f"  {show(start)} -- {show(end)}" for start, end in facts["first_edges"]),
        ]
    if facts["notes"]:
        lines += ["", *(f"Note: {show(note)}." for note in facts["notes"])]
    return "\n".join(lines)
