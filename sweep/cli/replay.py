"""`sweep replay`: draw a stored trial again, check its row, and save its graph and proof."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sweep.cli.outputs import check_outputs
from sweep.errors import InputError, SweepError

if TYPE_CHECKING:
    import numpy as np

    from sweep.study.replay import End

_FILE = click.Path(dir_okay=False, writable=True, path_type=Path)


def _write_npy(path: Path, graph: "np.ndarray") -> None:
    import numpy as np

    with path.open("wb") as file:
        np.save(file, graph, allow_pickle=False)


def _write_graph6(path: Path, graph: "np.ndarray") -> None:
    import networkx as nx

    path.write_bytes(nx.to_graph6_bytes(nx.from_numpy_array(graph, edge_attr=None), header=False))


# A proof names nodes by position, so only formats that keep the order and isolated nodes will do.
_WRITERS = {".npy": _write_npy, ".g6": _write_graph6}


@click.command("replay")
@click.argument("store", metavar="DIR")
@click.argument("trial_id")
@click.option("--graph", type=_FILE, help="Save the graph, as .npy (a boolean matrix) or .g6 (graph6).")
@click.option("--cliques", type=_FILE, help="Save the planted cliques as JSON, for `sweep certify`.")
@click.option("--proof", type=_FILE, help="Save the verdict's proof, for `sweep verify`.")
@click.option("--no-solve", is_flag=True, help="Check the graph and the verdict, and skip the solver.")
@click.option(
    "--end",
    type=click.Choice(["low", "high"]),
    default="low",
    show_default=True,
    help="For a threshold draw: save the graph at p_low, or at p_high.",
)
def command(
    store: str,
    trial_id: str,
    graph: Path | None,
    cliques: Path | None,
    proof: Path | None,
    no_solve: bool,
    end: "End",
) -> None:
    """Draw a trial again and check its row.

    TRIAL_ID is the id of a trial or of a threshold draw, or as much of its start as tells it from the others.
    """
    from sweep.cli.tables import print_table
    from sweep.engine.replay import replay
    from sweep.study.cell import Cell

    # A replay can take minutes, so a path that cannot work is refused before it.
    targets = {"--graph": graph, "--cliques": cliques, "--proof": proof}
    check_outputs([(flag, path) for flag, path in targets.items() if path])
    if graph and graph.suffix.lower() not in _WRITERS:
        raise InputError(f"--graph {graph}: the name gives the format. End it in {' or '.join(_WRITERS)}.")
    result = replay(store, trial_id, solve=not no_solve, end=end)
    row, instance, certificate = result.row, result.instance, result.certificate
    title = f"Trial {row['trial']} of {Cell.from_columns(row)}, seed {row['seed']}"
    print_table([vars(comparison) for comparison in result.comparisons], title)

    if graph:
        _save("graph", graph, lambda path: _WRITERS[path.suffix.lower()](path, instance.graph))
    if cliques:
        _save(
            "cliques", cliques, lambda path: path.write_text(json.dumps({"cliques": instance.cliques}) + "\n")
        )
    if proof and certificate.proof is not None:
        _save(f"proof ({certificate.proof})", proof, certificate.save)

    if not result.agrees:
        columns = ", ".join(comparison.column for comparison in result.comparisons if not comparison.agrees)
        raise SweepError(
            f"The replay differs from the stored row in {columns}. "
            f"Do not rely on that row; runs/{row['run_id']}.json lists the versions that wrote it."
        )
    click.echo("The row holds.")
    if proof and certificate.proof is None:
        raise SweepError(f"The verdict is undecided, so there is no proof to save in {proof}.")


def _save(what: str, path: Path, write: Callable[[Path], object]) -> None:
    try:
        write(path)
    except OSError as error:
        raise SweepError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    click.echo(f"Saved the {what} in {path}", err=True)
