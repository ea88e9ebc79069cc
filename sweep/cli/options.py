"""The arguments that `run`, `threshold` and `submit` share."""

from collections.abc import Callable
from typing import Any

import click

from sweep.engine.settings import EXECUTORS

Decorator = Callable[[Any], Any]

# The spec's loader parses these, so that a flag and a key of a file are checked alike.
_GRID = {
    "--n": ("VALUES", "Nodes. VALUES is 20, or 10,20,40, or start:stop:step."),
    "--min-size": ("VALUES", "The size of the cliques."),
    "--k": ("VALUES", "The number of cliques. Without it they cover the graph."),
    "--noise-nodes": ("VALUES", "Nodes in no clique, when --k is not given."),
    "--trials": ("COUNT", "Graphs to draw for each cell."),
    "--seed": ("SEED", "Seed of the whole study."),
    "--solver": ("NAMES", "auto, native, scs or none. Several are compared on the same graphs."),
    "--solver-tolerance": ("EPS", "Replaces the solver's default. It is fixed for a store."),
}
_NOISE = {
    "--p": ("VALUES", "The probability of a noise edge."),
    "--precision": ("WIDTH", "Stop a cell once its interval's half-width is this small."),
}


def spec_options(with_p: bool = True) -> Decorator:
    """SPEC, the flags that replace its keys, and the limits on workers and time."""
    flags = _GRID | _NOISE if with_p else _GRID
    return _all(
        click.argument("spec", required=False),
        *(click.option(name, metavar=metavar, help=text) for name, (metavar, text) in flags.items()),
        click.option(
            "--workers", type=int, metavar="COUNT", help="Most trials at once.  [default: all cores]"
        ),
        click.option("--timeout", type=float, metavar="SECONDS", help="Kill a trial after this long."),
    )


def run_options(with_p: bool = True) -> Decorator:
    """Everything that `sweep.cli.run.launch` takes."""
    return _all(
        click.option(
            "--out", default="results", show_default=True, metavar="DIR", help="A folder or an s3:// URI."
        ),
        spec_options(with_p),
        click.option("--executor", type=click.Choice(EXECUTORS), default="ray", show_default=True),
        click.option(
            "--address",
            metavar="HOST:PORT",
            help="A Ray cluster to join.  [default: RAY_ADDRESS, else a new one on this machine]",
        ),
        click.option("--dry-run", is_flag=True, help="List the cells and what is left to do, and stop."),
    )


def _all(*decorators: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate
