"""sweep report"""

import click


@click.command("report")
@click.argument("store", metavar="DIR")
@click.option("--out", metavar="FILE", default="report.html", show_default=True, help="The file to write.")
def command(store: str, out: str) -> None:
    """Write one HTML file on the store in DIR: its figures, cells, failures and provenance.

    The page needs no network, and the store may be empty, partial or in use by a run.
    """
    from sweep.report.page import write_report

    click.echo(f"Saved {write_report(store, out)}")
