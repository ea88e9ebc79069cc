"""`sweep job list`, `logs` and `stop`."""

from functools import partial

import click

from sweep.errors import SweepError

address_option = click.option(
    "--address", required=True, metavar="URL", help="The cluster's dashboard: http://HOST:8265."
)


@click.group("job")
def command() -> None:
    """List, follow or stop the jobs that `sweep submit` started."""


@command.command("list")
@address_option
def list_jobs(address: str) -> None:
    """Print each job with its status and its store, oldest first."""
    from sweep.engine.ray import jobs

    with jobs.connected(address) as client:
        found = jobs.listed(client)
    if not found:
        click.echo(f"{address} has no job from `sweep submit`.", err=True)
    for job in found:
        click.echo(f"{job.id}  {job.status:<9}  {job.started:%Y-%m-%d %H:%M}  {job.out}")


@command.command("logs")
@click.argument("job_id", metavar="[JOB]", required=False)
@address_option
@click.option("--follow", "-f", is_flag=True, help="Go on until the job ends, and fail if it fails.")
def logs(job_id: str | None, address: str, follow: bool) -> None:
    """Print what JOB, or else the newest job, has printed. Ctrl-C leaves it running."""
    from sweep.engine.ray import jobs

    write = partial(click.echo, nl=False)
    with jobs.connected(address) as client:
        job = jobs.find(client, job_id)
        if follow and not job.ended:
            job = jobs.follow(client, job, write)
        else:
            write(client.get_job_logs(job.id))
    # A job that could not start has no log, and Ray's message is all that there is.
    cause = f" {job.message.partition(', last available logs')[0]}" if job.status == "failed" else ""
    if follow and job.status == "failed":
        raise SweepError(f"{job.id} has failed.{cause}")
    click.echo(f"{job.id}: {job.status}.{cause}", err=True)


@command.command("stop")
@click.argument("job_id", metavar="JOB")
@address_option
def stop(job_id: str, address: str) -> None:
    """Stop JOB, and wait until it has stored its rows. Submit it again to resume."""
    from sweep.engine.ray import jobs

    with jobs.connected(address) as client:
        job = jobs.find(client, job_id)
        if job.ended:
            click.echo(f"{job.id} had ended already: {job.status}.")
        else:
            click.echo(f"{job.id}: {jobs.stop(client, job).status}.")
