"""sweep query"""

import sys

import click

from sweep.errors import InputError


@click.command("query")
@click.argument("store", metavar="DIR")
@click.argument("sql", required=False)
@click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json", "parquet"]),
    help="The default is a table, or what the ending of --out says.",
)
@click.option("--out", metavar="FILE", help="Save the answer as .csv, .parquet or .json.")
def command(store: str, sql: str | None, form: str | None, out: str | None) -> None:
    """Run one SELECT over the store in DIR. Without SQL, show its cells.

    The views are trials, cells, thresholds, threshold_cells, crossings, crossing_cells and failures, and the
    dialect is DuckDB's. A query can change nothing. With - for SQL, it is read from standard input.

    \b
      sweep query results "select p, rate from cells where r_hat = 20"
      sweep query results "describe trials"
      sweep query results "from trials" --out trials.csv
    """
    from sweep.cli.tables import print_cells, print_table
    from sweep.results import export
    from sweep.results.reader import open_results
    from sweep.text import decode

    path = None
    if out is not None:
        if form == "table":
            raise InputError("--format table is for the terminal. With --out, choose csv, json or parquet.")
        path = export.output_path(out, (".csv", ".parquet", ".json"), any_suffix=form is not None)
        form = form or path.suffix.lower()[1:]
    elif form == "parquet":
        raise InputError("--format parquet needs a file. Add --out answer.parquet.")

    results = open_results(store)
    if sql is not None:
        answer = results.query(decode(sys.stdin.buffer.read(), "standard input") if sql == "-" else sql)
    else:
        answer = results.cells()
        if not len(answer) and len(crossings := results.crossing_cells()):
            thresholds = results.threshold_cells()
            answer = thresholds if len(thresholds) == len(crossings) else crossings

    if form in (None, "table"):
        (print_cells if sql is None else print_table)(export.plain_rows(answer) or answer)
        return
    if form == "parquet":
        data = export.to_parquet(answer)
    else:
        data = (export.to_csv if form == "csv" else export.to_json)(answer).encode()
    if path is None:
        click.echo(data, nl=False)
    else:
        export.save_output(path, data)
        click.echo(f"Saved {len(answer):,} {'row' if len(answer) == 1 else 'rows'} to {path}.", err=True)
