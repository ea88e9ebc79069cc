"""`sweep threshold`."""

from typing import TYPE_CHECKING, Any

import click

from sweep.cli.main import FAILED
from sweep.cli.options import run_options
from sweep.cli.run import launch
from sweep.cli.tables import print_cells, wrapped
from sweep.models.reserved import RESERVED

if TYPE_CHECKING:
    from sweep.results.reader import Results

# The ends of a bracket are rounded, so its width may pass the tolerance in the last digits.
_DRAWS = """
select along, monotone, along = 'p' and along_from < along_to as rising_p,
    count(*) filter (
        abs(coalesce(lost_at, along_to) - coalesce(recovered_at, along_from)) > tolerance + 2e-12
    ) as wide,
    count(*) filter (lost_at = along_from and not monotone) as lost_at_once,
    count(*) filter (recovered_at = along_to and not monotone) as never_lost
from crossings group by all order by all
"""
_NOTES = {
    "wide": "Draws whose bracket an undecided step left wider than the tolerance: {count:,}.",
    "lost_at_once": (
        "Draws that are not recovered at the first end of --between, and so have no crossing: {count:,}. "
        "Give first a value of {along} that is recovered."
    ),
    "never_lost": "Draws that are still recovered at the second end of --between: {count:,}.",
}


@click.command("threshold")
@run_options(thresholds=True)
@click.option(
    "--tolerance",
    metavar="WIDTH",
    help="How closely to bracket each crossing.  [default: 0.002 of the way between the ends]",
)
def command(**arguments: Any) -> None:
    """Find where each draw of SPEC stops being recovered, and print the quantiles for each cell.

    It bisects p, or with --along any real parameter of the model. --trials is the number of draws for a cell.
    Only verdicts are needed, so no solver runs. The same command resumes; more draws, more cells or a finer
    tolerance extend the store.
    """
    summary = launch(kind="threshold", **arguments)
    _print_crossings(summary.results)
    if summary.failed:
        raise click.exceptions.Exit(FAILED)


def _print_crossings(results: "Results") -> None:
    groups = results.query(_DRAWS).to_pylist()
    if all(group["rising_p"] and group["monotone"] for group in groups):
        print_cells(results.threshold_cells(), "The critical p, with 95 % intervals")
    else:
        cells = results.crossing_cells().drop_columns("monotone").to_pylist()
        for cell in cells:
            if not cell["crossed"]:  # Its quantiles would only repeat an end of the range.
                cell.update({name: None for name in RESERVED & cell.keys() if name.startswith("crossing_")})
        print_cells(cells, "Where recovery is lost, with 95 % intervals")
    for along in dict.fromkeys(group["along"] for group in groups if not group["monotone"]):
        warning = f"Recovery is not known to be monotone in {along}, so this is one crossing of each draw."
        click.echo(wrapped(f"{warning} There may be others."))
    for group in groups:
        for name, note in _NOTES.items():
            if group[name]:
                click.echo(note.format(count=group[name], along=group["along"]), err=True)
