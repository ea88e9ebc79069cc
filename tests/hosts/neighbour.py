"""Somebody else's Ray, started as Ray's own manual says, on its default ports."""

from tests.hosts.network import ADDRESSES

TOKEN = {"RAY_AUTH_TOKEN": "0123456789abcdef" * 4}
# The user `nobody` must be able to read this Python, wherever it is installed.
AS_NOBODY = (
    *("setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"),
    *("--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"),
)


def start_ray(host, head, cores, user=()):
    """Start a node on `host`, wait until it is up, and return its head's address."""
    address = f"{ADDRESSES[head.name]}:6379"
    role = ["--head", "--include-dashboard=false"] if host is head else [f"--address={address}"]
    sizes = [f"--num-cpus={cores}", f"--object-store-memory={100 * 2**20}"]
    command = [*user, "ray", "start", *role, *sizes, f"--node-ip-address={ADDRESSES[host.name]}"]
    host.run(*command, env=TOKEN)
    return address
