import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from sweep.engine.ray import loopback
from tests.hosts import network
from tests.hosts.studies import Study

# They need root, several daemons and namespaces of their own. `make test-hosts` sets this.
collect_ignore_glob = [] if os.environ.get("SWEEP_TEST_HOSTS") else ["test_*.py"]


@pytest.fixture(scope="session", autouse=True)
def login(tmp_path_factory):
    network.become_login()
    home = tmp_path_factory.mktemp("home")
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    settings = {
        "HOME": str(home),
        "TMPDIR": network.TEMPORARY,
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if re.fullmatch(r"(RAY|AWS|SLURM|SBATCH)_.*|.*_PROXY", name.upper()):
                patch.delenv(name)
        for name, value in (loopback.SETTINGS | settings).items():
            patch.setenv(name, value)
        yield


@pytest.fixture
def hosts(tmp_path):
    """node1 to node3, freshly booted."""
    booted = [network.Host(name, tmp_path) for name in network.ADDRESSES if name != "login"]
    yield booted
    for host in booted:
        host.switch_off()


@pytest.fixture
def background(tmp_path):
    """Starts a command on this host. It is killed after the test, and its `log` has all that it printed."""
    started = []

    def start(*words):
        log = tmp_path / f"login-{len(started)}.log"
        with log.open("w") as output:
            started.append(
                subprocess.Popen(list(map(str, words)), cwd=tmp_path, stdout=output, stderr=output)
            )
        started[-1].log = log
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)
