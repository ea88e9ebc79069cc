"""sweep plot"""

from typing import Any

import click

_SCALES = click.Choice(["linear", "log"])


@click.command("plot")
@click.argument("store", metavar="DIR")
@click.option("--out", metavar="FILE", help="A .png, .svg or .pdf file.  [default: KIND.png]")
@click.option(
    "--kind",
    type=click.Choice(["phase", "curves", "threshold", "certificate", "time", "solvers"]),
    default="phase",
    show_default=True,
)
@click.option("--x", metavar="PARAMETER", help="The horizontal axis.")
@click.option("--y", metavar="PARAMETER", help="The vertical axis of phase and certificate.")
@click.option(
    "--value",
    metavar="NAMES",
    multiple=True,
    help="What to show: rate, paper_rate, solver_rate, undecided_rate, paper_ratio, seconds, solve_seconds, "
    "proof_seconds, solver_iterations, solver_distance, solver_accuracy or noise_edges. For threshold: "
    "critical_p, paper_p.",
)
@click.option("--series", metavar="PARAMETER", multiple=True, help="Draw a line for each value of this.")
@click.option("--panel", metavar="PARAMETER", multiple=True, help="Draw a panel for each value of this.")
@click.option("--pool", metavar="NAMES", multiple=True, help="Merge cells that differ in these parameters.")
@click.option("--where", metavar="SQL", help='Draw only these rows, such as "n = 200 and p < 0.8".')
@click.option("--draws", is_flag=True, help="Take the rates from the draws of `sweep threshold`.")
@click.option("--xscale", type=_SCALES, help="The default follows the grid's spacing.")
@click.option("--yscale", type=_SCALES)
@click.option("--title", help="A heading above the panels.")
def command(store: str, out: str | None, kind: str, **choices: Any) -> None:
    """Draw a figure of the store in DIR.

    \b
    phase        recovery over the noise and the clusters' size, a panel for each N
    curves       recovery against the noise, with intervals
    threshold    the critical value of a threshold study, with its quantiles
    certificate  where the paper's certificate holds, and where recovery does
    time         the cost of a trial against N
    solvers      how often each solver finds the planted clusters, on the same graphs

    A PARAMETER is a column such as n, r_hat or p, or SQL such as "round(r_hat / sqrt(n)) as c".
    Where the spec scales sizes with n, family and factor name the formula and its constant.
    Cells that differ in any other parameter get their own lines or panels.
    """
    from sweep.report.plots import plot

    out = f"{kind}.png" if out is None else out
    plot(store, out, kind=kind, **choices)
    click.echo(f"Saved {out}")
