"""Starting a run as a Ray job, whose driver lives on the cluster's head."""

import json
import logging
import secrets
import shlex
import sys
import time
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import urlsplit

from sweep.engine.ray import loopback
from sweep.engine.ray import session as ray_session
from sweep.engine.settings import Settings
from sweep.engine.workers.code import frozen_code
from sweep.errors import InputError, SweepError
from sweep.study.spec import Spec

SPEC_FILE = "spec.toml"
# `ray job stop` sends SIGTERM, and by default SIGKILL three seconds later: too soon for a flush to S3.
STOP_SECONDS = 30
_DASHBOARD_ADVICE = (
    "Give the dashboard's URL, such as http://127.0.0.1:8265, and open a tunnel to it first "
    "(`ray dashboard cluster.yaml`, or `ssh -L`)."
)


def submit(spec: Spec, address: str, out: str, settings: Settings, python: str | None = None) -> str:
    """Send the spec and this package's code to the Jobs server at `address`. Returns the job's id."""
    _require_lasting_store(out)
    _require_server(address)
    from ray.exceptions import AuthenticationError
    from ray.job_submission import JobSubmissionClient

    logging.getLogger("ray.dashboard.modules.dashboard_sdk").setLevel(logging.WARNING)
    logging.getLogger("ray._private.runtime_env.packaging").setLevel(logging.WARNING)
    # Ray lets the environment override the address that it is given.
    with loopback.environment({"RAY_API_SERVER_ADDRESS": address.rstrip("/")}), frozen_code() as code:
        try:
            client = JobSubmissionClient()
        except AuthenticationError as error:
            raise InputError(ray_session.explain_refusal(address, error)) from error
        except Exception as error:
            raise InputError(f"{address} is no Ray Jobs server ({error}). {_DASHBOARD_ADVICE}") from error

        # The working directory comes first on the job's path, so the copy there wins over an installed one.
        folder = code.package.parent
        (folder / SPEC_FILE).write_text(spec_text(spec), encoding="utf-8")
        try:
            return client.submit_job(
                entrypoint=entrypoint(spec, out, settings, python),
                submission_id=f"sweep-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}",
                runtime_env={
                    "working_dir": str(folder),
                    "env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": str(STOP_SECONDS)},
                },
            )
        except AuthenticationError as error:
            raise InputError(ray_session.explain_refusal(address, error)) from error
        except (OSError, RuntimeError) as error:
            raise SweepError(f"{address} did not take the job: {error}") from error


def entrypoint(spec: Spec, out: str, settings: Settings, python: str | None) -> str:
    """The shell command that the head runs."""
    words = ["-m", "sweep", "threshold" if spec.thresholds else "run", SPEC_FILE, "--out", out]
    for flag, value in (("--workers", settings.workers), ("--timeout", settings.timeout)):
        if value is not None:
            words += [flag, str(value)]
    return f"exec {shlex.quote(python) if python else _default_python()} {shlex.join(words)}"


def spec_text(spec: Spec) -> str:
    """The spec as TOML, with its flags written in."""
    return "".join(f"{key} = {_toml(value)}\n" for key, value in spec.to_dict().items())


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def _default_python() -> str:
    """Ray runs a job in a plain shell, which may not have activated the environment that Ray came from.

    If the head has our own virtual environment, as on one machine or a shared file system, that is it.
    """
    if sys.prefix == sys.base_prefix:
        return "python"
    return f'"$(command -v {shlex.quote(sys.executable)} || echo python)"'


def _require_lasting_store(out: str) -> None:
    if not out.removeprefix("s3://").strip("/") or not (
        out.startswith("s3://") or PurePosixPath(out).is_absolute()
    ):
        raise InputError(
            f"--out {out!r} is no lasting place on the cluster: Ray deletes a job's own folder. "
            "Give s3://bucket/prefix, or an absolute path on the head node."
        )


def _require_server(address: str) -> None:
    try:
        url = urlsplit(address)
        port = url.port or {"http": 80, "https": 443}.get(url.scheme)
    except ValueError:
        port = None
    if not port or url.scheme not in ("http", "https") or not url.hostname:
        raise InputError(f"--address {address!r} is no http or https URL. {_DASHBOARD_ADVICE}")
    ray_session.require_listener(address, url.hostname, port, _DASHBOARD_ADVICE)
