"""The hosts of an address such as `ssh://ada@one,two?cores=8&python=/opt/venv/bin/python`."""

import re
import shlex
import shutil
import socket
import subprocess
import sys
from collections.abc import Sequence
from urllib.parse import parse_qsl, urlencode

from sweep.engine.ray.fleet import NODE_ARGUMENTS, Host
from sweep.errors import InputError

SCHEME = "ssh://"
# Nobody is there to type a password, and a link that is silent for 30 s is lost, as it is to Ray.
OPTIONS = ("BatchMode=yes", "ConnectTimeout=20", "ServerAliveInterval=5", "ServerAliveCountMax=5")
_HOST = re.compile(r"(\w[\w.@-]*@)?\w[\w.-]*")


def address_of(names: Sequence[str], python: str | None = None, cores: int | None = None) -> str:
    _require_names(names)
    options = {name: value for name, value in (("cores", cores), ("python", python)) if value is not None}
    return SCHEME + ",".join(names) + (f"?{urlencode(options, safe='/~')}" if options else "")


def hosts(address: str) -> list[Host]:
    listed, _, query = address.removeprefix(SCHEME).partition("?")
    _require_names(names := listed.split(","))
    options = dict(parse_qsl(query, keep_blank_values=True))
    python, count = options.pop("python", None), options.pop("cores", None)
    if options or not (count is None or (count.isdecimal() and int(count) > 0)):
        raise InputError(f"The address {address} may end in ?cores=COUNT&python=PATH, and nothing else.")
    cores = int(count) if count else None

    own_names = {"localhost", own := socket.gethostname(), own.partition(".")[0]}
    found = [Host(socket.gethostname(), cores=cores)] if own_names & set(names) else []
    for name in dict.fromkeys(name for name in names if name not in own_names):
        if not shutil.which("ssh"):
            raise InputError(f"Cannot reach {name}, for `ssh` is not on PATH. Install OpenSSH's client.")
        ssh = ["ssh", "-T", *(f"-o{option}" for option in OPTIONS), name]
        found.append(Host(name, [*ssh, _remote_command(python)], _hostname(name), cores))
    return found


def python_there(python: str | None) -> str:
    """A shell word for the Python of another machine, whose shell may not have activated any environment.

    By default it is this one, if that machine has it too, as on a shared file system.
    """
    if python:
        home = "~/" if python.startswith("~/") else ""
        return home + shlex.quote(python.removeprefix(home))
    return f'"$(command -v {shlex.quote(sys.executable)} || echo python)"'


def _remote_command(python: str | None) -> str:
    # The login shell may be csh or fish.
    return shlex.join(["exec", "sh", "-c", f"exec {python_there(python)} {shlex.join(NODE_ARGUMENTS)}"])


def _hostname(name: str) -> str | None:
    """What the user's SSH configuration makes of this name."""
    configuration = subprocess.run(["ssh", "-G", name], stdin=subprocess.DEVNULL, capture_output=True).stdout
    found = re.search(rb"^hostname (\S+)", configuration, re.MULTILINE)
    return found[1].decode(errors="replace") if found else None


def _require_names(names: Sequence[str]) -> None:
    for name in names or [""]:
        if not _HOST.fullmatch(name):
            raise InputError(
                f"{name!r} is no host. Give HOST or USER@HOST, with commas between them. "
                "Ports, keys and jump hosts go in ~/.ssh/config."
            )
