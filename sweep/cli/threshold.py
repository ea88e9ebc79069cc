"""`sweep threshold`."""

from typing import Any

import click

from sweep.cli.main import FAILED
from sweep.cli.options import run_options
from sweep.cli.run import launch
from sweep.cli.tables import print_cells

_WIDE_BRACKETS = """
select count(*) as draws from thresholds where coalesce(p_high, 1) - coalesce(p_low, 0) > tolerance
"""


@click.command("threshold")
@run_options(with_p=False)
@click.option(
    "--tolerance", metavar="WIDTH", help="How closely to bracket each critical p.  [default: 0.002]"
)
def command(**arguments: Any) -> None:
    """Find the p at which each draw of SPEC stops being recovered, and print the quantiles for each cell.

    --trials is the number of draws for a cell. Only verdicts are needed, so no solver runs.
    The same command resumes; more draws, more cells or a finer tolerance extend the store.
    """
    summary = launch(kind="threshold", **arguments)
    print_cells(summary.results.threshold_cells(), "The critical p, with 95 % intervals")

    if wide := summary.results.query(_WIDE_BRACKETS)["draws"][0].as_py():
        click.echo(
            f"Draws whose bracket an undecided step left wider than the tolerance: {wide:,}.", err=True
        )
    if summary.failed:
        raise click.exceptions.Exit(FAILED)
