"""`sweep run`."""

import sys
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Any

import click

from sweep.cli.activity import activity
from sweep.cli.main import FAILED
from sweep.cli.options import run_options
from sweep.cli.tables import print_cells
from sweep.engine.streams import forgiving

if TYPE_CHECKING:
    from sweep.engine.log import Summary


@click.command("run")
@run_options()
def command(**arguments: Any) -> None:
    """Run the trials of SPEC that the store lacks, and print its cells.

    SPEC is a TOML file or a preset such as `demo`. Flags replace its keys, and may stand in for it.
    The same command resumes a run, and a wider spec extends the store.
    """
    summary = launch(kind="run", **arguments)
    print_cells(summary.results.cells())
    if summary.failed:
        raise click.exceptions.Exit(FAILED)


def launch(kind: str, spec: str | None, out: str, dry_run: bool, **flags: Any) -> "Summary":
    """Do a `run` or a `threshold` study. A dry run prints its plan and ends the command."""
    from sweep.engine import api, driver
    from sweep.engine.progress import roughly, standard_display

    # To the end of the whole command, which reports an error or an interrupt last.
    click.get_current_context().find_root().with_resource(forgiving())
    study, settings = api.prepare(spec, thresholds=kind == "threshold", **flags)
    if not dry_run:
        # Ray prints the news of a dead worker on standard output, which is for results.
        with redirect_stdout(sys.stderr):
            return driver.drive(study, out, settings, standard_display())

    plan = driver.preview(study, out, settings)
    print_cells(api.plan_table(plan))
    cells = f"{len(study.cells):,} cell{'' if len(study.cells) == 1 else 's'}"
    click.echo(f"\n{cells}, {plan.kind.count(plan.total)}: {plan.done:,} done, {plan.left:,} left.")
    if plan.left:
        with activity("timing a few trials"):
            time = driver.predict(plan, study, out, settings)
        click.echo(
            f"About {roughly(time.likely)} on one core of this machine ({roughly(time.low)} to "
            f"{roughly(time.high)}), and up to {plan.memory_bytes / 2**30:.1f} GiB for each worker."
        )
        if study.precision:
            click.echo(f"A cell that is not precise enough by then goes on, up to {study.trials:,} trials.")
    raise click.exceptions.Exit(0)
