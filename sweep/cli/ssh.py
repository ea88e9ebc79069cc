"""`sweep ssh`."""

from pathlib import Path

import click

from sweep.cli import run, threshold
from sweep.errors import InputError

STUDIES = {"run": run.command, "threshold": threshold.command}


@click.command("ssh", context_settings={"ignore_unknown_options": True})
@click.argument("hosts")
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
@click.option("--cores", type=click.IntRange(min=1), metavar="COUNT", help="Most cores to use on each host.")
@click.option("--python", metavar="PATH", help="The hosts' Python.  [default: this one's path, else python]")
@click.pass_context
def command(
    context: click.Context, hosts: str, arguments: tuple[str, ...], cores: int | None, python: str | None
) -> None:
    """Start Ray on HOSTS over SSH, run a sweep there, and end what was started.

    HOSTS is a list such as one,two,ada@three, or @FILE with one on each line. ARGUMENTS are those of
    `sweep run`, or the word `threshold` and those of `sweep threshold`.

    The driver and the store are on this machine, which the hosts must be able to reach. It runs trials
    too if it is listed, as `localhost`.
    """
    from sweep.engine.ray.ssh import address_of

    if any(word.partition("=")[0] == "--address" for word in arguments):
        raise InputError("--address joins a cluster that is up, and `sweep ssh` starts one. Use `sweep run`.")
    kind, *rest = arguments if arguments and arguments[0] in STUDIES else ("run", *arguments)
    address = address_of(_names(hosts), python, cores)
    with STUDIES[kind].make_context(kind, ["--address", address, *rest], context.parent) as study:
        STUDIES[kind].invoke(study)


def _names(hosts: str) -> list[str]:
    if not hosts.startswith("@"):
        return [name.strip() for name in hosts.split(",")]
    try:
        lines = Path(hosts[1:]).expanduser().read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot read the list of hosts {hosts[1:]}: {error}") from error
    return [name for line in lines if (name := line.partition("#")[0].strip())]
