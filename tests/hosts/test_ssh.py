"""`sweep ssh` with a real sshd on each host."""

import subprocess
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest

from tests.hosts import network
from tests.hosts.studies import PATIENCE_SECONDS, assert_plain, query, ray_processes, wait_for


@pytest.fixture(scope="module")
def key(tmp_path_factory):
    """One key serves as the user's and as every host's."""
    key = tmp_path_factory.mktemp("ssh") / "key"
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key], check=True)
    (known := key.with_name("known")).write_text(f"* {key.with_suffix('.pub').read_text()}")
    network.replace_file(
        "/etc/ssh/ssh_config",
        f"IdentityFile {key}\nIdentitiesOnly yes\nIdentityAgent none\nUserKnownHostsFile {known}\n"
        "Host third\n  HostName node3\n",
    )
    Path("/run/sshd").mkdir()
    return key


@pytest.fixture(autouse=True)
def servers(hosts, key):
    options = [
        *(f"HostKey={key}", f"AuthorizedKeysFile={key}.pub", "StrictModes=no", "PidFile=none"),
        *("UsePAM=yes", f"SetEnv=HOME={Path.home()} TMPDIR={network.TEMPORARY}"),
    ]
    for host in hosts:
        log = host.start("/usr/sbin/sshd", "-De", "-f/dev/null", *(f"-o{option}" for option in options)).log
        wait_for(partial(host.listens_on, 22), "sshd", log)


def finish(run, status):
    assert run.wait(PATIENCE_SECONDS) == status, run.log.read_text()
    assert_plain(log := run.log.read_text())
    return log


def wait_until_bare(hosts):
    wait_for(lambda: not ray_processes(psutil.process_iter()), "Ray to end everywhere")
    assert [host.temporary_files() for host in hosts] == [[] for _ in hosts]


def command_lines():
    lines = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            lines += process.cmdline()
    return "\n".join(lines)


def test_a_run_outlives_a_lost_host_and_a_cut_link(hosts, background, study, tmp_path):
    (tmp_path / "hosts.txt").write_text("node1\nroot@node2  # the old one\n\nthird\nnowhere\n")
    run = background("sweep", "ssh", "@hosts.txt", "--cores=1", *study.arguments)
    study.wait_for_rows_from(["node1", "node2", "node3"], run.log)
    (raylet,) = (process for process in hosts[0].processes() if process.name() == "raylet")
    assert raylet.environ()["RAY_AUTH_MODE"] == "token"
    assert raylet.environ()["RAY_AUTH_TOKEN"] not in command_lines()

    hosts[1].switch_off()
    hosts[2].cut_link()
    wait_for(lambda: run.log.read_text().count("Lost ") == 2, "the losses to be named", run.log)
    study.hurry()
    log = finish(run, 0)
    assert "Leaving out nowhere: ssh: Could not resolve hostname" in log
    assert "Ray is up on 3 of them, with 3 cores" in log
    assert "Lost root@node2" in log and "Lost third" in log
    study.assert_whole()
    wait_until_bare([hosts[0], hosts[2]])


def test_a_killed_driver_leaves_nothing_on_any_host(hosts, background, study):
    run = background("sweep", "ssh", "localhost,node1", "--cores=1", *study.arguments)
    study.wait_for_rows_from(["login", "node1"], run.log)
    run.kill()
    wait_until_bare(hosts)


def test_a_run_that_has_lost_every_host_ends_with_its_rows(hosts, background, study):
    run = background("sweep", "ssh", "node1", "--cores=1", *study.arguments)
    study.wait_for_rows_from(["node1"], run.log)
    (raylet,) = (process for process in hosts[0].processes() if process.name() == "raylet")
    raylet.terminate()
    assert "No host with a core" in finish(run, 1)
    assert query(study.out, "from failures") == []
    wait_until_bare(hosts)


def test_hosts_without_the_package_are_named(hosts, background, study):
    run = background("sweep", "ssh", "node1", "--python=/no/such python", *study.arguments)
    log = finish(run, 1)
    assert "Leaving out node1: sh: 1: exec: /no/such python: not found" in log
    assert "Ray started on none of the hosts" in log
    assert not study.out.exists()
    wait_until_bare(hosts)
