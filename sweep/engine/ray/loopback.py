"""The settings that keep a Ray on this machine from listening or calling outward.

Left alone, Ray listens on every interface, looks outward to learn its own address, and asks the cloud
metadata addresses which provider it is on, even with usage statistics off. Every Ray that this project
starts, in tests too, starts inside `private_ray`, which listens on a network only if it is to span hosts.
This leans on Ray's internals, hence the narrow range of versions in pyproject.toml.
"""

import importlib
import os
import secrets
import site
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

HOST = "127.0.0.1"
# Only parameters and rows pass through the object store, so it gets little more than Ray's minimum.
OBJECT_STORE_BYTES = 100 * 2**20
SETTINGS = {
    "RAY_AUTH_MODE": "token",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}


@contextmanager
def environment(changes: Mapping[str, str]) -> Iterator[None]:
    """Set these variables. On leaving, undo that and whatever else Ray has set meanwhile."""
    before = dict(os.environ)
    os.environ.update(changes)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update({name: value for name, value in before.items() if os.environ.get(name) != value})


@contextmanager
def private_ray(head_ip: str, token: str | None = None) -> Iterator[dict[str, str]]:
    """Hold the settings, and the token or a fresh one, for the life of a Ray whose head is at `head_ip`.

    Yields the further variables that Ray's processes must be started with: pass them to `environment`
    around the start alone, since they hide the user's own home.
    """
    settings = SETTINGS | {
        "RAY_AUTH_TOKEN": token or secrets.token_hex(32),
        # Despite its name: 0 means loopback, on Linux too.
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0" if head_ip == HOST else "1",
    }
    try:
        with tempfile.TemporaryDirectory(prefix="sweep-ray-") as home, environment(settings):
            # A head that finds this file believes that it knows its provider, and asks nobody.
            (Path(home) / "ray_bootstrap_config.yaml").write_text("{}\n")
            _forget_cached_settings()
            yield {"HOME": home, "PYTHONUSERBASE": site.getuserbase()}
    finally:
        _forget_cached_settings()


def loopback_only() -> AbstractContextManager[dict[str, str]]:
    """`private_ray` for a Ray that stays on this machine."""
    return private_ray(HOST)


def _forget_cached_settings() -> None:
    """Ray reads its environment once, and the caller may use Ray before us or after."""
    if "ray" not in sys.modules:
        return
    importlib.reload(importlib.import_module("ray._private.ray_constants"))
    core = importlib.import_module("ray._raylet")
    core.Config.initialize("")
    core.AuthenticationTokenLoader.instance().reset_cache()
